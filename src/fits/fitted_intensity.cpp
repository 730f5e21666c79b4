#include "fits/fitted_intensity.hpp"

namespace stipple {

std::string FittedIntensity::obstacle(const ModelEstimator& estimator) {
  if (estimator.has_intensity()) return "";
  if (estimator.has_fixed_count()) return "it does not estimate beta";
  const Model& model = estimator.model();
  if (model.radii) return "its points have radii";
  return model.gibbs.value().hierarchical ? "each level of its hierarchy has a conditional intensity of its own" : "";
}

FittedIntensity::FittedIntensity(const ModelEstimator& estimator, const std::optional<Fit>& fit, Survey& survey)
    : window_(survey.window()) {
  if (!fit) return;
  if (estimator.has_intensity()) {
    independent_ = estimator.intensity(survey);
  } else {
    model_ = estimator.simulation(*fit, survey).model;
    state_ = Target{model_, estimator.window_for(window_), {}, {}, estimator.own_points(survey.pattern())}.state();
  }
}

std::vector<double> FittedIntensity::at(std::span<const Vertex> places) const {
  if (independent_) return independent_->at(any_type, places);
  const Trend trend = model_.trend();
  std::vector<double> values(places.size());
  for (int type = 0; type < static_cast<int>(model_.type_count()); ++type) {
    for (std::size_t i = 0; i < places.size(); ++i) {
      const Point point{places[i].x, places[i].y, 0, type};
      values[i] += std::exp(model_.parameters[type].natural() + trend.at(point) + state_->log_interaction(point));
    }
  }
  return values;
}

TrendNodes FittedIntensity::nodes(std::vector<TrendTerm> terms, double least) const {
  append(terms, model_.trend_terms);
  for (std::size_t k = 0; independent_ && k < independent_->parts.size(); ++k)
    append(terms, independent_->parts[k].trend.terms);
  if (state_) least = std::max(least, 64 * window_.area() / square(model_.gibbs.value().range));
  return {TrendGrid(terms, window_, std::max(least, 16384.0), most_trend_cells), window_};
}

}  // namespace stipple
