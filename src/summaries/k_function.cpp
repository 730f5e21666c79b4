// K, and L and L* from it.
#include "summaries/k_function.hpp"

#include <numeric>

#include "summaries/formula.hpp"
#include "summaries/pairs.hpp"
#include "summaries/query_keys.hpp"
#include "summaries/registry.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

/// The ordered pairs in each bin.
Ratio count_pairs(Survey& survey, Query query) {
  query.correction = Correction::none;
  const bool halves = query.from == query.to;
  const auto add = [](const Neighbourhood& near, double, std::vector<std::uint64_t>& sums) {
    std::uint64_t* const cells = sums.data();
#pragma GCC unroll 4
    for (const std::int32_t bin : near.bins()) ++cells[bin];
  };
  Ratio ratio;
  for (const std::uint64_t count : sum_over_centres<std::uint64_t>(survey, query, query.r.max(), query.r.size() + 1,
                                                                   add, halves ? Pairs::each_once : Pairs::all))
    ratio.push_back(static_cast<double>(halves ? 2 * count : count));
  return ratio;
}

/// The weights in each bin. Near the boundary, only their excess over 1 counts.
Ratio sum_weights(Survey& survey, const Query& query, Pairs pairs) {
  const auto add = [pairs](const Neighbourhood& near, double, std::vector<double>& sums) {
    const std::span<const std::int32_t> bins = near.bins();
    double* const cells = sums.data();
    const double counted = pairs == Pairs::near_the_boundary ? 1 : 0;
    if (near.is_weighted()) {
      for (std::size_t k = 0; k < bins.size(); ++k) cells[bins[k]] += near.weight(k) - counted;
    } else {
      for (const std::int32_t bin : bins) cells[bin] += 1;
    }
  };
  return sum_over_centres(survey, query, query.r.max(), query.r.size() + 1, add, pairs);
}

/// A centre counts at r while it is more than r from the boundary.
Ratio border_k(Survey& survey, const Query& query) {
  const std::size_t size = query.r.size();
  const double tolerance = survey.window().tolerance();
  // Differences along r: first of the pairs, then of the centres.
  std::vector<double> steps =
      sum_over_centres(survey, query, query.r.max(), 2 * size + 2,
                       [&](const Neighbourhood& near, double boundary, std::vector<double>& sums) {
                         const std::size_t end = query.r.bin(boundary - tolerance);
                         double counted = 0;
                         for (const std::size_t bin : near.bins()) {
                           sums[std::min(bin, end)] += 1;
                           counted += 1;
                         }
                         sums[end] -= counted;
                         sums[size + 1] += 1;
                         sums[size + 1 + end] -= 1;
                       });
  std::partial_sum(steps.begin(), steps.end(), steps.begin());
  const double intensity =
      ordered_pairs(survey, query) > 0 ? static_cast<double>(survey.grid(query.to).size()) / survey.window().area() : 0;
  Ratio ratio(2 * size);
  for (std::size_t i = 0; i < size; ++i) {
    ratio[i] = steps[i];
    ratio[size + i] = steps[size + 1 + i] * intensity;
  }
  return ratio;
}

SummaryEntry from_k(const std::string& name, const std::string& shown, std::string help, int power,
                    const Formula& formula) {
  const auto read = [=](const Setting& setting, const SummaryContext& context) {
    const Query query = read_query(setting, context, {"isotropic", "translation", "border", "none"}, 101);
    Summary summary = assemble(query_label(shown, query, context.types), query,
                               {ingredient("K", query, estimate_k, std::mem_fn(&Theory::mixed_k))}, formula);
    summary.length_power = power;
    summary.approximation = read_approximation(setting);
    return summary;
  };
  return {
      {name,
       std::move(help),
       {r_key, from_key, to_key, {"correction", "isotropic (the default), translation, border or none"}, theory_key}},
      read};
}

}  // namespace

Ratio estimate_k(Survey& survey, const Query& query) {
  if (query.correction == Correction::border) return border_k(survey, query);
  // Where few circles meet the boundary, it is quicker to count each pair once, and then add what the weights add.
  const auto near_boundary =
      std::ranges::count_if(survey.boundary(), [&](double distance) { return distance < query.r.max(); });
  const bool by_excess = query.correction == Correction::isotropic && query.from == query.to &&
                         3 * near_boundary < std::ssize(survey.pattern());
  Ratio ratio = [&] {
    const Stage stage(0, by_excess ? 0.7 : 1);
    return by_excess || query.correction == Correction::none ? count_pairs(survey, query)
                                                             : sum_weights(survey, query, Pairs::all);
  }();
  if (by_excess) {
    const Stage stage(0.7, 1);
    std::ranges::transform(ratio, sum_weights(survey, query, Pairs::near_the_boundary), ratio.begin(), std::plus{});
  }
  std::partial_sum(ratio.begin(), ratio.end(), ratio.begin());
  ratio.back() = ordered_pairs(survey, query) / survey.window().area();
  return ratio;
}

SummaryEntry k_summary() { return from_k("K", "K", "Ripley's K", 2, as_it_is); }

SummaryEntry l_summary() {
  return from_k("L", "L", "sqrt(K / pi)", 1, [](std::span<const double> k, double) { return std::sqrt(k[0] / pi); });
}

SummaryEntry l_star_summary() {
  return from_k("L_star", "L*", "L - r", 1,
                [](std::span<const double> k, double r) { return std::sqrt(k[0] / pi) - r; });
}

}  // namespace stipple
