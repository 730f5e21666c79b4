#include "summaries/pair_correlation.hpp"

#include <fmt/format.h>

#include <numeric>

#include "summaries/registry.hpp"
#include "support/progress.hpp"
#include "survey/formula.hpp"
#include "survey/pairs.hpp"
#include "survey/query_keys.hpp"
#include "survey/stretches.hpp"

namespace stipple {
namespace {

/// Adds up the kernels of the pairs. A curve's half-width is that of its type `to`.
Ratio sum_kernels(Survey& survey, const Query& query, const std::vector<double>& half_widths, double widest) {
  const std::size_t size = query.r.size();
  const std::size_t stride = 3 * Stretches::count(query.r);
  std::map<double, Stretches> by_width;
  std::vector<const Stretches*> columns(std::max<std::size_t>(query.types, 1));
  for (std::size_t k = 0; k < columns.size(); ++k) {
    if (half_widths[k] <= widest)
      columns[k] = &by_width.try_emplace(half_widths[k], query.r, half_widths[k]).first->second;
  }
  const auto add = [&](const Neighbourhood& near, double, std::vector<double>& sums) {
    for (std::size_t k = 0; k < near.size(); ++k) {
      const Stretches& stretches = *columns[near.column(k)];
      const std::size_t stretch = stretches.of(near.distance(k));
      const double weight = near.weight(k);
      const double beyond = near.distance(k) - stretches.start(stretch);
      double* const moments = &sums[near.curve(k) * stride + 3 * stretch];
      moments[0] += weight;
      moments[1] += weight * beyond;
      moments[2] += weight * beyond * beyond;
    }
  };
  const std::vector<double> sums = sum_over_centres(survey, query, query.r.max() + widest, stride, add);
  Ratio ratio(query.curve_count() * (size + 1));
  for (std::size_t curve = 0; curve < query.curve_count(); ++curve) {
    double* const own = &ratio[curve * (size + 1)];
    for (std::size_t stretch = 0; stretch < Stretches::count(query.r); ++stretch) {
      const double* const moments = &sums[curve * stride + 3 * stretch];
      if (moments[0] == 0) continue;
      columns[curve % columns.size()]->for_each_share(stretch, std::array{moments[0], moments[1], moments[2]},
                                                      [own](std::size_t i, double share) { own[i] += share; });
    }
    // At a kernel's very end, rounding may leave less than nothing.
    for (double& sum : std::span(own, size)) sum = std::max(sum, 0.0);
  }
  return ratio;
}

/// A rare type has a wide kernel, so types share a search only with those that reach about as far.
Ratio sum_kernels_by_reach(Survey& survey, Query query, const std::vector<double>& half_widths) {
  std::vector<int> types(query.types);
  std::iota(types.begin(), types.end(), 0);
  std::erase_if(types, [&](int type) { return std::isinf(half_widths[type]); });
  std::ranges::stable_sort(types, {}, [&](int type) { return half_widths[type]; });
  Ratio ratio(query.curve_count() * ratio_size(query));
  for (std::size_t first = 0, end = 0; first < types.size(); first = end) {
    const double furthest = 1.5 * (query.r.max() + half_widths[types[first]]);
    query.to = types[first];
    for (; end < types.size() && query.r.max() + half_widths[types[end]] <= furthest; ++end)
      query.to = query.to.with(types[end]);
    const Stage stage(static_cast<double>(first) / static_cast<double>(types.size()),
                      static_cast<double>(end) / static_cast<double>(types.size()));
    std::ranges::transform(ratio, sum_kernels(survey, query, half_widths, half_widths[types[end - 1]]), ratio.begin(),
                           std::plus{});
  }
  return ratio;
}

/// By an Epanechnikov kernel with this standard deviation; 0 asks for Stoyan's rule, a half-width of
/// 0.15 / sqrt(intensity).
Ratio estimate_pcf(Survey& survey, const Query& query, double bandwidth) {
  const std::size_t size = query.r.size();
  const double area = survey.window().area();
  const std::vector<Census> census = take_census(survey, query);
  if (!query.is_all_pairs() && census[0].ordered_pairs() == 0) return Ratio(size + 1);
  std::vector<double> half_widths(census.size());
  std::ranges::transform(census, half_widths.begin(), [&](const Census& own) {
    return bandwidth > 0 ? bandwidth * std::sqrt(5.0) : 0.15 / std::sqrt(own.to / area);
  });
  Ratio ratio = query.is_all_pairs() ? sum_kernels_by_reach(survey, query, half_widths)
                                     : sum_kernels(survey, query, half_widths, half_widths[0]);
  const std::vector<double> denominators = pair_denominators(survey, query);
  for (std::size_t curve = 0; curve < census.size(); ++curve) {
    if (census[curve].ordered_pairs() == 0) continue;
    double* const own = &ratio[curve * (size + 1)];
    for (std::size_t i = 0; i < size; ++i)
      own[i] = query.r[i] > 0 ? own[i] * 0.75 / half_widths[curve] / (2 * pi * query.r[i]) : undefined;
    own[size] = denominators[curve];
  }
  return ratio;
}

Summary read_pcf(const Setting& setting, const SummaryContext& context) {
  const Query query = read_query(setting, context, {"isotropic", "translation", "none"}, 101);
  Summary summary = plain_pcf(query, setting.has("bandwidth") ? setting.at("bandwidth").positive() : 0);
  summary.label = query_label("g", query, context.types);
  summary.approximation = read_approximation(setting);
  return summary;
}

}  // namespace

Summary plain_pcf(const Query& query, double bandwidth) {
  const auto estimate = [bandwidth](Survey& survey, const Query& own) { return estimate_pcf(survey, own, bandwidth); };
  Summary summary = assemble(
      "g", query, {ingredient(fmt::format("pcf{}", bandwidth), query, estimate, std::mem_fn(&Theory::mixed_pcf))},
      as_it_is);
  summary.is_symmetric = true;
  summary.chooses_kernel = bandwidth == 0;
  return summary;
}

SummaryEntry pcf_summary() {
  return {{"pcf",
           "pair correlation function",
           {r_key,
            from_key,
            to_key,
            pairs_key,
            {"correction", "isotropic (the default), translation or none"},
            {"bandwidth", "standard deviation of the Epanechnikov kernel; by default Stoyan's rule"},
            intensity_key,
            weighting_key,
            normalise_key,
            theory_key}},
          read_pcf};
}

}  // namespace stipple
