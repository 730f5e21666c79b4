#include "process/model.hpp"

#include <stdexcept>

namespace stipple {

double Model::value(std::string_view parameter) const {
  const auto found = std::ranges::find(parameters, parameter, &Parameter::name);
  if (found == parameters.end()) throw std::logic_error(name + " has no parameter " + std::string(parameter));
  return found->value;
}

std::vector<double> Model::activities() const {
  std::vector<double> values(type_count());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = parameters[i].value;
  return values;
}

Trend Model::trend() const {
  Trend result{trend_terms, {}};
  for (std::size_t i = 0; i < trend_terms.size(); ++i)
    result.coefficients.push_back(parameters[first_trend() + i].value);
  return result;
}

std::vector<double> Model::theta() const {
  std::vector<double> result;
  for (const Parameter& parameter : parameters) result.push_back(std::isnan(parameter.value) ? 0 : parameter.natural());
  if (gibbs && !gibbs->hard_core.empty()) result.push_back(forbidden);
  return result;
}

bool Model::is_repulsive() const {
  if (!gibbs || !(gibbs->pairwise || gibbs->is_monotone)) return false;
  if (gibbs->repels) return gibbs->repels(*this);
  const auto interaction = std::span(parameters).subspan(first_interaction());
  return std::ranges::none_of(interaction, [](const Parameter& gamma) { return gamma.value > 1; });
}

double Model::log_interaction_bound() const {
  if (is_repulsive()) return 0;
  if (!gibbs || !gibbs->is_monotone || gibbs->has_formulas || !gibbs->hard_core.empty()) return infinity;
  double bound = 0;
  for (const Parameter& gamma : std::span(parameters).subspan(first_interaction())) {
    if (gamma.value < 1) return infinity;
    if (gamma.value > 1) bound += gibbs->largest_change * gamma.natural();
  }
  return bound;
}

std::size_t pair_index(std::size_t types, std::size_t a, std::size_t b) {
  const std::size_t row = std::min(a, b);
  return row * types - row * (row + 1) / 2 + std::max(a, b);
}

Pattern retype(Pattern pattern, const Names& from, const Names& to) {
  if (from == to) return pattern;
  std::vector<int> map;
  for (const std::string& name : from) map.push_back(index_of(to, name));
  for (Point& point : pattern) {
    point.type = to.empty() || from.empty() ? 0 : map[point.type];
    if (point.type < 0) throw std::logic_error("a point's type is not in the list that it is moved to");
  }
  return pattern;
}

}  // namespace stipple
