#include "fits/level.hpp"

namespace stipple {

std::vector<Level> split_levels(const Problem& problem) {
  const Model& model = problem.model;
  const bool hierarchical = model.gibbs.value().hierarchical;
  std::vector<Level> levels(hierarchical ? model.type_count() : 1);
  for (int index = 0; index < std::ssize(levels); ++index) {
    Level& level = levels[index];
    for (int type = 0; type < static_cast<int>(model.type_count()); ++type) {
      if (!hierarchical || type == index) level.types.push_back(type);
    }
    for (const Point& point : problem.pattern) {
      if (point.type <= level.types.back())
        (point.type >= level.types.front() ? level.own : level.above).push_back(point);
    }
    if (problem.options.fixed_count) level.counts = count_by_type(level.own, model.type_count());
    level.theta = model.theta();
    for (std::size_t k = 0; k < model.parameters.size(); ++k) {
      const bool nuisance = problem.options.fixed_count && k < model.type_count();
      if (model.parameters[k].level == index && (nuisance || std::isnan(model.parameters[k].value)))
        level.free.push_back(k);
    }
  }
  return levels;
}

Model with_theta(Model model, const std::vector<double>& theta) {
  for (std::size_t k = 0; k < model.parameters.size(); ++k) model.parameters[k].set_natural(theta[k]);
  return model;
}

Proposals sampling_proposals(const Target& target) {
  return proposals_for(target, SamplerOptions::standard(!target.counts.empty()));
}

void record_estimate(Fit& fit, const Model& model, std::size_t parameter, double theta, double std_error,
                     double mc_error) {
  Parameter own = model.parameters[parameter];
  own.set_natural(theta);
  fit.estimate[parameter] = std::isnan(own.log_value) || model.trend_terms.empty() ? own.value : undefined;
  if (own.logarithmic && !is_forbidden(theta)) {
    fit.log_estimate[parameter] = theta;
    fit.log_std_error[parameter] = std_error;
  }
  const double slope = own.logarithmic ? fit.estimate[parameter] : 1;
  fit.std_error[parameter] = slope * std_error;
  fit.mc_error[parameter] = slope * mc_error;
}

void record_covariance(Fit& fit, const Model& model, const std::vector<std::size_t>& parameters,
                       const Symmetric& covariance) {
  const std::size_t size = fit.estimate.size();
  fit.covariance.resize(size * size);
  const auto slope = [&](std::size_t k) { return model.parameters[k].logarithmic ? fit.estimate[k] : 1; };
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    for (std::size_t j = 0; j < parameters.size(); ++j)
      fit.covariance[parameters[i] * size + parameters[j]] =
          covariance(i, j) * (slope(parameters[i]) * slope(parameters[j]));
  }
}

void record_faults(Fit& fit, const std::vector<TrendFault>& faults) {
  for (std::size_t k = 0; k < faults.size(); ++k) {
    if (faults[k] == TrendFault::none) continue;
    fit.take(k, Fit(1), 0);
    fit.fault[k] = static_cast<double>(faults[k]);
  }
}

void finish_fit(Fit& fit, const Problem& problem) {
  if (problem.options.fixed_count) return;
  Model fitted = problem.model;
  for (std::size_t k = 0; k < fitted.parameters.size(); ++k) {
    if (!std::isnan(fit.estimate[k])) fitted.parameters[k].value = fit.estimate[k];
  }
  if (!fitted.instability().empty()) fit.status = worse(fit.status, FitStatus::no_density);
}

}  // namespace stipple
