#include "summaries/summary.hpp"

namespace stipple {
namespace {

Summary difference(const Summary& first, const Summary& second) {
  Summary result = first;
  result.label = first.label + " − " + second.label;
  result.term_count += second.term_count;
  result.uses_border |= second.uses_border;
  append(result.needs, second.needs);
  result.terms = [first, second](Survey& survey) {
    std::vector<double> terms = first.terms(survey);
    append(terms, second.terms(survey));
    return terms;
  };
  result.curve = [first, second](std::span<const double> terms) {
    Curve curve = first.curve(terms.first(first.term_count));
    std::ranges::transform(curve, second.curve(terms.subspan(first.term_count)), curve.begin(), std::minus{});
    return curve;
  };
  result.theory = [first, second](const Theory& theory, double r) {
    return first.theory(theory, r) - second.theory(theory, r);
  };
  return result;
}

}  // namespace

std::string explain(Gap gap) {
  switch (gap) {
    case Gap::no_points:
      return "the pattern is empty";
    case Gap::too_few_points:
      return "the pattern, or a type that the summary uses, has too few points";
    case Gap::border_removes_all:
      return "at the larger r the border correction removes every point";
    default:
      return "";
  }
}

bool Summary::has_enough_points(Survey& survey) const {
  return std::ranges::all_of(needs, [&](const auto& need) { return survey.grid(need.first).size() >= need.second; });
}

Curve Summary::estimate(Survey& survey) const {
  return has_enough_points(survey) ? curve(terms(survey)) : Curve(r.size(), undefined);
}

Gap Summary::gap(Survey& survey, const Curve& estimate) const {
  if (std::ranges::none_of(estimate, [](double value) { return std::isnan(value); })) return Gap::none;
  if (survey.pattern().empty()) return Gap::no_points;
  if (!has_enough_points(survey)) return Gap::too_few_points;
  if (!uses_border || !std::isnan(estimate.back())) return Gap::none;
  const std::vector<double>& boundary = survey.boundary();
  const auto remains = [&](const std::pair<int, std::size_t>& need) {
    return std::ranges::any_of(survey.grid(need.first).members(),
                               [&](std::size_t i) { return boundary[i] > r.back() + survey.window().tolerance(); });
  };
  return !counts_on_axis && std::ranges::all_of(needs, remains) ? Gap::none : Gap::border_removes_all;
}

Summary read_summary(const Setting& block, const std::string& key, const SummaryContext& context, Names other_keys) {
  const SummaryEntry& entry = look_up(summary_registry(), block.at(key));
  append(other_keys, Names{key, "minus"});
  block.allow(entry.description.key_names(other_keys));
  Summary summary = entry.read(block, context);
  const Setting* const minus = block.find("minus");
  if (minus == nullptr) return summary;

  if (!minus->is_mapping()) minus->fail("`minus` must be a mapping.", "Write it like {summary: J, from: A, to: A}.");
  if (minus->has("r")) minus->at("r").fail("both summaries of a difference share one `r`.", "Give it beside `minus`.");
  Setting other = *minus;
  if (!other.has("summary")) other.set("summary", block.at(key));
  const Names known = look_up(summary_registry(), other.at("summary")).description.key_names({});
  for (const char* shared : {"r", "correction", "grid", "max"}) {
    if (block.has(shared) && !other.has(shared) && index_of(known, shared) >= 0) other.set(shared, block.at(shared));
  }
  const Summary second = read_summary(other, "summary", context);
  if (second.r != summary.r)
    minus->fail("the two summaries have different distances.", "Give `r` in full beside `minus`.");
  return difference(summary, second);
}

}  // namespace stipple
