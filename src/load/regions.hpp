#pragma once

#include "load/data_files.hpp"
#include "study/data_source.hpp"

namespace stipple {

/// The patterns that a study's `regions` are read for.
struct RegionScene {
  std::vector<std::shared_ptr<const Site>> sites;  ///< One for each observation, or the one of a simulation.
  const DataSet* data = nullptr;
  Plane plane;
};

/// The names under `regions`; none if that is null.
Names region_names(const Setting* regions);

/// The scene's sites, each with its regions.
std::vector<std::shared_ptr<const Site>> read_regions(const Setting& regions, const RegionScene& scene,
                                                      const Sources& sources, Names& warnings);

/// The filters and the columns that a scenario's regions and strata need of each point.
std::vector<Setting> point_labels(const Setting& resolved);

/// Of the bands and profiles that are finer than the outline which they follow. The regions must have been read.
Names narrow_band_warnings(const Setting& resolved);

}  // namespace stipple
