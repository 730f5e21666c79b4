#pragma once

#include "load/scans.hpp"
#include "study/data_source.hpp"

namespace stipple {

/// The patterns that covariates and regions are read for.
struct Scene {
  std::shared_ptr<const SiteList> sites;  ///< One for each pattern of data, or one for a simulation.
  std::shared_ptr<const DataSet> data;
  Plane plane;
  Provenance provenance{.is_sure = false};  ///< Of all that. A simulation's scans are never kept.

  std::string name_of(std::size_t pattern) const { return data ? data->observations[pattern].name : ""; }
};

}  // namespace stipple
