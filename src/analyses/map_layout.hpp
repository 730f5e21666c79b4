#pragma once

#include "geometry/pixels.hpp"
#include "study/schema.hpp"
#include "support/setting.hpp"

namespace stipple {

/// The pixels of a map in each window, and how a record holds them: `extent`, `shape` and `runs`.
class MapLayout {
 public:
  /// `grid` may be null.
  MapLayout(const Setting* grid, const std::vector<const Window*>& windows);

  Pixels pixels(const Window& window) const;
  /// The most pixels in any window.
  std::size_t size() const { return size_; }

  /// With the dimension `pixel` for the columns that follow.
  Schema schema() const;
  /// The start of a record.
  std::vector<double> describe(const Pixels& pixels) const;
  std::size_t described_size() const { return 6 + 3 * runs_; }

  /// From one replicate's values of those three datasets.
  static Pixels read(std::span<const double> extent, std::span<const double> shape, std::span<const double> runs);

 private:
  double pieces_ = 128 * 128;
  std::int64_t columns_ = 0;  // if they are given
  std::int64_t rows_ = 0;
  std::size_t size_ = 1;
  std::size_t runs_ = 1;
};

inline const Key map_grid_key{
    "grid", "about its square is the number of pixels in the window, 128 by default; or [columns, rows]"};

}  // namespace stipple
