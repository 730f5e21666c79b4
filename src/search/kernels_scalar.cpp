#include <cmath>
#include <cstdlib>

#include "search/arc_cosine.hpp"
#include "search/kernel_targets.hpp"
#include "support/error.hpp"
#include "support/numbers.hpp"
#include "support/text.hpp"

namespace stipple::kernels {
namespace {

std::int32_t scaled_square(std::int32_t a, std::int32_t b, std::int32_t factor) {
  const auto difference = static_cast<std::int16_t>(static_cast<std::uint32_t>(a) - static_cast<std::uint32_t>(b));
  const std::int32_t scaled = (difference * static_cast<std::int16_t>(factor) + 0x4000) >> 15;
  return scaled * scaled;
}

template <int cell_count>
Found list(const Cells& cells, const Around& around, const Disc& disc, std::int32_t xy, std::int32_t except,
           std::int32_t* slots) {
  Found found{0, false};
  for (int k = 0; k < cell_count; ++k) {
    const Cell cell = cells.cells[around[k]];
    for (std::size_t lane = 0; lane < cell.size; ++lane) {
      const std::size_t block = cell.first + lane / lanes;
      const std::int32_t other = cells.xy[block].values[lane % lanes];
      const std::int32_t squared =
          scaled_square(other, xy, disc.aspect) + scaled_square(other >> 16, xy >> 16, disc.aspect >> 16);
      if (squared >= disc.outer || cells.slots[block].values[lane % lanes] == except) continue;
      if (slots != nullptr) slots[found.count] = cells.slots[block].values[lane % lanes];
      ++found.count;
      found.doubtful |= squared >= disc.inner;
    }
  }
  return found;
}

template <int cell_count>
Found count(const Cells& cells, const Around& around, const Disc& disc, std::int32_t xy) {
  return list<cell_count>(cells, around, disc, xy, -1, nullptr);
}

std::size_t gather(const Reach& reach, std::span<const Run> runs, const Catch& into) {
  const auto [squared, dx, dy, places] = into;
  std::size_t found = 0;
  for (const Run& run : runs) {
    for (std::size_t i = run.begin; i < run.end; ++i) {
      double across = std::abs(reach.x[i] - reach.centre.x);
      double down = std::abs(reach.y[i] - reach.centre.y);
      across = std::min(across, reach.period.x - across);
      down = std::min(down, reach.period.y - down);
      squared[found] = across * across + down * down;
      if (dx != nullptr) {
        dx[found] = across;
        dy[found] = down;
      }
      if (places != nullptr) places[found] = i;
      found += squared[found] >= reach.least && squared[found] <= reach.limit ? 1 : 0;
    }
  }
  return found;
}

void bin(double* distances, std::size_t count, double tolerance, double per_bin, std::int32_t* bins) {
  for (std::size_t i = 0; i < count; ++i) {
    distances[i] = std::sqrt(distances[i]);
    bins[i] = static_cast<std::int32_t>(std::ceil(std::max(distances[i] - tolerance, 0.0) * per_bin));
  }
}

double arc_cosine(double x) {
  double sum = 0;
  for (const double coefficient : arc_cosine_series) sum = sum * x + coefficient;
  return sum * std::sqrt(1 - x);
}

void ripley(const std::array<double, 4>& edges, double tolerance, const double* distances, std::size_t count,
            double* weights) {
  for (std::size_t i = 0; i < count; ++i) {
    std::array<double, 4> half_arcs{};  // half the angle that lies beyond each edge
    for (int k = 0; k < 4; ++k) {
      if (distances[i] > edges[k] + tolerance) half_arcs[k] = arc_cosine(edges[k] * (1 / distances[i]));
    }
    double outside = 0;
    for (int k = 0; k < 4; ++k) outside += std::min(half_arcs[k] + half_arcs[(k + 1) % 4], pi / 2);
    weights[i] = 2 * pi / std::max(2 * pi - outside, 2 * pi / largest_weight);
  }
}

void lower_envelope(const double* x, const double* y, std::size_t count, Vertex centre, double* least) {
  for (std::size_t k = 0; k < count; ++k)
    least[k] = std::min(least[k], square(x[k] - centre.x) + square(y[k] - centre.y));
}

void lower_to_segment(const double* x, const double* y, std::size_t count, const Segment& segment, double* least) {
  const Vertex along = segment.to - segment.from;
  for (std::size_t k = 0; k < count; ++k) {
    const Vertex offset = Vertex{x[k], y[k]} - segment.from;
    const Vertex gap = offset - std::clamp(dot(offset, along) / dot(along, along), 0.0, 1.0) * along;
    least[k] = std::min(least[k], dot(gap, gap));
  }
}

void add_bumps(const double* r, std::span<const Bump> bumps) {
  for (const auto [distance, half_width, weight, sums, first] : bumps) {
    for (std::size_t i = first; r[i] < distance + half_width; ++i) {
      if (r[i] >= distance - half_width) sums[i] += weight * std::max(0.0, 1 - square((r[i] - distance) / half_width));
    }
  }
}

const Table scalar{"scalar", {count<1>, count<4>}, {list<1>, list<4>}, gather,   bin,
                   ripley,   lower_envelope,       lower_to_segment,   add_bumps};

const Table& choose() {
  const Names targets{"scalar", "neon", "avx2", "avx512"};  // by their width
  const char* const asked = std::getenv("STIPPLE_SIMD");
  const int cap = asked == nullptr || *asked == '\0' ? 3 : index_of(targets, asked);
  if (cap < 0) throw InputError("STIPPLE_SIMD cannot be `" + excerpt(asked) + "`.\n" + suggest(asked, targets));
  const Table* widest = &scalar;
  for (const Table* table : available()) {
    if (index_of(targets, table->name) <= cap) widest = table;
  }
  return *widest;
}

}  // namespace

std::vector<const Table*> available() {
  std::vector<const Table*> tables{&scalar};
  append(tables, vector_tables());
  return tables;
}

const Table& active() {
  static const Table& table = choose();
  return table;
}

}  // namespace stipple::kernels
