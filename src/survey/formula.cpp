#include "survey/formula.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace stipple {

Ingredient ingredient(
    std::string_view name, const Query& query, const std::function<Ratio(Survey&, const Query&)>& estimate,
    const std::function<double(const Theory&, const TypeSet& from, const TypeSet& to, double r)>& known) {
  const std::vector<double>& r = query.r.values();
  const std::uint64_t axis = digest({reinterpret_cast<const char*>(r.data()), r.size() * sizeof(double)});
  const IntensityRule* const rule = query.intensity.get();
  const std::string weighting =
      rule != nullptr ? fmt::format("{} {} {}", rule->is_global, rule->normalises, rule->name) : "";
  return {.key = fmt::format("{} {} {} {} {} {} {}", name, fmt::join(query.from.members(), ","),
                             fmt::join(query.to.members(), ","), query.types, static_cast<int>(query.correction), axis,
                             weighting),
          .values = r.size(),
          .size = ratio_size(query),
          .estimate = [=](Survey& survey) { return estimate(survey, query); },
          .theory = [=](const Theory& theory, std::size_t curve,
                        double t) { return known(theory, query.from_of(curve), query.to_of(curve), t); },
          .count = query.curve_count(),
          .ignores_types =
              !query.is_all_pairs() && query.from.is_any() && query.to.is_any() && (rule == nullptr || !rule->source),
          .reads = {query.from, query.to}};
}

Summary assemble(std::string label, const Query& query, const std::vector<Ingredient>& ingredients,
                 const Formula& formula) {
  Summary summary{.label = std::move(label),
                  .r = query.r.values(),
                  .types = query.types,
                  .queries = {query},
                  .ingredients = ingredients,
                  .from = query.from,
                  .to = query.to,
                  .uses_border = query.correction == Correction::border};
  if (!query.is_all_pairs()) {
    summary.needs = {{query.from, 1}, {query.to, 1}};
    if (query.shares_points()) summary.needs.emplace_back(query.from.with(query.to), 2);
  }
  summary.curve = [ingredients, formula, r = summary.r, curves = query.curve_count()](std::span<const double> terms) {
    Curve result(curves * r.size(), undefined);
    std::vector<std::span<const double>> ratios(ingredients.size());
    std::vector<double> values(ingredients.size());
    for (std::size_t curve = 0; curve < curves; ++curve) {
      bool is_empty = false;
      for (std::size_t k = 0, first = 0; k < ingredients.size(); first += ingredients[k++].term_count()) {
        const Ingredient& part = ingredients[k];
        ratios[k] = terms.subspan(first + curve % part.count * part.size, part.size);
        is_empty |= part.size == part.values + 1 && ratios[k].back() == 0;
      }
      for (std::size_t i = 0; i < r.size() && !is_empty; ++i) {
        for (std::size_t k = 0; k < ratios.size(); ++k)
          values[k] = quotient(ratios[k], ingredients[k].values, std::min(i, ingredients[k].values - 1));
        if (const double value = formula(values, r[i]); std::isfinite(value)) result[curve * r.size() + i] = value;
      }
    }
    return result;
  };
  summary.theory = [ingredients, formula](const Theory& theory, std::size_t curve, double r) {
    std::vector<double> values(ingredients.size());
    std::ranges::transform(ingredients, values.begin(),
                           [&](const Ingredient& part) { return part.theory(theory, curve, r); });
    return formula(values, r);
  };
  return summary;
}

}  // namespace stipple
