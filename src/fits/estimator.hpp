#pragma once

#include "fits/contrast.hpp"
#include "samplers/simulation.hpp"

namespace stipple {

/// A `fit` of a study.
class Estimator {
 public:
  /// `window` and `covariates` are one pattern's; check() sees to each of them.
  Estimator(const Setting& block, const SummaryContext& context, const Window& window, bool has_radii,
            const Covariates& covariates = {});
  Estimator(const Estimator&) = delete;
  Estimator& operator=(const Estimator&) = delete;
  ~Estimator() = default;

  /// Those that the study leaves out, then those that are profiled, then an estimated hard core. A cluster model with
  /// a trend ends with its `intensity`.
  const Names& parameters() const { return names_; }
  /// The true value of each, if the simulated model is a member of the fitted family; else NaN.
  std::vector<double> truth(const Simulation& simulation, const Setting& source_setting) const;
  const Model& model() const { return candidates_[0].model; }

  /// Refuses a window that the fit cannot use, and a pattern of data that its model forbids.
  void check(const Site& site, const Pattern* data, const std::string& name) const;
  Fit fit(Survey& survey, const Stream& stream, bool with_errors = true) const;
  /// The fitted model, to be drawn in the pattern's window under the edges and counts that the fit assumed.
  Simulation simulation(const Fit& fit, Survey& survey) const;
  /// The types of the points that it is fitted to, and those points with the model's types.
  const TypeSet& fitted_types() const { return fitted_; }
  Pattern own_points(const Pattern& pattern) const;
  /// A pattern from its model with the study's types, and the observed points of the types that it is not fitted to.
  Pattern in_place_of(const Pattern& observed, Pattern drawn, const Stream& stream) const;
  /// Whether its model is Poisson's, with a random count.
  bool has_likelihood() const { return model().gibbs && model().draw && !options_.fixed_count; }
  /// Whether the model is one whose intensity is known: not a Gibbs model with an interaction.
  bool has_intensity() const { return bool(model().draw); }
  /// By maximum likelihood under independence, which is how every such fit finds it. A model without types shares it
  /// out by their counts. Nothing if it has no estimate.
  std::optional<ModelIntensity> intensity(Survey& survey) const;
  /// The window to draw it in, which is a torus just when the fit's edges are.
  Window window_for(const Window& window) const;
  /// Why its result in this window may differ from version 0.2.0's, or nothing.
  std::string correction(const Window& window) const;
  /// The same for version 0.3.0, in any window.
  std::string later_correction() const;
  /// Whether it takes the pattern to end at the window's edge, though the study did not ask for that.
  bool has_free_edges_by_default() const {
    return !contrast_ && !model().draw && options_.edge == Edge::free && !block_.has("edge");
  }
  /// Whether these estimates have clusters within two steps of the `r` that the study gave.
  bool outruns_distances(std::span<const double> estimates) const;
  bool is_profiled() const { return !profiled_.empty(); }
  bool has_fixed_count() const { return options_.fixed_count; }

 private:
  enum class Method : std::uint8_t { mpl, mcml, minimum_contrast, composite_likelihood };
  struct FirstOrder;
  /// The model for one combination of profiled values.
  struct Candidate {
    Setting setting;
    Model model;
    std::vector<double> values;
  };

  void read_fitted_types(const Setting& block);
  void read_candidates(const Setting& block);
  void read_gibbs_options(const Setting& block, const Window& window, bool has_radii);
  void read_contrast(const Setting& block, SummaryContext context, const Names& keys);
  bool reports_intensity() const { return !model().gibbs && index_of(names_, "intensity") >= 0; }
  /// Nothing if the pattern lacks the types that a covariate is the distance to.
  static std::optional<Model> bound(Model model, Survey& survey);
  bool estimates_trend() const;
  const Point* find_impossible_radius(const Pattern& pattern) const;
  std::vector<double> closest_pairs(const Pattern& pattern, const Window& window) const;
  std::vector<double> simulated_cores(const Model& source) const;
  Model with_hard_core(const Candidate& candidate, std::span<const double> hard_core) const;
  Fit fit_gibbs(Survey& survey, const Stream& stream, ErrorMethod errors) const;
  const FirstOrder& first_order(Survey& survey) const;
  void record_first_order(const FirstOrder& first, const Theory* clusters, const Window& window, Fit& fit) const;
  Fit fit_pairs_once(Survey& survey, bool with_errors) const;
  Fit fit_by_pairs(Survey& survey, const Stream& stream, ErrorMethod errors) const;
  Fit reported(const Fit& whole) const;

  Setting block_;
  std::string key_;  // of what it keeps in a survey
  Names types_;
  TypeSet fitted_;
  Names offered_;  // the types that a model may take
  bool follows_listed_order_ = false;
  Covariates covariates_;
  Method method_;
  std::int64_t least_points_ = 0;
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
