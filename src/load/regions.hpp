#pragma once

#include "load/scene.hpp"

namespace stipple {

/// The names under `regions`; none if that is null.
Names region_names(const Setting* regions);

/// The scene again, with its regions.
Scene read_regions(const Setting& regions, Scene scene, Scans& scans, Names& warnings);

/// The filters and the columns that a scenario's regions and strata need of each point.
std::vector<Setting> point_labels(const Setting& resolved);

/// Of the bands and profiles that are finer than the outline which they follow. The regions must have been read.
Names narrow_band_warnings(const Setting& resolved);

}  // namespace stipple
