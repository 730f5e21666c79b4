// F, G, J, I and T: the formulas in 1 - G and 1 - F.
#include <fmt/format.h>

#include "summaries/registry.hpp"
#include "survey/formula.hpp"
#include "survey/nearest.hpp"
#include "survey/query_keys.hpp"
#include "survey/thinned_nearest.hpp"

namespace stipple {
namespace {

const Key km_key{"correction", "km (the default), border or none; with `intensity`, border (the default) or none"};
const Key grid_key{"grid",
                   "about its square is the number of test locations; by default enough for an error near 0.001"};

double known_empty(const Theory& theory, const TypeSet& /*from*/, const TypeSet& to, double r) {
  return theory.empty(to, r);
}

Ingredient g_survival(const Query& query) {
  return ingredient("G", query, query.intensity ? estimate_thinned_g_survival : estimate_g_survival,
                    [](const Theory& theory, const TypeSet& from, const TypeSet& to, double r) {
                      return theory.mixed_j(from, to, r) * known_empty(theory, from, to, r);
                    });
}

Ingredient f_survival(Query query, const Setting& setting) {
  const int grid = setting.has("grid") ? static_cast<int>(setting.at("grid").count(4, 4096)) : 0;
  query.from = any_type;
  Ingredient result = ingredient(
      fmt::format("F{}", grid), query,
      [grid](Survey& survey, const Query& own) {
        return own.intensity ? estimate_thinned_f_survival(survey, own, grid) : estimate_f_survival(survey, own, grid);
      },
      known_empty);
  result.count = std::max<std::size_t>(query.types, 1);
  result.uses_test_locations = true;
  result.reads = {query.to};
  return result;
}

/// A type's share of the points, as a ratio with one numerator.
Ingredient share(int type) {
  return {fmt::format("share {}", type), 1, 2,
          [type](Survey& survey) {
            return Ratio{static_cast<double>(survey.grid(type).size()), static_cast<double>(survey.pattern().size())};
          },
          [type](const Theory& theory, std::size_t, double) {
            return theory.intensity.empty() ? undefined : theory.share(type);
          }};
}

Query nearest_query(const Setting& setting, const SummaryContext& context) {
  return read_query(setting, context,
                    is_inhomogeneous(setting) ? Names{"border", "none"} : Names{"km", "border", "none"}, 201);
}

/// With an intensity, the curves are those of a thinned pattern, whose theory is known only for a Poisson process.
Summary allow_for_thinning(Summary summary) {
  summary.thins_to_least = summary.intensity() != nullptr;
  if (!summary.thins_to_least) return summary;
  summary.theory = [own = summary.theory](const Theory& theory, std::size_t curve, double r) {
    return theory.is_poisson ? own(theory, curve, r) : undefined;
  };
  return summary;
}

double complement(std::span<const double> values, double /*r*/) { return 1 - values[0]; }

Summary read_f(const Setting& setting, const SummaryContext& context) {
  const Query query = nearest_query(setting, context);
  const std::string name = query.intensity ? "F_inhom" : "F";
  Summary summary = assemble(query.to.is_any() ? name : name + "[" + spell_types(query.to, context.types) + "]", query,
                             {f_survival(query, setting)}, complement);
  summary.needs = {{query.to, 1}};
  summary.varies_with_intensity = true;
  return allow_for_thinning(summary);
}

Summary read_g(const Setting& setting, const SummaryContext& context) {
  const Query query = nearest_query(setting, context);
  Summary summary = assemble(query_label("G", query, context.types), query, {g_survival(query)}, complement);
  summary.varies_with_intensity = true;
  return allow_for_thinning(summary);
}

Summary read_j(const Setting& setting, const SummaryContext& context) {
  const Query query = nearest_query(setting, context);
  Summary summary =
      assemble(query_label("J", query, context.types), query, {g_survival(query), f_survival(query, setting)},
               [](std::span<const double> values, double) { return values[0] / values[1]; });
  summary.theory = [query](const Theory& theory, std::size_t curve, double r) {
    return theory.mixed_j(query.from_of(curve), query.to_of(curve), r);
  };
  return allow_for_thinning(summary);
}

int count_types(const Setting& setting, const SummaryContext& context) {
  if (context.types.size() < 2)
    setting.fail("this summary compares two or more types.",
                 "Name the column of types under `data`, or use a multitype model.");
  return static_cast<int>(context.types.size());
}

/// Van Lieshout and Baddeley's Definition 2.
Summary read_i(const Setting& setting, const SummaryContext& context) {
  const Query query = nearest_query(setting, context);
  const int types = count_types(setting, context);
  std::vector<Ingredient> ingredients{g_survival(query), f_survival(query, setting)};
  for (int type = 0; type < types; ++type) {
    const Query own{type, type, query.correction, query.r};
    append(ingredients, std::array{share(type), g_survival(own), f_survival(own, setting)});
  }
  Summary summary = assemble("I", query, ingredients, [](std::span<const double> values, double) {
    double sum = -values[0] / values[1];
    for (std::size_t k = 2; k < values.size(); k += 3) sum += values[k] * values[k + 1] / values[k + 2];
    return sum;
  });
  for (int type = 0; type < types; ++type) summary.needs.emplace_back(type, 2);
  summary.theory = [types](const Theory& theory, std::size_t, double r) {
    double sum = -theory.mixed_j(any_type, any_type, r);
    for (int type = 0; type < types && theory.j; ++type) sum += theory.share(type) * theory.j(type, type, r);
    return sum;
  };
  return summary;
}

Summary read_t(const Setting& setting, const SummaryContext& context) {
  const Query query = nearest_query(setting, context);
  std::vector<Ingredient> ingredients{f_survival(query, setting)};
  for (int type = 0; type < count_types(setting, context); ++type)
    ingredients.push_back(f_survival({type, type, query.correction, query.r}, setting));
  Summary summary = assemble("T", query, ingredients, [](std::span<const double> values, double) {
    double sum = std::log(values[0]);
    for (const double value : values.subspan(1)) sum -= std::log(value);
    return sum;
  });
  for (int type = 0; type < std::ssize(context.types); ++type) summary.needs.emplace_back(type, 1);
  return summary;
}

}  // namespace

SummaryEntry f_summary() {
  return {{"F", "empty space function", {r_key, to_key, km_key, grid_key, intensity_key}}, read_f};
}

SummaryEntry g_summary() {
  return {{"G", "nearest neighbour distribution", {r_key, from_key, to_key, pairs_key, km_key, intensity_key}}, read_g};
}

SummaryEntry j_summary() {
  return {{"J", "(1 - G) / (1 - F)", {r_key, from_key, to_key, pairs_key, km_key, grid_key, intensity_key}}, read_j};
}

SummaryEntry i_summary() {
  return {{"I", "the types' own J, weighted by their shares, less the J of all points", {r_key, km_key, grid_key}},
          read_i};
}

SummaryEntry t_summary() {
  return {{"T", "Lotwick and Silverman's log(1 - F) less its sum over the types", {r_key, km_key, grid_key}}, read_t};
}

}  // namespace stipple
