#pragma once

#include "geometry/pixels.hpp"
#include "study/source.hpp"
#include "support/setting.hpp"

namespace stipple {

/// The pixels of a map in each window, and how a record holds them: `extent`, `shape` and `runs`.
class MapLayout {
 public:
  /// `grid` may be null.
  MapLayout(const Setting* grid, const PatternSource& source);

  Pixels pixels(const Window& window) const;

  /// With the dimension `pixel` for the columns that follow.
  Schema schema() const;
  static void describe(const Pixels& pixels, Draft& record);

  /// From one replicate's values of those three datasets.
  static Pixels read(std::span<const double> extent, std::span<const double> shape, std::span<const double> runs);

 private:
  double pieces_ = 128 * 128;
  std::int64_t columns_ = 0;  // if they are given
  std::int64_t rows_ = 0;
  std::size_t size_ = 1;  // the most pixels in any window
  std::size_t runs_ = 1;
};

inline const Key map_grid_key{
    "grid", "about its square is the number of pixels in the window, 128 by default; or [columns, rows]"};

}  // namespace stipple
