#include "fits/trend_faults.hpp"

#include <map>
#include <set>

namespace stipple {
namespace {

template <class Test>
bool has_row(const Quadrature& table, Test test) {
  for (std::size_t i = 0; i < table.size(); ++i) {
    if (test(table.row(i))) return true;
  }
  return false;
}

}  // namespace

std::vector<TrendFault> find_empty_categories(const Model& model, const std::vector<std::size_t>& free,
                                              const Quadrature& points, const Quadrature& places) {
  std::vector<TrendFault> faults(model.parameters.size());
  std::map<std::pair<std::size_t, int>, std::vector<std::size_t>> indicators;  // by covariate and type
  for (const std::size_t k : free) {
    if (k < model.type_count() || k >= model.first_interaction()) continue;
    const TrendTerm& term = model.trend_terms[k - model.type_count()];
    const auto is_category = [](const TrendFactor& factor) { return factor.category >= 0; };
    if (term.type == any_type && std::ranges::none_of(term.factors, is_category)) continue;
    if (term.factors.size() == 1 && is_category(term.factors[0]) && term.x_power + term.y_power == 0)
      indicators[{term.factors[0].covariate, term.type}].push_back(k);
    const auto is_in = [k](ChangeView row) { return value_in(row, k) != 0; };
    if (!has_row(points, is_in)) faults[k] = has_row(places, is_in) ? TrendFault::no_points : TrendFault::absent;
  }
  for (const auto& [owner, own] : indicators) {
    const auto is_in_rest = [&, type = owner.second, &own = own](ChangeView row) {
      return (type == any_type || value_in(row, type) != 0) &&
             std::ranges::all_of(own, [&](std::size_t k) { return value_in(row, k) == 0; });
    };
    const auto is_sound = [&](std::size_t k) { return faults[k] == TrendFault::none; };
    if (const auto first = std::ranges::find_if(own, is_sound); first != own.end() && !has_row(points, is_in_rest))
      faults[*first] = TrendFault::empty_reference;
  }
  return faults;
}

void find_absent_types(const Model& model, const std::vector<std::size_t>& free, const Quadrature& points,
                       const Quadrature& places, std::vector<TrendFault>& faults) {
  std::vector<char> is_present(model.type_count());
  for (std::size_t i = 0; i < points.size(); ++i) is_present[points.row(i)[0].statistic] = 1;
  if (std::ranges::count(is_present, 0) == 0 || points.size() == 0) return;
  std::vector<char> is_met(faults.size() + 1);  // a hard core's statistic comes last
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (is_present[places.row(i)[0].statistic] == 0) continue;
    for (const ChangeTerm& term : places.row(i)) is_met[term.statistic] = 1;
  }
  for (const std::size_t k : free) {
    if (is_met[k] == 0 && faults[k] != TrendFault::absent) faults[k] = TrendFault::absent_type;
  }
}

std::vector<std::size_t> find_collinear(const Symmetric& information) {
  std::set<std::size_t> found;
  std::vector<std::size_t> kept;
  for (std::size_t k = 0; k < information.size(); ++k) {
    kept.push_back(k);
    if (information.part(kept).inverse()) continue;
    for (std::size_t without = 0; without + 1 < kept.size(); ++without) {
      std::vector<std::size_t> others = kept;
      std::erase(others, kept[without]);
      if (information.part(others).inverse()) found.insert(kept[without]);
    }
    found.insert(k);
    kept.pop_back();
  }
  return {found.begin(), found.end()};
}

Names explain_faults(const Names& parameters, std::span<const double> faults) {
  std::map<TrendFault, Names> named;
  for (std::size_t k = 0; k < parameters.size(); ++k) {
    if (faults[k] > 0) named[static_cast<TrendFault>(faults[k])].push_back("`" + parameters[k] + "`");
  }
  Names remarks;
  for (const auto& [fault, names] : named) {
    if (fault == TrendFault::collinear) {
      remarks.push_back(names.size() == 1
                            ? names[0] + " is 0 throughout the window, so there is no estimate; remove it"
                            : join(names) + " are collinear in the window, so there is no estimate; remove one term");
      continue;
    }
    if (fault == TrendFault::absent_type) {
      remarks.emplace_back("the parameters of a type that has no points, or none away from the border, are NaN");
      continue;
    }
    for (const std::string& name : names) {
      if (fault == TrendFault::no_points)
        remarks.push_back(name + " is NaN, since its category has no points; merge it with another");
      if (fault == TrendFault::absent) remarks.push_back(name + " is NaN, since its category is not in the window");
      if (fault == TrendFault::empty_reference)
        remarks.push_back("there is no estimate, since the category against which " + name +
                          " is measured has no points; list another first under `categories`");
    }
  }
  return remarks;
}

}  // namespace stipple
