#include "intensity/correlation.hpp"

#include <set>

#include "support/fourier.hpp"

namespace stipple {
namespace {

/// How one direction of the grid is cut into blocks.
struct Blocking {
  Blocking(std::int64_t cells, std::int64_t longest, bool wraps) : cells(cells), lag(longest) {
    const bool is_whole = cells <= std::max<std::int64_t>(4 * lag, 256);
    halo = is_whole && !wraps ? 0 : lag;
    size = static_cast<std::int64_t>(
        Fourier::good_size(is_whole ? cells + lag + halo : std::max<std::int64_t>(4 * lag, 128)));
    block = is_whole ? cells : size - 2 * lag;
  }

  std::int64_t place(std::int64_t offset) const { return (offset % size + size) % size; }

  std::int64_t cells;
  std::int64_t lag;
  std::int64_t halo;
  std::int64_t size;  // of a transform
  std::int64_t block;
};

double largest_size(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest > 0 ? largest : 1;
}

/// Calls visit(pixel, column, row) for the pixels within these offsets from a cell, with their offsets.
template <class Visit>
void for_each_pixel(const Pixels& pixels, std::int64_t column, std::int64_t row,
                    const std::array<std::int64_t, 4>& range, Visit visit) {
  for (const Pixels::Run& run : pixels.runs(row + range[2], row + range[3])) {
    const std::int64_t end = std::min(run.column + run.length, column + range[1]);
    for (std::int64_t k = std::max(run.column, column + range[0]); k < end; ++k)
      visit(run.first + k - run.column, k - column, run.row - row);
  }
}

}  // namespace

void Lags::spread(Vertex shift, double amount, std::vector<double>& weights) const {
  const Vertex place{shift.x / cell.x, shift.y / cell.y};
  const auto column = static_cast<std::int64_t>(std::floor(place.x));
  const auto row = static_cast<std::int64_t>(std::floor(place.y));
  for (const std::int64_t y : {row, row + 1}) {
    for (const std::int64_t x : {column, column + 1}) {
      if (std::abs(x) > columns || std::abs(y) > rows) continue;
      weights[index(x, y)] +=
          amount * (1 - std::abs(place.x - static_cast<double>(x))) * (1 - std::abs(place.y - static_cast<double>(y)));
    }
  }
}

Lags correlate(const Pixels& pixels, std::span<const double> first, std::span<const double> second, double reach,
               bool wraps) {
  const Grid& grid = pixels.grid();
  const auto longest = [&](double side, std::int64_t cells) {
    return static_cast<std::int64_t>(std::min(reach / side + 1, static_cast<double>(cells)));
  };
  Lags lags{grid.cell_size(), longest(grid.cell_size().x, grid.columns), longest(grid.cell_size().y, grid.rows)};
  const Blocking across(grid.columns, lags.columns, wraps);
  const Blocking up(grid.rows, lags.rows, wraps);
  std::set<std::pair<std::int64_t, std::int64_t>> blocks;
  for (const Pixels::Run& run : pixels.runs()) {
    for (std::int64_t k = run.column / across.block; k * across.block < run.column + run.length; ++k)
      blocks.emplace(run.row / up.block * up.block, k * across.block);
  }

  // One transform serves both tables, as its real and its imaginary part, so they are brought to one size.
  const std::array scales{largest_size(first), largest_size(second)};
  Fourier fourier(across.size, up.size);
  Fourier::Table both(across.size * up.size);
  Fourier::Table product(both.size());
  const auto at = [&](std::int64_t x, std::int64_t y) { return up.place(y) * across.size + across.place(x); };
  const int turns = wraps ? 1 : 0;
  for (const auto& [row, column] : blocks) {
    std::ranges::fill(both, 0);
    for_each_pixel(
        pixels, column, row, {0, across.block, 0, up.block},
        [&](std::size_t i, std::int64_t x, std::int64_t y) { both[y * across.size + x] = first[i] / scales[0]; });
    for (int i = -turns; i <= turns; ++i) {
      for (int j = -turns; j <= turns; ++j) {
        for_each_pixel(
            pixels, column + i * grid.columns, row + j * grid.rows,
            {-across.halo, across.block + across.halo, -up.halo, up.block + up.halo},
            [&](std::size_t k, std::int64_t x, std::int64_t y) { both[at(x, y)].imag(second[k] / scales[1]); });
      }
    }
    fourier.transform(both);
    for (std::int64_t y = 0; y < up.size; ++y) {
      const std::complex<double>* const mirror = &both[up.place(-y) * across.size];
      for (std::int64_t x = 0; x < across.size; ++x) {
        const std::complex<double> own = both[y * across.size + x];
        const std::complex<double> other = mirror[x > 0 ? across.size - x : 0];
        // Twice the conjugate of the first's transform, times 2i times the second's.
        product[y * across.size + x] += (std::conj(own) + other) * (own - std::conj(other));
      }
    }
  }
  fourier.transform(product);
  const double scale = scales[0] * scales[1] / 4 / static_cast<double>(product.size());
  for (std::int64_t y = -lags.rows; y <= lags.rows; ++y) {
    for (std::int64_t x = -lags.columns; x <= lags.columns; ++x)
      lags.values.push_back(scale * product[at(-x, -y)].imag());
  }
  return lags;
}

}  // namespace stipple
