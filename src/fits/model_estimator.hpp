#pragma once

#include "fits/family.hpp"
#include "fits/pseudolikelihood.hpp"

namespace stipple {

/// An estimator of a family of stipple's own models. Its fits can be simulated, and so be tested against and mapped.
class ModelEstimator : public Estimator {
 public:
  const Model& model() const { return family_.model(); }
  std::string model_name() const override { return model().name; }
  Fit fit(Survey& survey, const Stream& stream, bool with_errors) const final;
  Extras extras() const override;
  std::vector<std::size_t> covariates() const override;
  void check(const Site& site, const Pattern* data, const std::string& name) const override;
  std::vector<double> truth(const Simulation& simulation, const Setting& model) const override {
    return family_.truth(simulation, model, options_.fixed_count);
  }
  std::string later_correction() const override;

  /// The fitted model, to be drawn in the pattern's window under the edges and counts that the fit assumed.
  Simulation simulation(const Fit& fit, Survey& survey) const;
  /// The window to draw it in, which is a torus just when the fit's edges are.
  virtual Window window_for(const Window& window) const { return window; }
  /// The types of the points that it is fitted to, and those points with the model's types.
  const TypeSet& fitted_types() const { return family_.fitted(); }
  Pattern own_points(const Pattern& pattern) const;
  /// A pattern from its model with the study's types, and the observed points of the types that it is not fitted to.
  Pattern in_place_of(const Pattern& observed, Pattern drawn, const Stream& stream) const;
  /// Whether the model is one whose intensity is known: not a Gibbs model with an interaction.
  bool has_intensity() const { return bool(model().draw); }
  /// By maximum likelihood under independence, which is how every such fit finds it. A model without types shares it
  /// out by their counts. Nothing if it has no estimate.
  std::optional<ModelIntensity> intensity(Survey& survey) const;
  bool has_fixed_count() const { return options_.fixed_count; }

 protected:
  /// The Poisson fit of the model's trend.
  struct FirstOrder {
    Model poisson;  ///< With its fitted values.
    Pseudolikelihood::Maximum maximum{.status = FitStatus::no_estimate};
    Symmetric information{0};

    std::vector<double> plain_theta() const;
    double log_intensity() const { return poisson.parameters[0].natural() + (plain_theta()[0] - maximum.theta[0]); }
    bool has_estimate() const {
      return maximum.status == FitStatus::converged || maximum.status == FitStatus::boundary;
    }
  };

  ModelEstimator(const Setting& block, const FitContext& context);
  /// A subclass calls this as it is read, once it knows whether the count is fixed.
  void settle_parameters(bool has_fixed_count);

  /// For a pattern that has enough points.
  virtual Fit estimate(Survey& survey, const Stream& stream, ErrorMethod errors) const = 0;
  std::string explain(FitStatus status) const override;

  /// Nothing if the pattern lacks the types that a covariate is the distance to.
  static std::optional<Model> bound(Model model, Survey& survey);
  const FirstOrder& first_order(Survey& survey) const;
  const Point* find_impossible_radius(const Pattern& pattern) const;
  /// The part of a fit of all the model's parameters that it reports.
  Fit reported(const Fit& whole) const;
  bool reports_intensity() const {
    return !model().gibbs && place_of_role(parameters_, Parameter::Role::activity) < parameters_.size();
  }

  Setting block_;    ///< For the places of messages.
  std::string key_;  ///< Of what it keeps in a survey.
  ModelFamily family_;
  FitOptions options_;
  std::vector<std::size_t> reported_;  ///< The places in the model of its first parameters.

 private:
  std::int64_t least_points_ = 0;
  Model poisson_;  // with no trend
};

/// The keys that every such estimator has.
std::vector<Key> with_model_keys(const std::vector<Key>& own);

}  // namespace stipple
