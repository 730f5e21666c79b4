#include "fits/least_squares.hpp"

#include <cmath>
#include <map>
#include <numeric>

#include "support/numbers.hpp"
#include "support/special_functions.hpp"

namespace stipple {
namespace {

/// The fit to what is left when each block's means are taken out, so that many blocks cost no more than one.
struct CentredFit {
  LinearModel model;
  std::map<std::uint32_t, double> block_weights;
  Symmetric bread{0};
  Regression regression;
  std::vector<double> residuals;
};

std::optional<CentredFit> fit_centred(const LinearModel& model, std::span<const double> weights) {
  if (model.terms.empty()) return std::nullopt;
  const std::size_t size = model.terms[0].size();
  CentredFit fit{model};
  std::map<std::uint32_t, std::vector<double>> sums;  // of the terms, and then of the response
  for (std::size_t i = 0; i < weights.size(); ++i) {
    fit.block_weights[model.blocks[i]] += weights[i];
    std::vector<double>& own = sums.try_emplace(model.blocks[i], size + 1).first->second;
    for (std::size_t k = 0; k <= size; ++k) own[k] += weights[i] * (k < size ? model.terms[i][k] : model.response[i]);
  }
  Symmetric squares(size);
  std::vector<double> products(size);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    std::vector<double>& terms = fit.model.terms[i];
    for (std::size_t k = 0; k <= size; ++k)
      (k < size ? terms[k] : fit.model.response[i]) -= sums[model.blocks[i]][k] / fit.block_weights[model.blocks[i]];
    squares.add_product(terms, terms, weights[i]);
    for (std::size_t k = 0; k < size; ++k) products[k] += weights[i] * terms[k] * fit.model.response[i];
  }
  const std::optional<Symmetric> inverse = squares.inverse();
  if (!inverse || weights.size() <= size + sums.size()) return std::nullopt;
  fit.bread = *inverse;
  fit.regression = {inverse->times(products), Symmetric(size),
                    static_cast<double>(weights.size() - size - sums.size())};
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double residual = fit.model.response[i] - inner_product(fit.model.terms[i], fit.regression.coefficients);
    fit.residuals.push_back(std::abs(residual) > 1e-12 * std::abs(model.response[i]) ? residual : 0);
  }
  return fit;
}

Regression without_adjusting(Regression regression, const LinearModel& model) {
  std::vector<std::size_t> tested(regression.coefficients.size() - model.adjusting);
  std::iota(tested.begin(), tested.end(), 0);
  regression.coefficients.resize(tested.size());
  regression.covariance = regression.covariance.part(tested);
  return regression;
}

}  // namespace

double Regression::p_value() const {
  const std::optional<std::vector<double>> scaled = covariance.solve(coefficients);
  const auto terms = static_cast<double>(coefficients.size());
  return scaled ? fisher_tail(inner_product(*scaled, coefficients) / terms, terms, freedom) : undefined;
}

double Regression::margin(std::span<const double> combination, double level) const {
  return std::sqrt(inner_product(covariance.times(combination), combination)) * student_critical(level, freedom);
}

std::optional<Regression> ordinary_least_squares(const LinearModel& model) {
  std::optional<CentredFit> fit = fit_centred(model, std::vector<double>(model.response.size(), 1));
  if (!fit) return std::nullopt;
  for (std::size_t i = 0; i < fit->residuals.size(); ++i) {
    const double in_block = fit->block_weights[model.blocks[i]];
    if (in_block == 1) continue;
    const std::vector<double> influence = fit->bread.times(fit->model.terms[i]);
    const double leverage = 1 / in_block + inner_product(influence, fit->model.terms[i]);
    if (leverage <= 1 - 1e-9) {
      fit->regression.covariance.add_product(influence, influence, square(fit->residuals[i] / (1 - leverage)));
      continue;
    }
    for (std::size_t k = 0; k + model.adjusting < influence.size(); ++k) {
      if (square(influence[k]) > 1e-12 * fit->bread(k, k)) return std::nullopt;
    }
  }
  return without_adjusting(fit->regression, model);
}

std::optional<Regression> weighted_least_squares(const LinearModel& model, std::span<const double> weights) {
  std::optional<CentredFit> fit = fit_centred(model, weights);
  if (!fit) return std::nullopt;
  double squares = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) squares += weights[i] * square(fit->residuals[i]);
  fit->regression.covariance.add(fit->bread, squares / fit->regression.freedom);
  return without_adjusting(fit->regression, model);
}

}  // namespace stipple
