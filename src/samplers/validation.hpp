#pragma once

#include "samplers/simulation.hpp"

namespace stipple {

/// Reads `model`, `points` and `sampler` from a block, and refuses what cannot be drawn in the window. `types` are
/// offered to a model that does not name its own.
Simulation read_simulation(const Setting& block, const Window& window, const Names& types = {},
                           const Covariates& covariates = {});

/// The two halves of read_simulation(), for a caller that adds counts or given points between them.
Simulation parse_simulation(const Setting& block, const Window& window, const Names& types,
                            const Covariates& covariates = {});
void validate_simulation(const Simulation& simulation, const Setting& block, const Window& window);
/// The part of that which takes no time.
void validate_quickly(const Simulation& simulation, const Setting& block, const Window& window);

/// Makes the named types given ones. In a hierarchy they must be the top levels.
void set_given_types(Simulation& simulation, const Names& types, const Setting& place);

/// Refuses a Gibbs model whose neighbourhoods would meet themselves round a torus.
void check_reach(const Model& model, const Window& window, const Setting& place);

/// Refuses a pattern, called `what` in the message, that has a pair inside the model's hard core.
void check_hard_core(const Model& model, const Window& window, const Pattern& pattern, const std::string& what,
                     const Setting& place);

}  // namespace stipple
