#include "fits/estimator.hpp"

#include "fits/trend_faults.hpp"

namespace stipple {

Names Estimator::names() const {
  Names names;
  for (const Parameter& parameter : parameters_) names.push_back(parameter.name);
  return names;
}

std::vector<double> Estimator::truth(const Simulation& /*simulation*/, const Setting& /*model*/) const {
  std::vector<double> none(parameters_.size(), undefined);
  return none;
}

std::string Estimator::explain(FitStatus status) const {
  switch (status) {
    case FitStatus::boundary:
      return "the estimate is on a boundary (status 1)";
    case FitStatus::no_estimate:
      return "no estimate exists (status 2)";
    case FitStatus::not_converged:
      return "the fit did not converge (status 3)";
    default:
      return "the best fit is where the model has no density for a random count; try `points: fixed` or `saturation` "
             "(status 4)";
  }
}

Names Estimator::remarks(const Fit& fit, const Simulation* /*origin*/) const {
  const bool has_faults = std::ranges::any_of(fit.fault, [](double fault) { return fault > 0; });
  Names remarks = has_faults ? explain_faults(names(), fit.fault) : Names{};
  const auto is_cause = [&](double fault) {
    return fault > 0 &&
           (static_cast<TrendFault>(fault) != TrendFault::absent_type || fit.status == FitStatus::boundary);
  };
  if (fit.status != FitStatus::converged && (remarks.empty() || std::ranges::none_of(fit.fault, is_cause)))
    remarks.push_back(explain(fit.status));
  for (std::size_t k = 0; k < parameters_.size(); ++k) {
    if (!std::isnan(fit.estimate[k]) || std::isnan(fit.log_estimate[k])) continue;
    remarks.push_back("`" + parameters_[k].name +
                      "` at the trend's origin is too small or too large to store, so its `estimate` is NaN and "
                      "`log_estimate` holds its logarithm; a `trend_origin` among the points, or covariates measured "
                      "from their means, avoid that");
  }
  return remarks;
}

}  // namespace stipple
