#pragma once

#include "samplers/simulation.hpp"

/// Superposition and random labelling. They take any simulations as components, so they stand above the models.
namespace stipple {

const std::vector<Description>& compound_descriptions();

/// Reads the model if it is one of the two.
std::optional<Simulation> read_compound(const Setting& model, const Window& window, const Covariates& covariates);

Draw draw_compound(const Simulation& compound, const Window& window, const Stream& stream);
Theory compound_theory(const Simulation& compound, const Window& window, Approximation approximation,
                       bool is_reweighted);
std::optional<ModelIntensity> compound_intensity(const Simulation& compound, const Window& window);

}  // namespace stipple
