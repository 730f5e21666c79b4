#include "fits/centring.hpp"

#include <map>

namespace stipple {
namespace {

using FactorKey = std::tuple<std::size_t, bool, int>;
using Powers = std::map<FactorKey, int>;

FactorKey key_of(const TrendFactor& factor) { return {factor.covariate, factor.is_logarithm, factor.category}; }

Powers powers_of(const TrendTerm& term) {
  Powers powers;
  for (const TrendFactor& factor : term.factors) powers[key_of(factor)] += factor.power;
  return powers;
}

/// The parameters that multiply a term like this one with other powers; none if the model lacks it.
std::vector<std::size_t> parameters_with(const Model& model, const TrendTerm& like, const Powers& powers) {
  std::vector<std::size_t> found;
  if (powers.empty() && like.x_power + like.y_power == 0) {
    for (std::size_t type = 0; type < model.type_count(); ++type) {
      if (like.type == any_type || std::cmp_equal(like.type, type)) found.push_back(type);
    }
    return found;
  }
  for (std::size_t k = 0; k < model.trend_terms.size(); ++k) {
    const TrendTerm& term = model.trend_terms[k];
    const bool is_offset = model.parameters[model.first_trend() + k].value == 1;  // beside the same term, estimated
    if (term.type == like.type && term.x_power == like.x_power && term.y_power == like.y_power &&
        powers_of(term) == powers && (found.empty() || !is_offset))
      found = {model.first_trend() + k};
  }
  return found;
}

struct Shift {
  std::size_t to;
  std::size_t from;
  double weight;
};

/// What each centred term adds to the coefficients of the lower ones, once it is multiplied out.
std::vector<Shift> shifts_of(const Model& model) {
  std::vector<Shift> shifts;
  for (std::size_t k = 0; k < model.trend_terms.size(); ++k) {
    const TrendTerm& term = model.trend_terms[k];
    if (!std::ranges::any_of(term.factors, &TrendFactor::centre)) continue;
    std::map<Powers, double> sum{{{}, 1}};
    for (const TrendFactor& factor : term.factors) {
      for (int i = 0; i < factor.power; ++i) {
        for (const auto& [powers, weight] : std::exchange(sum, {})) {
          if (factor.centre != 0) sum[powers] -= weight * factor.centre;
          Powers higher = powers;
          ++higher[key_of(factor)];
          sum[higher] += weight;
        }
      }
    }
    sum.erase(powers_of(term));
    for (const auto& [powers, weight] : sum) {
      for (const std::size_t lower : parameters_with(model, term, powers))
        shifts.push_back({lower, model.first_trend() + k, weight});
    }
  }
  return shifts;
}

/// By its place among the parameters, each one that others shift, as a sum of them all.
std::map<std::size_t, std::vector<double>> shifted_rows(const Model& model,
                                                        const std::vector<std::size_t>& parameters) {
  std::map<std::size_t, std::vector<double>> rows;
  const auto place = [&](std::size_t k) {
    return static_cast<std::size_t>(std::ranges::find(parameters, k) - parameters.begin());
  };
  for (const auto& [to, from, weight] : shifts_of(model)) {
    if (std::max(place(to), place(from)) == parameters.size()) continue;
    std::vector<double>& row = rows.try_emplace(place(to), parameters.size()).first->second;
    row[place(to)] = 1;
    row[place(from)] += weight;
  }
  return rows;
}

}  // namespace

Model centred(Model model, const Window& window, bool has_fixed_count) {
  const auto is_free = [&](std::size_t k) {
    return std::isnan(model.parameters[k].value) || (has_fixed_count && k < model.type_count());
  };
  struct Use {
    const TrendFactor* factor;
    int degree = 0;
    bool has_lower_terms = true;
  };
  std::map<FactorKey, Use> uses;
  for (std::size_t k = 0; k < model.trend_terms.size(); ++k) {
    const TrendTerm& term = model.trend_terms[k];
    int degree = term.x_power + term.y_power;
    for (const TrendFactor& factor : term.factors) degree += factor.category < 0 ? factor.power : 0;
    for (const TrendFactor& factor : term.factors) {
      if (factor.category >= 0 || !is_free(model.first_trend() + k)) continue;
      Powers lower = powers_of(term);
      if (--lower[key_of(factor)] == 0) lower.erase(key_of(factor));
      const std::vector<std::size_t> parameters = parameters_with(model, term, lower);
      Use& use = uses.try_emplace(key_of(factor), Use{&factor}).first->second;
      use.degree = std::max(use.degree, degree);
      use.has_lower_terms &= !parameters.empty() && std::ranges::all_of(parameters, is_free);
    }
  }
  std::map<FactorKey, double> centres;
  for (const auto& [key, use] : uses) {
    const auto [low, high] = use.factor->base(use.factor->field->range(window.box()));
    if (use.has_lower_terms && low < high && std::pow(std::abs(high + low) / (high - low), use.degree) > 1e4)
      centres[key] = (low + high) / 2;
  }
  for (std::size_t k = 0; k < model.trend_terms.size(); ++k) {
    for (TrendFactor& factor : model.trend_terms[k].factors) {
      if (centres.contains(key_of(factor)) && is_free(model.first_trend() + k))
        factor.centre = centres.at(key_of(factor));
    }
  }
  return model;
}

std::vector<double> uncentred(const Model& model, std::vector<double> theta) {
  const std::vector<double> own = theta;
  for (const auto& [to, from, weight] : shifts_of(model)) theta[to] += weight * own[from];
  return theta;
}

std::vector<double> uncentred_errors(const Model& model, const std::vector<std::size_t>& parameters,
                                     const Symmetric& inverse, const Symmetric& filling) {
  std::vector<double> errors = inverse.sandwich_errors(filling);
  for (const auto& [k, row] : shifted_rows(model, parameters)) {
    const std::vector<double> spread = inverse.times(row);
    errors[k] = std::sqrt(inner_product(spread, filling.times(spread)));
  }
  return errors;
}

Symmetric uncentred_covariance(const Model& model, const std::vector<std::size_t>& parameters, const Symmetric& inverse,
                               const Symmetric& filling) {
  auto rows = shifted_rows(model, parameters);
  Matrix spreads;
  Symmetric covariance(parameters.size());
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    std::vector<double>& row = rows.try_emplace(i, parameters.size()).first->second;
    row[i] = 1;
    const std::vector<double> filled = filling.times(spreads.emplace_back(inverse.times(row)));
    for (std::size_t j = 0; j <= i; ++j) covariance.set(i, j, inner_product(spreads[j], filled));
  }
  return covariance;
}

}  // namespace stipple
