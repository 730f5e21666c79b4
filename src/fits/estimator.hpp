#pragma once

#include "fits/contrast.hpp"
#include "samplers/simulation.hpp"

namespace stipple {

/// A `fit` of a study.
class Estimator {
 public:
  /// `window` is one of the patterns' windows; check() sees to each of them.
  Estimator(const Setting& block, const SummaryContext& context, const Window& window, bool has_radii);

  /// Those that the study leaves out, then those that are profiled, then an estimated hard core.
  const Names& parameters() const { return names_; }
  /// The true value of each, if the patterns come from a model that has that parameter; else NaN.
  std::vector<double> truth(const Model& source, const Setting& source_setting) const;
  const Model& model() const { return candidates_[0].model; }

  /// Refuses a window that the fit cannot use, and a pattern of data that its model forbids.
  void check(const Window& window, const Pattern* data, const std::string& name) const;
  Fit fit(Survey& survey, const Stream& stream) const;
  /// The fitted model, to be drawn in the pattern's window under the edges and counts that the fit assumed.
  Simulation simulation(const Fit& fit, const Pattern& pattern, const Window& window) const;
  /// Whether the model is one whose intensity is known: not a Gibbs model with an interaction.
  bool has_intensity() const { return bool(model().draw); }
  /// By maximum likelihood under independence, which is how every such fit finds it. A model without types shares it
  /// out by their counts. Nothing if it has no estimate.
  std::optional<ModelIntensity> intensity(Survey& survey) const;
  /// The window to draw it in, which is a torus just when the fit's edges are.
  Window window_for(const Window& window) const;
  /// Why its result in this window may differ from version 0.2.0's, or nothing.
  std::string correction(const Window& window) const;
  bool has_fixed_count() const { return options_.fixed_count; }

 private:
  enum class Method : std::uint8_t { mpl, mcml, minimum_contrast };
  /// The model for one combination of profiled values.
  struct Candidate {
    Setting setting;
    Model model;
    std::vector<double> values;
  };

  void read_candidates(const Setting& block);
  void read_gibbs_options(const Setting& block, const Window& window, bool has_radii);
  void read_contrast(const Setting& block);
  bool estimates_trend() const;
  const Point* find_impossible_radius(const Pattern& pattern) const;
  std::vector<double> closest_pairs(const Pattern& pattern, const Window& window) const;
  Model with_hard_core(const Candidate& candidate, std::span<const double> hard_core) const;
  Fit fit_gibbs(Survey& survey, const Stream& stream) const;
  Fit fit_by_contrast(Survey& survey, const Stream& stream) const;
  Fit reported(const Fit& whole) const;

  Setting block_;
  Names types_;
  Method method_;
  FitOptions options_;
  std::optional<Contrast> contrast_;
  std::vector<Candidate> candidates_;
  std::string hard_core_key_;  // the key of the model whose value is `estimate`, if any
  std::vector<std::size_t> reported_;
  Names profiled_;
  Names names_;
};

const std::vector<Description>& estimator_descriptions();

}  // namespace stipple
