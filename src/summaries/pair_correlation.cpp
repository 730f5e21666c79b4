#include <fmt/core.h>

#include "summaries/formula.hpp"
#include "summaries/pairs.hpp"
#include "summaries/query_keys.hpp"
#include "summaries/registry.hpp"

namespace stipple {
namespace {

/// By an Epanechnikov kernel with this standard deviation; 0 asks for Stoyan's rule, a half-width of
/// 0.15 / sqrt(intensity).
Ratio estimate_pcf(Survey& survey, const Query& query, double bandwidth) {
  const std::size_t size = query.r.size();
  const double pairs = ordered_pairs(survey, query);
  if (pairs == 0) return Ratio(size + 1);
  const double intensity = static_cast<double>(survey.grid(query.to).size()) / survey.window().area();
  const double half_width = bandwidth > 0 ? bandwidth * std::sqrt(5.0) : 0.15 / std::sqrt(intensity);
  Ratio ratio = sum_over_centres(survey, query, query.r.max() + half_width, size + 1,
                                 [&](const Neighbourhood& near, double, std::vector<double>& sums) {
                                   for (std::size_t k = 0; k < near.size(); ++k) {
                                     const double distance = near.distance(k);
                                     for (std::size_t i = query.r.bin(distance - half_width);
                                          i < size && query.r[i] < distance + half_width; ++i) {
                                       sums[i] += near.weight(k) *
                                                  std::max(0.0, 1 - square((query.r[i] - distance) / half_width));
                                     }
                                   }
                                 });
  for (std::size_t i = 0; i < size; ++i)
    ratio[i] = query.r[i] > 0 ? ratio[i] * 0.75 / half_width / (2 * pi * query.r[i]) : undefined;
  ratio.back() = pairs / survey.window().area();
  return ratio;
}

Summary read_pcf(const Setting& setting, const SummaryContext& context) {
  const Query query = read_query(setting, context, {"isotropic", "translation", "none"}, 101);
  const double bandwidth = setting.has("bandwidth") ? setting.at("bandwidth").positive() : 0;
  const auto estimate = [bandwidth](Survey& survey, const Query& own) { return estimate_pcf(survey, own, bandwidth); };
  Summary summary = assemble(
      query_label("g", query, context.types), query,
      {ingredient(fmt::format("pcf{}", bandwidth), query, estimate, std::mem_fn(&Theory::mixed_pcf))}, as_it_is);
  summary.approximation = read_approximation(setting);
  return summary;
}

}  // namespace

SummaryEntry pcf_summary() {
  return {{"pcf",
           "pair correlation function",
           {r_key,
            from_key,
            to_key,
            {"correction", "isotropic (the default), translation or none"},
            {"bandwidth", "standard deviation of the Epanechnikov kernel; by default Stoyan's rule"},
            theory_key}},
          read_pcf};
}

}  // namespace stipple
