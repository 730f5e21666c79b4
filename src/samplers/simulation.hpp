#pragma once

#include "process/intensity.hpp"
#include "samplers/markov.hpp"

namespace stipple {

/// One simulated pattern.
struct Draw {
  Pattern pattern;
  std::optional<ChainRecord> chain;  ///< If a Markov chain made it.
  Pattern state;                     ///< Where a single chain goes on from.
  Marks marks;
  Names remarks;  ///< A script's, where the pattern may be remembered for another test.
};

/// A model with all that is needed to draw from it.
struct Simulation {
  Model model;
  std::vector<std::size_t> counts;  ///< By type; empty if the count is random.
  SamplerOptions sampler;
  Pattern given;                 ///< Observed points that every pattern holds.
  std::vector<int> given_types;  ///< Types of which nothing more is drawn.
  /// For a superposition or a random labelling, which `model` then only names and gives types.
  std::vector<Simulation> components;
  std::vector<std::string> component_types;  ///< If not empty, the one type that each component becomes.
  std::vector<double> label_probabilities;

  /// `previous` is the state of the replicate before, in a single chain.
  Draw draw(const Window& window, const Stream& stream, const Pattern* previous = nullptr) const;
  /// One that draws the same patterns in this window, which must outlive it, and is quicker for many.
  Simulation prepared(const Window& window) const;
  /// With the fields of these covariates, which are those of another window.
  Simulation with_covariates(const Covariates& covariates) const;
  /// The places of those that it uses.
  std::vector<std::size_t> covariates() const;
  /// The types that are drawn together, in the order of the hierarchy.
  std::vector<std::vector<int>> levels() const;
  /// The window in which a chain runs: the larger one if there is a margin.
  Window frame(const Window& window) const;
  bool uses_chain() const;
  bool has_radii() const;
  /// A rough number of points in a pattern, for estimates of size.
  double nominal_count(const Window& window) const;
  /// Empty where nothing is known, as with given points. With a trend it is empty too, unless `is_reweighted` asks for
  /// the K and pcf that remain when the intensity is allowed for.
  Theory theory(const Window& window, Approximation approximation, bool is_reweighted = false) const;
  /// Nothing for a Gibbs model, unless a fixed count on a torus settles it.
  std::optional<ModelIntensity> intensity(const Window& window) const;
};

/// t(x) under a Gibbs model, for each of its parameters.
std::vector<double> sufficient_statistic(const Model& model, const Window& window, const Pattern& pattern);

/// The names of those statistics: those of the parameters that they belong to.
Names parameter_names(const Model& model);

}  // namespace stipple
