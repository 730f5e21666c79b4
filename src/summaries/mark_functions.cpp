// The mark correlation, the mark variogram and the mark-weighted K (Illian et al. 2008, section 5.3).
#include <fmt/format.h>

#include "summaries/registry.hpp"
#include "survey/formula.hpp"
#include "survey/mark_sums.hpp"
#include "survey/pairs.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

enum class MarkFunction : std::uint8_t { correlation, variogram, weighted_k };

/// For each curve, the product of the mean marks of its two types.
std::vector<double> mean_products(Survey& survey, const MarkSum& sum, const MarkRows& rows) {
  const Pattern& pattern = survey.pattern();
  std::vector<std::array<double, 2>> totals(std::max<std::size_t>(sum.query.types, 2));  // the marks, and their count
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    const auto add = [&](std::array<double, 2>& total) {
      total = {total[0] + survey.marks()->of({.row = rows[i]}, sum.mark), total[1] + 1};
    };
    if (sum.query.is_all_pairs()) add(totals[pattern[i].type]);
    if (!sum.query.is_all_pairs() && sum.query.from.holds(pattern[i].type)) add(totals[0]);
    if (!sum.query.is_all_pairs() && sum.query.to.holds(pattern[i].type)) add(totals[1]);
  }
  const auto mean = [&](std::size_t k) { return totals[k][1] > 0 ? totals[k][0] / totals[k][1] : 0; };
  if (!sum.query.is_all_pairs()) return {mean(0) * mean(1)};
  std::vector<double> products;
  for (std::size_t curve = 0; curve < sum.query.curve_count(); ++curve)
    products.push_back(mean(curve / sum.query.types) * mean(curve % sum.query.types));
  return products;
}

/// Each pattern's marks are divided by their means before they are pooled. Stoyan's rule counts the points of all
/// types, so that a rare type has no wider kernel.
std::vector<Ratio> estimate_mark_function(MarkFunction function, MarkSum sum, Survey& survey,
                                          std::span<const MarkRows> shuffles) {
  const bool is_k = function == MarkFunction::weighted_k;
  const std::size_t size = sum.query.r.size();
  const std::size_t width = is_k ? size + 1 : 2 * size;
  std::vector ratios(shuffles.size(), Ratio(sum.query.curve_count() * width));
  if (survey.pattern().size() < 2) return ratios;
  if (!is_k && sum.half_width == 0)
    sum.half_width = 0.15 * std::sqrt(survey.window().area() / static_cast<double>(survey.pattern().size()));
  const std::vector<std::vector<double>> sums = sum_marks(survey, sum, shuffles);
  const std::vector<double> areas = pair_denominators(survey, sum.query);
  for (std::size_t k = 0; k < shuffles.size(); ++k) {
    const std::vector<double> scales =
        sum.is_variogram ? std::vector<double>(areas.size(), 1) : mean_products(survey, sum, shuffles[k]);
    for (std::size_t curve = 0; curve < scales.size(); ++curve) {
      if (scales[curve] == 0) continue;
      double* const own = &ratios[k][curve * width];
      for (std::size_t i = 0; i < size; ++i) {
        // A pair at the very end of a kernel has a weight that is only rounding.
        const double weight = sums.back()[curve * size + i];
        if (!is_k && weight < 1e-7) continue;
        own[i] = sums[k][curve * size + i] / scales[curve] + (is_k && i > 0 ? own[i - 1] : 0);
        if (!is_k) own[size + i] = weight;
      }
      if (is_k) own[size] = areas[curve];
    }
  }
  return ratios;
}

std::size_t read_mark(const Setting& setting, const Names& marks) {
  if (marks.empty())
    setting.near("mark").fail("the patterns have no numeric marks.",
                              "List their columns with `marks` under `data`, or their laws under `simulate`.");
  if (!setting.has("mark") && marks.size() > 1)
    setting.fail("the patterns have several marks.", "Choose one with `mark`: " + join(marks) + ".");
  return setting.has("mark") ? setting.at("mark").choice(marks) : 0;
}

Summary read_mark_function(MarkFunction function, const std::string& shown, const Setting& setting,
                           const SummaryContext& context) {
  const Query query = read_query(setting, context, {"isotropic", "translation", "none"}, 101);
  const MarkSum sum{query, read_mark(setting, context.marks), function == MarkFunction::variogram,
                    setting.has("bandwidth") ? std::sqrt(5.0) * setting.at("bandwidth").positive() : 0};
  const std::string& mark = context.marks[sum.mark];
  if (const std::string where = sum.is_variogram ? "" : context.negative_mark(sum.mark, query.from.with(query.to));
      !where.empty()) {
    setting.near("mark").fail(
        fmt::format("this summary divides by the mean of `{}`, which must not be negative, but {}.", excerpt(mark),
                    where),
        "Use `mark_variogram`, or a mark that is not centred.");
  }
  const auto under_shuffles = std::bind_front(estimate_mark_function, function, sum);
  const auto estimate = [under_shuffles](Survey& survey, const Query& /*query*/) {
    std::array rows{MarkRows(survey.pattern().size())};
    std::ranges::transform(survey.pattern(), rows[0].begin(), &Point::row);
    return under_shuffles(survey, rows)[0];
  };
  // Simulated marks are independent.
  const auto known = [function](const Theory& theory, const TypeSet& from, const TypeSet& to, double r) {
    return function == MarkFunction::weighted_k    ? theory.mixed_k(from, to, r)
           : function == MarkFunction::correlation ? 1
                                                   : undefined;
  };
  Ingredient part = ingredient(fmt::format("{} {} {}", shown, sum.mark, sum.half_width), query, estimate, known);
  if (function != MarkFunction::weighted_k) part.size = 2 * part.values;
  part.ignores_types = false;
  part.under_shuffles = under_shuffles;
  Summary summary = assemble(query_label(shown, query, context.types) + " of " + mark, query, {part}, as_it_is);
  summary.length_power = function == MarkFunction::weighted_k ? 2 : 0;
  summary.gap_at_end = Gap::no_marked_pairs;
  return summary;
}

SummaryEntry mark_entry(MarkFunction function, std::string name, const std::string& shown, std::string help) {
  std::vector<Key> keys{
      {"mark", "its name; not needed if there is only one"},         r_key, from_key, to_key, pairs_key,
      {"correction", "isotropic (the default), translation or none"}};
  if (function != MarkFunction::weighted_k)
    keys.push_back({"bandwidth", "standard deviation of the Epanechnikov kernel; by default Stoyan's rule"});
  return {{std::move(name), std::move(help), keys}, std::bind_front(read_mark_function, function, shown)};
}

}  // namespace

SummaryEntry mark_correlation_summary() {
  return mark_entry(MarkFunction::correlation, "mark_correlation", "mark correlation",
                    "the mean product of the marks of two points r apart, over the product of the mean marks");
}

SummaryEntry mark_variogram_summary() {
  return mark_entry(MarkFunction::variogram, "mark_variogram", "mark variogram",
                    "half the mean squared difference between the marks of two points r apart");
}

SummaryEntry mark_k_summary() {
  return mark_entry(MarkFunction::weighted_k, "mark_K", "weighted K",
                    "K with each pair weighted by the product of its marks, over the product of the mean marks");
}

}  // namespace stipple
