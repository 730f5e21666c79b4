#include "fits/contrast.hpp"

#include <nlopt.h>

#include "fits/level.hpp"

namespace stipple {
namespace {

/// Its ends are on the scale of the search.
struct Search {
  std::size_t parameter;
  double low;
  double high;
  bool logarithmic;
};

struct Objective {
  const Contrast& contrast;
  const Summary& summary;
  const Window& window;
  Model model;
  Curve powered;  // the estimate to the power q
  Contrast::Loss loss;
  double peak = undefined;
  /// The place of a parameter that is searched for as a share of the model's largest_extent().
  std::optional<std::size_t> share;
  std::vector<Search> searches;
  double evaluations = 0;

  double operator()(const double* place) {
    for (const Search& search : searches) {
      model.parameters[search.parameter].value = search.logarithmic ? std::exp(*place) : *place;
      ++place;
    }
    if (share) model.parameters[*share].value *= model.largest_extent(model, peak);
    evaluations += 1;
    const Theory theory = model.theory(model, summary.approximation).in(window);
    if (loss) {
      Curve k(summary.r.size());
      std::ranges::transform(summary.r, k.begin(), [&](double r) { return theory.k(0, 0, r); });
      return loss(k);
    }
    Moments discrepancy;
    for (std::size_t i = 0; i < powered.size(); ++i) {
      if (std::isnan(powered[i])) continue;
      const double expected = std::max(summary.theory(theory, 0, summary.r[i]), 0.0);
      const double gap =
          std::abs(powered[i] - (contrast.q == 0.25 ? std::sqrt(std::sqrt(expected)) : std::pow(expected, contrast.q)));
      discrepancy.add(contrast.p == 2 ? gap * gap : std::pow(gap, contrast.p));
    }
    return discrepancy.mean();
  }
};

/// The best of a coarse grid, since the contrast is flat far from its minimum.
std::vector<double> rough_minimum(Objective& objective) {
  constexpr int divisions = 7;
  const std::size_t size = objective.searches.size();
  std::vector<double> best(size, 1);
  if (size > 3) return best;  // only a step potential has so many, and its gammas start at 1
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

double point_count(const Summary& summary, Survey& survey) {
  return static_cast<double>(survey.grid(summary.from).size());
}

Fit fit_on(const Summary& summary, const Contrast& contrast, const Model& model, Survey& survey, KnownIntensity known) {
  const double area = survey.window().area();
  const double intensity = point_count(summary, survey) / area;
  Objective objective{contrast, summary, survey.window(), model, summary.estimate(survey)};
  if (contrast.likelihood != nullptr && objective.powered.back() > objective.powered.front())
    objective.loss = contrast.likelihood(survey, summary.queries[0], objective.powered, contrast.trend);
  objective.peak = std::isnan(known.peak) ? intensity : known.peak;
  for (double& value : objective.powered) value = std::pow(value, contrast.q);
  const double longest = summary.r.back();
  for (std::size_t k = 0; k < model.parameters.size(); ++k) {
    const Parameter& parameter = model.parameters[k];
    if (!std::isnan(parameter.value)) continue;
    if (model.gibbs && parameter.role == Parameter::Role::activity) objective.model.parameters[k].value = intensity;
    if (model.largest_extent && parameter.role == Parameter::Role::extent) {
      objective.searches.push_back({objective.share.emplace(k), 1e-3, 1, false});
      continue;
    }
    if (parameter.search == nullptr) continue;
    const auto [low, high, is_logarithmic] = parameter.search({area, intensity, longest});
    objective.searches.push_back(is_logarithmic ? Search{k, std::log(low), std::log(high), true}
                                                : Search{k, low, high, false});
  }

  Fit fit(model.parameters.size());
  const auto usable = std::ranges::count_if(objective.powered, [](double value) { return !std::isnan(value); });
  if (usable < std::ssize(objective.searches) || point_count(summary, survey) < 2 ||
      (contrast.likelihood != nullptr && !objective.loss)) {
    fit.status = FitStatus::no_estimate;
    return fit;
  }
  std::vector<double> place = rough_minimum(objective);
  if (!place.empty()) fit.status = minimise(objective, place, fit.objective);
  fit.objective = objective(place.data());
  fit.iterations = objective.evaluations;
  if (model.match_intensity)
    model.match_intensity(objective.model, std::isnan(known.log_level) ? std::log(intensity) : known.log_level);
  if (model.largest_extent && objective.model.parameters[model.place_of(Parameter::Role::extent)].value >
                                  model.largest_extent(objective.model, objective.peak) * (1 + 1e-9))
    fit.status = FitStatus::no_density;
  for (std::size_t k = 0; k < model.parameters.size(); ++k) {
    const Parameter& own = objective.model.parameters[k];
    record_estimate(fit, model, k, own.natural(), undefined, undefined);
    if (std::isnan(own.log_value)) fit.estimate[k] = own.value;
  }
  return fit;
}

Model fitted_model(Model model, const Fit& fit) {
  for (std::size_t k = 0; k < model.parameters.size(); ++k) model.parameters[k].value = fit.estimate[k];
  return model;
}

/// Whether the first fiftieth of r holds far more pairs than chance would put there, and a fifth or more of all that
/// the fitted clusters add to K. For normal steps that means a scale below that distance. Coincident points do not
/// count.
bool misses_clusters(const Summary& k, const Model& fitted, Survey& survey) {
  const Curve estimate = k.estimate(survey);
  const std::size_t near = k.r.size() / 50;
  const double by_chance = pi * square(k.r[near]);
  const double excess = estimate[near] - estimate[0] - by_chance;
  const double pairs_per_area = square(point_count(k, survey)) / (2 * survey.window().area());
  const double in_all = k.theory(fitted.theory(fitted, k.approximation), 0, k.r.back()) - pi * square(k.r.back());
  return excess * pairs_per_area > 5 * (1 + std::sqrt(by_chance * pairs_per_area)) && excess > in_all / 5;
}

}  // namespace

Fit fit_contrast(const Contrast& contrast, const Model& model, Survey& survey, KnownIntensity known) {
  const auto fit_with = [&](const Summary& summary) { return fit_on(summary, contrast, model, survey, known); };
  if (!contrast.closer) return fit_with(contrast.summary);
  const Window& window = survey.window();
  double longest = contrast.summary.r.back();
  if (window.is_sparse())
    longest = std::min(longest, window.area() / window.perimeter());  // a quarter of a square's side
  double scale = model.gibbs ? model.gibbs->range : infinity;
  if (scale < longest / 50) longest = 25 * scale;
  if (model.largest_extent) {  // such points repel each other over no more than their spacing
    const double spacing = std::sqrt(window.area() / point_count(contrast.summary, survey));
    return fit_with(
        contrast.closer(std::min(longest, 5 * spacing), contrast.uses_pcf ? std::optional(0.0) : std::nullopt));
  }
  // Clusters may be wider than a strip. The distances then run along it, as far as its edge weights stay uncapped.
  const double furthest =
      window.is_torus() ? 0
                        : std::min({window.perimeter() / 16, std::max(window.box().width(), window.box().height()) / 4,
                                    50 * window.area() / window.perimeter()});
  const double first = longest;
  for (int round = 0; !model.gibbs || !contrast.uses_pcf; ++round) {
    const Summary k = contrast.closer(longest, std::nullopt);
    Fit fit = fit_with(k);
    const bool has_clusters = !model.gibbs && fit.status != FitStatus::no_estimate;
    if (has_clusters) scale = fit.estimate.at(model.place_of(Parameter::Role::extent));
    if (has_clusters && longest <= first && round < 10 && misses_clusters(k, fitted_model(model, fit), survey)) {
      longest /= 4;
    } else if (longest >= first && 2 * longest <= furthest && std::isfinite(scale) &&
               (4 * scale > longest || (has_clusters && fit.status == FitStatus::boundary))) {
      longest *= 2;
    } else if (contrast.uses_pcf) {
      if (fit.status != FitStatus::converged) scale = infinity;
      break;
    } else {
      return fit;
    }
  }
  // Stoyan's rule knows only the intensity, and would smooth tight clusters away.
  const double usual_half_width = 0.15 * std::sqrt(window.area() / point_count(contrast.summary, survey));
  return fit_with(contrast.closer(longest, usual_half_width > scale ? scale / 8 : 0));
}

}  // namespace stipple
