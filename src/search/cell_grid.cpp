#include "search/cell_grid.hpp"

#include <numeric>

namespace stipple {
namespace {

constexpr std::size_t most_in_one_cell = 256;
constexpr double points_per_cell = 7;

}  // namespace

CellGrid::CellGrid(const Window& window, double range, std::size_t expected) {
  const bool torus = window.is_torus();
  const Box& box = window.box();
  const double roomy = std::sqrt(window.area() * points_per_cell / static_cast<double>(expected));
  const double sparsest =
      window.is_sparse() ? 0 : std::sqrt(box.width() * box.height() / static_cast<double>(expected));
  const auto cells_along = [&](double extent) {
    const double least_side = 2.002 * (range + 2 * window.tolerance());
    // Round a torus, coarse coordinates must come back to 0, so its cells come in fours.
    const double most = std::min({extent / least_side, extent / std::max(roomy, sparsest) + (torus ? 3 : 0), 32768.0});
    const int cells = expected > most_in_one_cell ? static_cast<int>(most) : 1;
    return std::max(torus ? cells - cells % 4 : cells, 1);
  };
  across_ = lay_out(box.x0, box.width(), cells_along(box.width()), torus, 1);
  down_ = lay_out(box.y0, box.height(), cells_along(box.height()), torus, across_.cells + 1);
  has_many_cells_ = across_.cells * down_.cells > 1;
  size_ = static_cast<std::size_t>(across_.cells + 1) * (down_.cells + 1);
  if (window.is_sparse() && size_ > 2 * expected) fold(expected);
}

CellGrid::Axis CellGrid::lay_out(double origin, double extent, int cells, bool torus, std::uint32_t stride) {
  const int units = torus && cells == 1 ? 1 << 16 : cells << cell_bits;
  Axis axis{origin, units / extent, cells, units - 1};
  axis.halves.reserve(units >> (cell_bits - 1));
  for (int half = 0; half < units >> (cell_bits - 1); ++half) {
    const int cell = std::min(half / 2, cells - 1);
    int beside = cell + (half % 2 == 0 ? -1 : 1);
    if (beside < 0 || beside == cells) beside = torus && cells > 1 ? (beside + cells) % cells : cells;
    axis.halves.push_back({cell * stride, beside * stride});
  }
  return axis;
}

/// The cell in column i and row j gets the index (i mod m) + (j * stride mod m), with a stride near m times the golden
/// ratio. That spreads a strip of any direction evenly, and keeps the four cells of a search distinct.
void CellGrid::fold(std::size_t expected) {
  const auto modulus = static_cast<std::int64_t>(expected / 2) | 1;
  auto stride = static_cast<std::int64_t>(0.618034 * static_cast<double>(modulus));
  while (std::gcd(stride, modulus) != 1) ++stride;
  for (const auto& [axis, step] : {std::pair(&across_, std::int64_t{1}), std::pair(&down_, stride)}) {
    for (std::int64_t half = 0; half < std::ssize(axis->halves); ++half) {
      const std::int64_t beside = half / 2 + (half % 2 == 0 ? modulus - 1 : 1);
      axis->halves[half] = {static_cast<std::uint32_t>(half / 2 * step % modulus),
                            static_cast<std::uint32_t>(beside * step % modulus)};
    }
  }
  size_ = 2 * modulus;
  is_folded_ = true;
}

}  // namespace stipple
