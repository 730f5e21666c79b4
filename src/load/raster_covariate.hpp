#pragma once

#include <set>

#include "formats/raster_file.hpp"
#include "geometry/warp.hpp"
#include "load/projection.hpp"
#include "load/scene.hpp"

namespace stipple {

/// A window that a covariate must cover, with the observed patterns in it.
struct Coverage {
  const Scene* scene;
  std::vector<std::size_t> patterns;
  std::string name;  ///< Of its pattern, if it has one of several.

  const Box& box() const { return scene->sites->entries[patterns[0]].facts.box; }
};

/// The part of a raster that some windows need, with no gaps.
struct PlacedRaster {
  GridValues values;
  Names labels;              ///< As in RasterFile.
  std::set<double> present;  ///< For one in categories, the values that the windows hold.
  std::string note;
  Names warnings;
  std::optional<Warp> warp;  ///< From the windows' coordinates to those of `values`, if they differ.
};

/// Refuses a raster that has no data somewhere in a window, unless the block's `fill` allows that.
PlacedRaster place_raster(RasterFile file, const std::string& name, const Setting& block, const Plane& plane,
                          std::span<const Coverage> coverages);

}  // namespace stipple
