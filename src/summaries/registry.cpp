#include "summaries/registry.hpp"

#include <fmt/format.h>

#include "support/limits.hpp"

// One line for each summary: the function, defined in its family's file, that returns its entry.
// clang-format off
#define STIPPLE_SUMMARIES(SUMMARY) \
  SUMMARY(k_summary) \
  SUMMARY(k_ratio_summary) \
  SUMMARY(l_summary) \
  SUMMARY(l_star_summary) \
  SUMMARY(pcf_summary) \
  SUMMARY(f_summary) \
  SUMMARY(g_summary) \
  SUMMARY(j_summary) \
  SUMMARY(i_summary) \
  SUMMARY(t_summary) \
  SUMMARY(neighbour_counts_summary) \
  SUMMARY(nearest_distance_summary) \
  SUMMARY(enrichment_summary) \
  SUMMARY(mark_correlation_summary) \
  SUMMARY(mark_variogram_summary) \
  SUMMARY(mark_k_summary) \
  SUMMARY(clark_evans_summary) \
  SUMMARY(quadrat_summary) \
  SUMMARY(density_summary) \
  SUMMARY(proportion_summary) \
  SUMMARY(density_profile_summary) \
  SUMMARY(script_summary)
// clang-format on

namespace stipple {
namespace {

void check_size(const Summary& summary, const Setting& block) {
  if (summary.value_count() <= limits::pair_values) return;
  block.near("r").fail(
      fmt::format("`pairs: all` of {} types at {} values of `r` gives {} values for each pattern; the limit is {}.",
                  summary.types, summary.r.size(), summary.value_count(), limits::pair_values),
      fmt::format("Give `r` a `count` of at most {}, or keep fewer types with `filter` or rules under `type`.",
                  limits::pair_values / summary.curve_count()));
}

void require_points(Summary& summary, const Setting& given) {
  if (summary.is_abundance) given.fail("`min_points` would leave out the lowest values of this summary.", "Remove it.");
  summary.least_of_pair = given.count(1, limits::points);
  for (auto& [types, least] : summary.needs) least = std::max(least, summary.least_of_pair);
}

}  // namespace

#define STIPPLE_DECLARE(function) SummaryEntry function();
STIPPLE_SUMMARIES(STIPPLE_DECLARE)

const std::vector<SummaryEntry>& summary_registry() {
#define STIPPLE_CALL(function) function(),
  static const std::vector<SummaryEntry> registry{STIPPLE_SUMMARIES(STIPPLE_CALL)};
  return registry;
}

Summary read_summary(const Setting& block, const std::string& key, const SummaryContext& context, Names other_keys) {
  const SummaryEntry& entry = look_up(summary_registry(), block.at(key));
  append(other_keys, Names{key, "minus", "min_points"});
  block.allow(entry.description.key_names(other_keys));
  Summary summary = entry.read(block, context);
  check_size(summary, block);
  if (const Setting* least = block.find("min_points")) require_points(summary, *least);
  summary.has_default_reach = summary.abscissa == Abscissa::distance &&
                              (!block.has("r") || (block.at("r").is_mapping() && !block.at("r").has("max")));
  const Setting* const minus = block.find("minus");
  if (minus == nullptr) return summary;

  if (!minus->is_mapping()) minus->fail("`minus` must be a mapping.", "Write it like {summary: J, from: A, to: A}.");
  if (minus->has("r")) minus->at("r").fail("both summaries of a difference share one `r`.", "Give it beside `minus`.");
  Setting other = *minus;
  if (!other.has("summary")) other.set("summary", block.at(key));
  const Names known = look_up(summary_registry(), other.at("summary")).description.key_names({});
  for (const std::string& shared : known) {  // all but the choice of points
    if (block.has(shared) && !other.has(shared) && index_of({"from", "to", "type", "types", "pairs"}, shared) < 0)
      other.set(shared, block.at(shared));
  }
  if (summary.statistics.size() == 1 && other.at("summary").text() == block.at(key).text() &&
      index_of(known, "statistic") >= 0 && !other.has("statistic"))
    other.set("statistic", Setting::of(summary.statistics[0]));
  if ((summary.abscissa == Abscissa::statistic || summary.sees_all) && !minus->has("intensity"))
    other.erase("intensity");  // it is the null's
  const Summary second = read_summary(other, "summary", context);
  if (second.is_all_pairs() && !summary.is_all_pairs())
    minus->near("pairs").fail("one curve cannot have all pairs taken from it.",
                              "Give `pairs: all` beside `minus` too.");
  if (second.curve_count() > 1 && second.each_type != summary.each_type)
    minus->fail("the two summaries have different `types`.", "Give `minus` the same ones, or a single `type`.");
  if (second.r != summary.r || second.abscissa != summary.abscissa)
    minus->fail("the two summaries have different distances.", "Give `r` in full beside `minus`.");
  return difference(summary, second);
}

bool passes_bandwidth(const Setting& block, const std::string& key) {
  if (!block.has("bandwidth") || !block.has("minus") || block.at("minus").has("bandwidth")) return false;
  const Setting& name = block.at("minus").has("summary") ? block.at("minus").at("summary") : block.at(key);
  return index_of(look_up(summary_registry(), name).description.key_names({}), "bandwidth") >= 0;
}

}  // namespace stipple
