#include <cmath>
#include <cstdlib>

#include "core/arc_cosine.hpp"
#include "core/error.hpp"
#include "core/kernel_targets.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"

namespace stipple::kernels {
namespace {

std::int32_t scaled_square(std::int32_t a, std::int32_t b, std::int32_t factor) {
  const auto difference = static_cast<std::int16_t>(static_cast<std::uint32_t>(a) - static_cast<std::uint32_t>(b));
  const std::int32_t scaled = (difference * static_cast<std::int16_t>(factor) + 0x4000) >> 15;
  return scaled * scaled;
}

template <int run_count, bool lists>
Found scan(const Run* runs, const Disc& disc, std::int32_t xy, std::int32_t except, std::int32_t* slots) {
  Found found{0, false};
  for (int run = 0; run < run_count; ++run) {
    for (const Block* block = runs[run].begin; block != runs[run].end; ++block) {
      for (int lane = 0; lane < lanes && block->slot[lane] >= 0; ++lane) {
        const std::int32_t squared = scaled_square(block->xy[lane], xy, disc.aspect) +
                                     scaled_square(block->xy[lane] >> 16, xy >> 16, disc.aspect >> 16);
        if (squared >= disc.outer || block->slot[lane] == except) continue;
        if constexpr (lists) slots[found.count] = block->slot[lane];
        ++found.count;
        found.doubtful |= squared >= disc.inner;
      }
    }
  }
  return found;
}

std::size_t gather(const Reach& reach, const double* x, const double* y, std::size_t count, double* squared, double* dx,
                   double* dy) {
  std::size_t found = 0;
  for (std::size_t i = 0; i < count; ++i) {
    double across = std::abs(x[i] - reach.centre.x);
    double down = std::abs(y[i] - reach.centre.y);
    across = std::min(across, reach.period.x - across);
    down = std::min(down, reach.period.y - down);
    squared[found] = across * across + down * down;
    if (dx != nullptr) {
      dx[found] = across;
      dy[found] = down;
    }
    found += squared[found] <= reach.limit ? 1 : 0;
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

void lower_envelope(const double* across, std::size_t columns, const double* down, std::size_t rows, double* least,
                    std::size_t stride) {
  for (std::size_t j = 0; j < rows; ++j, least += stride) {
    for (std::size_t i = 0; i < columns; ++i) least[i] = std::min(least[i], across[i] + down[j]);
  }
}

const Table scalar{"scalar",      {scan<1, false>, scan<4, false>}, {scan<1, true>, scan<4, true>}, gather, bin, ripley,
                   lower_envelope};

const Table& choose() {
  const Names targets{"scalar", "avx2", "avx512"};
  const char* const asked = std::getenv("STIPPLE_SIMD");
  const int cap = asked == nullptr || *asked == '\0' ? 2 : index_of(targets, asked);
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
