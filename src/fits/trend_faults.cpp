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

/// What a term is, apart from one of its factors.
auto identity_without(const TrendTerm& term, std::size_t factor) {
  std::multiset<std::tuple<std::size_t, bool, int, int>> others;
  for (std::size_t k = 0; k < term.factors.size(); ++k) {
    const TrendFactor& own = term.factors[k];
    if (k != factor) others.emplace(own.covariate, own.is_logarithm, own.category, own.power);
  }
  return std::tuple(term.type, term.x_power, term.y_power, others);
}

/// Terms that differ only in the category of one covariate, and the terms that they are measured against: the same
/// without that covariate, or the intercepts.
struct Contrasts {
  std::vector<std::size_t> members;
  std::vector<std::size_t> bases;
};

std::vector<Contrasts> find_contrasts(const Model& model, const std::vector<std::size_t>& free) {
  using Identity = decltype(identity_without({}, 0));
  std::map<std::pair<std::size_t, Identity>, Contrasts> groups;
  std::map<Identity, std::vector<std::size_t>> bases;
  for (const std::size_t k : free) {
    if (k >= model.first_interaction()) continue;
    const TrendTerm term =
        k < model.type_count() ? TrendTerm{.type = static_cast<int>(k)} : model.trend_terms[k - model.type_count()];
    Identity whole = identity_without(term, SIZE_MAX);
    bases[whole].push_back(k);
    if (std::exchange(std::get<0>(whole), any_type) != any_type) bases[whole].push_back(k);
    for (std::size_t f = 0; f < term.factors.size(); ++f) {
      if (term.factors[f].category >= 0)
        groups[{term.factors[f].covariate, identity_without(term, f)}].members.push_back(k);
    }
  }
  std::vector<Contrasts> result;
  for (auto& [key, group] : groups) {
    group.bases = bases[key.second];
    if (!group.bases.empty()) result.push_back(std::move(group));
  }
  return result;
}

}  // namespace

std::vector<TrendFault> find_empty_categories(const Model& model, const std::vector<std::size_t>& free,
                                              const Quadrature& points, const Quadrature& places) {
  std::vector<TrendFault> faults(model.parameters.size());
  for (const std::size_t k : free) {
    if (k < model.type_count() || k >= model.first_interaction()) continue;
    const TrendTerm& term = model.trend_terms[k - model.type_count()];
    const auto is_category = [](const TrendFactor& factor) { return factor.category >= 0; };
    if (term.type == any_type && std::ranges::none_of(term.factors, is_category)) continue;
    const auto is_in = [k](ChangeView row) { return value_in(row, k) != 0; };
    if (!has_row(points, is_in)) faults[k] = has_row(places, is_in) ? TrendFault::no_points : TrendFault::absent;
  }
  for (const Contrasts& group : find_contrasts(model, free)) {
    const auto is_in_rest = [&](ChangeView row) {
      const auto is_in = [&](std::size_t k) { return value_in(row, k) != 0; };
      return std::ranges::any_of(group.bases, is_in) && std::ranges::none_of(group.members, is_in);
    };
    const auto is_sound = [&](std::size_t k) { return is_fitted(faults[k]); };
    const auto first = std::ranges::find_if(group.members, is_sound);
    if (first == group.members.end() || has_row(points, is_in_rest)) continue;
    for (const std::vector<std::size_t>* terms : {&group.members, &group.bases}) {
      for (const std::size_t k : *terms) faults[k] = is_sound(k) ? TrendFault::needs_reference : faults[k];
    }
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
    if (fault == TrendFault::needs_reference) continue;
    for (const std::string& name : names) {
      if (fault == TrendFault::no_points)
        remarks.push_back(name + " is NaN, since its category has no points; merge it with another");
      if (fault == TrendFault::absent) remarks.push_back(name + " is NaN, since its category is not in the window");
      if (fault == TrendFault::empty_reference)
        remarks.push_back("the category against which " + name +
                          " is measured has no points, so what rests on that reference is NaN; list a commoner one "
                          "first under `categories`");
    }
  }
  return remarks;
}

}  // namespace stipple
