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

void bin(double* distances, std::size_t count, double start, double per_bin, double last, std::int32_t* bins) {
  for (std::size_t i = 0; i < count; ++i) {
    distances[i] = std::sqrt(distances[i]);
    const double position = std::clamp(distances[i] - start, 0.0, 1e300) * per_bin;
    bins[i] = static_cast<std::int32_t>(std::ceil(std::min(position, last)));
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

/// Calls meet(k, squared distance) for each place and each chosen point but itself.
template <class Meet>
void compare(const Bunch& bunch, const Chosen& points, Meet meet) {
  for (std::size_t k = 0; k < bunch.size; ++k) {
    for (const std::uint64_t entry : points.entries) {
      if (bunch.selves != nullptr && bunch.selves[k] == entry) continue;
      const double across = std::abs(points.x[entry] - bunch.x[k]);
      const double down = std::abs(points.y[entry] - bunch.y[k]);
      meet(k, square(std::min(across, points.period.x - across)) + square(std::min(down, points.period.y - down)));
    }
  }
}

double nearest(const Bunch& bunch, const Chosen& points, double* least) {
  std::fill_n(least, bunch.size, infinity);
  compare(bunch, points, [&](std::size_t k, double squared) { least[k] = std::min(least[k], squared); });
  return *std::max_element(least, least + bunch.size);
}

void count_near(const Bunch& bunch, const Chosen& points, double limit, double* counts) {
  std::fill_n(counts, bunch.size, 0);
  compare(bunch, points, [&](std::size_t k, double squared) { counts[k] += squared <= limit ? 1 : 0; });
}

void lower_to_segment(const Bunch& bunch, const Segment& segment, double* least) {
  const Vertex along = segment.to - segment.from;
  for (std::size_t k = 0; k < bunch.size; ++k) {
    const Vertex offset = Vertex{bunch.x[k], bunch.y[k]} - segment.from;
    const Vertex gap = offset - std::clamp(dot(offset, along) / dot(along, along), 0.0, 1.0) * along;
    least[k] = std::min(least[k], dot(gap, gap));
  }
}

void blend(const Stencil& low, const Stencil& high, double share, Stencil& weights) {
  for (std::size_t k = 0; k < lanes; ++k) weights[k] = low[k] + share * (high[k] - low[k]);
}

void spread(const Stencil& across, const Stencil& down, double weight, double* nodes, std::size_t stride) {
  for (std::size_t l = 0; l < lanes; ++l) {
    for (std::size_t k = 0; k < lanes; ++k) nodes[l * stride + k] += weight * down[l] * across[k];
  }
}

void collapse(const Stencil& down, const double* nodes, std::size_t stride, double* sums) {
  std::fill_n(sums, lanes, 0);
  for (std::size_t l = 0; l < lanes; ++l) {
    for (std::size_t k = 0; k < lanes; ++k) sums[k] += down[l] * nodes[l * stride + k];
  }
}

const Table scalar{"scalar", {count<1>, count<4>}, {list<1>, list<4>}, gather, bin,    ripley,
                   nearest,  count_near,           lower_to_segment,   blend,  spread, collapse};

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
