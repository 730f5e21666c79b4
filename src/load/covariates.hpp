#pragma once

#include "load/scene.hpp"

namespace stipple {

/// Reads a `covariates` block, and gives the scene again with them. Adds to `notes` how the files were read.
Scene read_covariates(const Setting& block, Scene scene, Scans& scans, Names& notes, Names& warnings);

/// Fills in which types the distances to points are to, once the types are known.
void name_distant_types(const Setting& block, const Names& types, Covariates& covariates);

}  // namespace stipple
