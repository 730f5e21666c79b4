#pragma once

#include "samplers/simulation.hpp"

/// A parameter has a true value only if the simulated model is a member of the fitted family.
namespace stipple {

struct FittedFamily {
  const Model& model;    ///< Its NaN parameters are estimated.
  TypeSet types;         ///< Those of the simulation that it is fitted to.
  bool has_fixed_count;  ///< Then its activities play no part.
  const Covariates& covariates;
};

/// The member of a family that a simulation draws from.
struct Member {
  /// For each of the family's parameters. NaN where the simulation does not settle it, as for an activity under a fixed
  /// count. Between Poisson, cluster and Cox models, the intensity and its trend have theirs even if the rest has none.
  std::vector<double> values;
  double intensity = undefined;  ///< Where the trend is 0, for a cluster or Cox model.
  bool is_whole = false;         ///< Whether the interaction is the simulated one too.
};

Member find_member(const FittedFamily& family, const Simulation& simulation);

}  // namespace stipple
