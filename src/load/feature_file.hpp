#pragma once

#include "load/data_files.hpp"
#include "load/raster_covariate.hpp"

namespace stipple {

/// Points, lines and polygons, to measure distances to.
struct Features {
  std::vector<Segment> segments;  ///< A point is one of no length.
  std::vector<Face> faces;
};

/// Reads GeoJSON, a shapefile, a GeoPackage or a table of points, with each shape's values under `keys`. `block` is the
/// mapping under `distance_to`.
Outline read_features(const std::string& path, const Setting& block, const Sources& sources, const Names& keys);

/// Brings them into the plane of the windows.
Features place_features(Outline outline, const std::string& path, const Setting& block, const Plane& plane,
                        std::span<const Coverage> coverages);

}  // namespace stipple
