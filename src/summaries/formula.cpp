#include "summaries/formula.hpp"

#include <fmt/format.h>

#include "support/progress.hpp"

namespace stipple {

Ingredient ingredient(
    std::string_view name, const Query& query, const std::function<Ratio(Survey&, const Query&)>& estimate,
    const std::function<double(const Theory&, const TypeSet& from, const TypeSet& to, double r)>& known) {
  const std::vector<double>& r = query.r.values();
  const std::uint64_t axis = digest({reinterpret_cast<const char*>(r.data()), r.size() * sizeof(double)});
  return {fmt::format("{} {} {} {} {}", name, fmt::join(query.from.members(), ","), fmt::join(query.to.members(), ","),
                      static_cast<int>(query.correction), axis),
          r.size(), ratio_size(query), [=](Survey& survey) { return estimate(survey, query); },
          [=, from = query.from, to = query.to](const Theory& theory, double t) { return known(theory, from, to, t); }};
}

Summary assemble(std::string label, const Query& query, const std::vector<Ingredient>& ingredients,
                 const Formula& formula) {
  Summary summary{
      .label = std::move(label), .r = query.r.values(), .uses_border = query.correction == Correction::border};
  for (const Ingredient& part : ingredients) summary.term_count += part.size;
  summary.uses_test_locations = std::ranges::any_of(ingredients, &Ingredient::uses_test_locations);
  summary.needs = {{query.from, 1}, {query.to, 1}};
  if (query.shares_points()) summary.needs.emplace_back(query.from.with(query.to), 2);
  summary.terms = [ingredients](Survey& survey) {
    std::vector<double> terms;
    for (std::size_t k = 0; k < ingredients.size(); ++k) {
      const Stage stage = Stage::part(k, ingredients.size());
      append(terms, survey.remember(ingredients[k].key, [&] { return ingredients[k].estimate(survey); }));
    }
    return terms;
  };
  summary.curve = [ingredients, formula, r = summary.r](std::span<const double> terms) {
    std::vector<Curve> parts;
    for (const Ingredient& part : ingredients) {
      parts.push_back(quotients(terms.first(part.size), part.values));
      terms = terms.subspan(part.size);
    }
    Curve curve(r.size());
    std::vector<double> values(parts.size());
    for (std::size_t i = 0; i < r.size(); ++i) {
      for (std::size_t k = 0; k < parts.size(); ++k) values[k] = parts[k][std::min(i, parts[k].size() - 1)];
      const double value = formula(values, r[i]);
      curve[i] = std::isfinite(value) ? value : undefined;
    }
    return curve;
  };
  summary.theory = [ingredients, formula](const Theory& theory, double r) {
    std::vector<double> values(ingredients.size());
    std::ranges::transform(ingredients, values.begin(), [&](const Ingredient& part) { return part.theory(theory, r); });
    return formula(values, r);
  };
  return summary;
}

}  // namespace stipple
