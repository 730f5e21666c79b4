#include "fits/contrast.hpp"

#include <nlopt.h>

namespace stipple {
namespace {

/// The search is over gamma itself, which may be 0, and over the logarithms of the others.
struct Search {
  std::size_t parameter;
  double low;
  double high;
  bool logarithmic;
};

struct Objective {
  const Contrast& contrast;
  Model model;
  Curve powered;  // the estimate to the power q
  std::vector<Search> searches;
  double evaluations = 0;

  double operator()(const double* place) {
    for (const Search& search : searches) {
      model.parameters[search.parameter].value = search.logarithmic ? std::exp(*place) : *place;
      ++place;
    }
    evaluations += 1;
    const Theory theory = model.theory(model, contrast.summary.approximation);
    Moments discrepancy;
    for (std::size_t i = 0; i < powered.size(); ++i) {
      if (std::isnan(powered[i])) continue;
      const double expected = std::max(contrast.summary.theory(theory, contrast.summary.r[i]), 0.0);
      discrepancy.add(std::pow(std::abs(powered[i] - std::pow(expected, contrast.q)), contrast.p));
    }
    return discrepancy.mean();
  }
};

/// The best of a coarse grid, since the contrast is flat far from its minimum.
std::vector<double> rough_minimum(Objective& objective) {
  constexpr int divisions = 7;
  const std::size_t size = objective.searches.size();
  std::vector<double> best(size);
  std::vector<double> place(size);
  double least = infinity;
  for (int cell = 0; cell < std::pow(divisions, size); ++cell) {
    int rest = cell;
    for (std::size_t k = 0; k < size; ++k, rest /= divisions) {
      const Search& search = objective.searches[k];
      place[k] = search.low + (rest % divisions + 0.5) * (search.high - search.low) / divisions;
    }
    if (const double value = objective(place.data()); cell == 0 || value < least) {
      least = value;
      best = place;
    }
  }
  return best;
}

FitStatus minimise(Objective& objective, std::vector<double>& place, double& least) {
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> owner(nlopt_create(NLOPT_LN_NELDERMEAD, place.size()),
                                                                     nlopt_destroy);
  nlopt_opt optimiser = owner.get();
  std::vector<double> low;
  std::vector<double> high;
  for (const Search& search : objective.searches) {
    low.push_back(search.low);
    high.push_back(search.high);
  }
  nlopt_set_lower_bounds(optimiser, low.data());
  nlopt_set_upper_bounds(optimiser, high.data());
  nlopt_set_min_objective(
      optimiser, [](unsigned, const double* x, double*, void* data) { return (*static_cast<Objective*>(data))(x); },
      &objective);
  nlopt_set_initial_step1(optimiser, 0.25);
  nlopt_set_xtol_abs1(optimiser, 1e-7);
  nlopt_set_maxeval(optimiser, 5000);
  nlopt_optimize(optimiser, place.data(), &least);
  const nlopt_result result = nlopt_optimize(optimiser, place.data(), &least);  // a simplex can collapse early
  if (result < 0 || result == NLOPT_MAXEVAL_REACHED) return FitStatus::not_converged;
  // An estimate is at a boundary if the contrast is no worse there.
  for (std::size_t k = 0; k < place.size(); ++k) {
    for (const double bound : {low[k], high[k]}) {
      std::vector<double> edge = place;
      edge[k] = bound;
      if (objective(edge.data()) > least * (1 + 1e-7)) continue;
      if (!objective.searches[k].logarithmic) place = edge;
      return FitStatus::boundary;
    }
  }
  return FitStatus::converged;
}

}  // namespace

Fit fit_contrast(const Contrast& contrast, const Model& model, Survey& survey) {
  const double area = survey.window().area();
  const double intensity = static_cast<double>(survey.pattern().size()) / area;
  Objective objective{contrast, model, contrast.summary.estimate(survey)};
  for (double& value : objective.powered) value = std::pow(value, contrast.q);
  const double longest = contrast.summary.r.back();
  for (std::size_t k = 0; k < model.parameters.size(); ++k) {
    const std::string& name = model.parameters[k].name;
    if (!std::isnan(model.parameters[k].value)) continue;
    if (name == "beta") objective.model.parameters[k].value = intensity;
    if (name == "gamma") objective.searches.push_back({k, 0, 4, false});
    if (name == "kappa") objective.searches.push_back({k, std::log(0.01 / area), std::log(1000 * intensity), true});
    if (name == "scale") objective.searches.push_back({k, std::log(longest / 1000), std::log(10 * longest), true});
  }

  Fit fit(model.parameters.size());
  const auto usable = std::ranges::count_if(objective.powered, [](double value) { return !std::isnan(value); });
  if (usable < std::ssize(objective.searches) || survey.pattern().size() < 2) {
    fit.status = FitStatus::no_estimate;
    return fit;
  }
  std::vector<double> place = rough_minimum(objective);
  if (!place.empty()) fit.status = minimise(objective, place, fit.objective);
  fit.objective = objective(place.data());
  fit.iterations = objective.evaluations;
  if (model.match_intensity) model.match_intensity(objective.model, intensity);
  for (std::size_t k = 0; k < model.parameters.size(); ++k) fit.estimate[k] = objective.model.parameters[k].value;
  return fit;
}

}  // namespace stipple
