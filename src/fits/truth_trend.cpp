// Both trends are written out in one basis: powers of x and y about the fit's origin, times powers of the covariates
// and the indicators of their categories but the first. The fit's coefficients then solve a linear system.
#include "fits/truth_trend.hpp"

#include <map>

#include "fits/algebra.hpp"

namespace stipple {
namespace {

struct BasisTerm {
  int type = 0;  // of the fit
  int x_power = 0;
  int y_power = 0;
  std::map<std::pair<std::size_t, bool>, int> powers;  // by covariate, and whether it is its logarithm
  std::map<std::size_t, int> categories;               // by covariate

  auto operator<=>(const BasisTerm&) const = default;
};

using Polynomial = std::map<BasisTerm, double>;

/// `times` adds to its second argument the product of one term with a factor.
template <class Times>
void multiply(Polynomial& polynomial, Times times) {
  Polynomial product;
  for (const auto& [term, coefficient] : polynomial)
    times(term, [&, coefficient = coefficient](const BasisTerm& own, double factor) {
      product[own] += factor * coefficient;
    });
  polynomial = std::move(product);
}

void multiply_by_coordinate(Polynomial& polynomial, int BasisTerm::* power, double shift) {
  multiply(polynomial, [&](BasisTerm term, auto add) {
    add(term, shift);
    ++(term.*power);
    add(term, 1);
  });
}

void multiply_by_factor(Polynomial& polynomial, const TrendFactor& factor, const Covariates& covariates) {
  multiply(polynomial, [&](BasisTerm term, auto add) {
    if (factor.category < 0) {
      term.powers[{factor.covariate, factor.is_logarithm}] += factor.power;
      add(term, 1);
    } else if (term.categories.contains(factor.covariate)) {
      add(term, term.categories[factor.covariate] == factor.category ? 1 : 0);
    } else if (factor.category > 0) {
      term.categories[factor.covariate] = factor.category;
      add(term, 1);
    } else {
      add(term, 1);
      for (int other = 1; other < std::ssize(covariates[factor.covariate].categories); ++other) {
        term.categories[factor.covariate] = other;
        add(term, -1);
      }
    }
  });
}

struct Basis {
  Vertex origin;
  const Covariates& covariates;

  void add(const TrendTerm& term, int type, double coefficient, Polynomial& sum) const {
    Polynomial own{{{.type = type}, coefficient}};
    for (int k = 0; k < term.x_power; ++k) multiply_by_coordinate(own, &BasisTerm::x_power, origin.x - term.origin.x);
    for (int k = 0; k < term.y_power; ++k) multiply_by_coordinate(own, &BasisTerm::y_power, origin.y - term.origin.y);
    for (const TrendFactor& factor : term.factors) multiply_by_factor(own, factor, covariates);
    for (const auto& [part, value] : own) {
      if (value != 0) sum[part] += value;
    }
  }
};

double log_activity(const Model& model, int type) {
  return model.has_trend_last ? model.parameters[0].natural() + model.parameters[1 + 2 * type].natural()
                              : model.parameters[type].natural();
}

/// What is left of a sum when its parts cancel.
bool is_negligible(double value, double size) { return std::abs(value) <= 1e-10 * size; }

/// The log intensity of some simulated types together, as that of one fitted type. Nothing if their trends differ.
std::optional<Polynomial> pooled_trend(const Simulation& simulation, const std::vector<int>& types, int fitted,
                                       const Basis& basis) {
  std::optional<Polynomial> shared;
  double log_level = -infinity;
  for (const int type : types) {
    const Trend trend = simulation.model.trend().of_type(type);
    Polynomial own;
    for (std::size_t k = 0; k < trend.terms.size(); ++k) basis.add(trend.terms[k], fitted, trend.coefficients[k], own);
    const double activity = log_activity(simulation.model, type);
    const double level = own[{.type = fitted}] + (std::isnan(activity) ? 0 : activity);
    log_level = std::max(log_level, level) + std::log1p(std::exp(-std::abs(log_level - level)));
    own.erase({.type = fitted});
    if (shared.value_or(own) != own) return std::nullopt;
    shared = std::move(own);
  }
  if (shared) (*shared)[{.type = fitted}] = log_level;
  return shared;
}

/// The coefficients with which the columns add up to the target; nothing if there are none, or many.
std::optional<std::vector<double>> combine(const std::vector<Polynomial>& columns, Polynomial target) {
  const auto product = [](const Polynomial& a, const Polynomial& b) {
    double sum = 0;
    for (const auto& [term, value] : a) sum += b.contains(term) ? value * b.at(term) : 0;
    return sum;
  };
  Symmetric squares(columns.size());
  std::vector<double> products;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    products.push_back(product(columns[i], target));
    for (std::size_t j = 0; j <= i; ++j) squares.set(i, j, product(columns[i], columns[j]));
  }
  std::optional<std::vector<double>> solution = columns.empty() ? products : squares.solve(products);
  if (!solution) return std::nullopt;
  Polynomial sizes;
  for (const auto& [term, value] : target) sizes[term] = std::abs(value);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (const auto& [term, value] : columns[i]) {
      target[term] -= value * (*solution)[i];
      sizes[term] += std::abs(value * (*solution)[i]) + 1e-3;
    }
  }
  const auto is_matched = [&](const auto& left) { return is_negligible(left.second, sizes[left.first]); };
  return std::ranges::all_of(target, is_matched) ? solution : std::nullopt;
}

}  // namespace

std::optional<std::vector<double>> match_first_order(const FittedFamily& family, const Simulation& simulation,
                                                     const TypeSources& sources) {
  const Model& model = family.model;
  const Basis basis{model.trend_terms.empty() ? Vertex{} : model.trend_terms[0].origin, family.covariates};
  const int types = static_cast<int>(model.type_count());
  Polynomial target;
  for (int type = 0; type < types; ++type) {
    std::optional<Polynomial> own = pooled_trend(simulation, sources[type], type, basis);
    if (!own) return std::nullopt;
    target.merge(*own);
  }
  std::vector<double> values;
  std::vector<Polynomial> columns;
  const auto take = [&](const TrendTerm& term, double given) {
    Polynomial column;
    for (int type = 0; type < types; ++type) {
      if (term.type == any_type || term.type == type) basis.add(term, type, 1, column);
    }
    values.push_back(given);
    if (std::isnan(given)) {
      columns.push_back(std::move(column));
      return;
    }
    for (const auto& [part, value] : column) {
      double& left = target[part] -= given * value;
      if (is_negligible(left, std::abs(given * value))) left = 0;
    }
  };
  for (int type = 0; type < types; ++type)
    take({.type = type}, family.has_fixed_count || model.has_trend_last ? undefined : log_activity(model, type));
  for (std::size_t k = 0; k < model.trend_terms.size(); ++k)
    take(model.trend_terms[k], model.parameters[model.first_trend() + k].value);
  const std::optional<std::vector<double>> solution = combine(columns, target);
  if (!solution) return std::nullopt;
  auto next = solution->begin();
  for (double& value : values) value = std::isnan(value) ? *next++ : value;
  return values;
}

}  // namespace stipple
