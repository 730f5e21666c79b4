#include "analyses/targets.hpp"

#include <fmt/format.h>

#include "analyses/fit_measures.hpp"

namespace stipple {
namespace {

/// Of a function from 0 to 1 that may be NaN in parts. It is infinite if the function goes on rising towards a pole, or
/// towards the end of its domain.
double greatest_of(const std::function<double(double)>& function) {
  constexpr int steps = 32;
  const auto height = [&](double x) { return std::fmax(function(x), -infinity); };
  std::array<double, steps + 1> heights{};
  for (int step = 0; step <= steps; ++step) heights.at(step) = height(static_cast<double>(step) / steps);
  const double on_grid = std::ranges::max(heights);
  if (on_grid == -infinity) return undefined;
  double best = static_cast<double>(std::ranges::max_element(heights) - heights.begin()) / steps;
  std::array<double, 2> tops{};  // after half of the halvings, and after all
  double top = on_grid;
  for (int halving = 0; halving < 36; ++halving) {
    const double step = std::ldexp(0.5 / steps, -halving);
    for (const double x : {std::max(best - step, 0.0), std::min(best + step, 1.0)}) {
      if (const double own = height(x); own > top) std::tie(best, top) = std::pair(x, own);
    }
    tops.at(halving / 18) = top;
  }
  const double size = std::abs(tops[0]) + tops[0] - on_grid;
  if (top - tops[0] > 0.05 * size) return infinity;
  return top > on_grid ? top + 1e-9 * size : top;  // so that a truth at a turning point is inside
}

}  // namespace

Targets::Targets(const Setting& block, const Estimator& estimator)
    : parameters_(estimator.parameters()), own_count_(parameters_.size()) {
  const Names own = names();
  if (const Setting* derive = block.find("derive")) {
    if (!derive->is_mapping())
      derive->fail("`derive` gives a formula for each new parameter.", "Write it like {log_gamma: \"log(gamma)\"}.");
    for (const Setting& entry : derive->items) {
      if (entry.key.empty() || index_of(own, entry.key) >= 0)
        entry.fail(fmt::format("`{}` cannot name a derived parameter.", excerpt(entry.key)),
                   "Give a name that the fit does not have.");
      Formula& formula = formulas_.emplace_back(Formula{Expression(entry, own, {})});
      for (const std::string& name : formula.expression.mentioned()) {
        if (const int place = index_of(own, name); place >= 0) formula.places.push_back(place);
      }
      if (formula.places.empty())
        entry.fail(fmt::format("`{}` has none of the fit's parameters.", excerpt(entry.scalar)),
                   "They are " + join(own) + ".");
      parameters_.push_back({.name = entry.key, .logarithmic = false});
    }
  }
  const Setting* const truth = block.find("truth");
  if (truth == nullptr) return;
  truth->allow(names());
  for (const Setting& entry : truth->items) {
    const std::optional<double> value = parse_number(entry.text());
    if (entry.text() != "none" && !value)
      entry.fail(fmt::format("the truth of `{}` is `{}`.", entry.key, excerpt(entry.scalar)),
                 "Give a number, or `none`.");
    given_[index_of(names(), entry.key)] = value.value_or(undefined);
  }
}

Names Targets::names() const {
  Names names;
  for (const Parameter& parameter : parameters_) names.push_back(parameter.name);
  return names;
}

double Targets::Formula::at(std::span<const double> values) {
  if (!std::ranges::all_of(places, [&](std::size_t k) { return std::isfinite(values[k]); })) return undefined;
  const double value = expression(values);
  return std::isfinite(value) ? value : undefined;
}

std::vector<double> Targets::truths(std::vector<double> known) {
  for (std::size_t k = 0; k < parameters_.size(); ++k) {
    if (k >= own_count_) known.push_back(formulas_[k - own_count_].at(std::span(known).first(own_count_)));
    if (const auto given = given_.find(k); given != given_.end()) known[k] = given->second;
  }
  return known;
}

/// By central differences, in the order of its places.
std::vector<double> Targets::slopes(Formula& formula, const Fit& fit) const {
  std::vector<double> result;
  std::vector<double> values = fit.estimate;
  for (const std::size_t k : formula.places) {
    const double step = 1e-5 * (values[k] != 0 ? std::abs(values[k]) : fit.std_error[k]);
    const double wider = parameters_[k].logarithmic ? step : std::fmax(step, 1e-5 * fit.std_error[k]);
    std::array<double, 2> sides{};
    for (const int side : {0, 1}) {
      values[k] = fit.estimate[k] + (side == 0 ? -wider : wider);
      sides.at(side) = formula.at(values);
    }
    values[k] = fit.estimate[k];
    result.push_back((sides[1] - sides[0]) / (2 * wider));
  }
  return result;
}

/// The least and the greatest value over an interval of its one parameter, wherever it is defined there.
std::pair<double, double> Targets::image(Formula& formula, std::vector<double> values,
                                         std::pair<double, double> interval) {
  const auto at = [&](double share) {
    values[formula.places[0]] = std::lerp(interval.first, interval.second, share);
    return formula.at(values);
  };
  return {-greatest_of([&](double share) { return -at(share); }), greatest_of(at)};
}

Fit Targets::extended(Fit fit) {
  if (formulas_.empty()) return fit;
  const Fit own = fit;
  const std::size_t size = parameters_.size();
  fit.resize(size);
  fit.lower.resize(size, undefined);
  fit.upper.resize(size, undefined);
  // Each parameter is a sum of the estimator's own, to first order.
  std::vector<std::pair<std::vector<std::size_t>, std::vector<double>>> sums;
  for (std::size_t k = 0; k < own_count_; ++k) sums.push_back({{k}, {1}});
  for (Formula& formula : formulas_) sums.emplace_back(formula.places, slopes(formula, own));
  const auto covariance = [&](std::size_t a, std::size_t b) {
    double sum = 0;
    for (std::size_t i = 0; i < sums[a].first.size(); ++i) {
      for (std::size_t j = 0; j < sums[b].first.size(); ++j) {
        const auto [row, column] = std::pair(sums[a].first[i], sums[b].first[j]);
        const double known = row == column ? square(own.std_error[row]) : undefined;
        sum += sums[a].second[i] * sums[b].second[j] *
               (own.covariance.empty() ? known : own.covariance[row * own_count_ + column]);
      }
    }
    return sum;
  };
  for (std::size_t k = own_count_; k < size; ++k) {
    Formula& formula = formulas_[k - own_count_];
    fit.take(k, Fit(1), 0);
    fit.estimate[k] = formula.at(own.estimate);
    if (std::isnan(fit.estimate[k])) continue;
    fit.std_error[k] = std::sqrt(covariance(k, k));
    if (formula.places.size() > 1) continue;
    const std::size_t source = formula.places[0];
    fit.mc_error[k] = std::abs(sums[k].second[0]) * own.mc_error[source];
    const bool has_own = !std::isnan(fit.lower[source] + fit.upper[source]);
    std::tie(fit.lower[k], fit.upper[k]) =
        image(formula, own.estimate,
              has_own ? std::pair(fit.lower[source], fit.upper[source])
                      : interval_of(own.estimate[source], own.std_error[source], parameters_[source].logarithmic));
  }
  fit.covariance.clear();
  for (std::size_t at = 0; !own.covariance.empty() && at < size * size; ++at)
    fit.covariance.push_back(covariance(at / size, at % size));
  return fit;
}

}  // namespace stipple
