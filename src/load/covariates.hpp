#pragma once

#include "load/data_files.hpp"
#include "study/data_source.hpp"

namespace stipple {

/// The patterns that covariates are read for.
struct CovariateScene {
  std::vector<std::shared_ptr<const Site>> sites;  ///< One for each pattern of data, or one for a simulation.
  const DataSet* data = nullptr;
  Plane plane;
};

/// Reads a `covariates` block, and gives each site again with them. Adds to `notes` how the files were read.
std::vector<std::shared_ptr<const Site>> read_covariates(const Setting& block, const CovariateScene& scene,
                                                         const Sources& sources, Names& notes, Names& warnings);

/// Fills in which types the distances to points are to, once the types are known.
void name_distant_types(const Setting& block, const Names& types, Covariates& covariates);

}  // namespace stipple
