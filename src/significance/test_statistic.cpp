#include "significance/test_statistic.hpp"

#include <fmt/format.h>

#include "summaries/registry.hpp"

namespace stipple {
namespace {

const Names tail_names{"two_sided", "less", "greater"};

Tail read_tail(const Setting& block, Tail usual = Tail::two_sided) {
  return block.has("alternative") ? static_cast<Tail>(block.at("alternative").choice(tail_names)) : usual;
}

Summary testable(Summary summary, const Setting& block) {
  if (summary.abscissa == Abscissa::none)
    block.fail("a density or a proportion cannot be tested within one pattern, since the nulls keep its counts.",
               "Make it a `summary`, and `compare` that between groups.");
  if (summary.each_type.size() > 1)
    block.near("types").fail("a test takes the profile of one `type`.", "Give each a test of its own.");
  summary.each_type.clear();
  return summary;
}

std::string intensity_of(const Setting& part) { return part.has("intensity") ? part.at("intensity").canonical() : ""; }

}  // namespace

const Description& combined_test_description() {
  static const Description description{
      "combined",
      "one test of several summaries, each counting alike; it takes a test's keys",
      {{"of", "a list like [{summary: L, r: {max: 0.1}}, {summary: G}]; each may have its own `alternative`"}}};
  return description;
}

TestStatistic::TestStatistic(const Setting& block, const SummaryContext& context, const Names& keys) {
  if (block.at("test").text() != "combined") {
    summary = testable(read_summary(block, "test", context, keys), block);
    parts = {{summary.r.size(), read_tail(block)}};
    return;
  }
  Names allowed = combined_test_description().key_names(keys);
  allowed.emplace_back("test");
  block.allow(allowed);
  const std::vector<Setting>& listed = block.at("of").list();
  if (listed.size() < 2)
    block.at("of").fail("a combined test needs two or more summaries.", "Add one, or test it alone.");
  for (const Setting& part : listed) {
    if (!part.has("summary"))
      part.fail("each entry of `of` is a summary with its keys.", "Write it like {summary: L, r: {max: 0.1}}.");
    const Summary own = testable(read_summary(part, "summary", context, {"alternative"}), part);
    if (own.is_all_pairs())
      part.near("pairs").fail("a combined test has one curve of each summary.", "Name a pair with `from` and `to`.");
    if (intensity_of(part) != intensity_of(listed[0]))
      part.near("intensity")
          .fail("the summaries of a combined test have one `intensity`, or none.", "Give each the same.");
    mixes_marks |= !parts.empty() && own.uses_marks() != summary.uses_marks();
    summary = parts.empty() ? own : end_to_end(summary, own);
    parts.push_back({own.r.size(), read_tail(part, read_tail(block))});
    // Two parts of one label, such as L with two corrections, must stay apart.
    const bool is_taken = index_of(labels, own.label) >= 0;
    const std::string label = is_taken ? fmt::format("{} ({})", own.label, parts.size()) : own.label;
    for (std::size_t k = 0; k < own.r.size(); ++k)
      labels.push_back(own.statistics.size() > 1 ? label + " " + own.statistics[k] : label);
  }
}

bool TestStatistic::is_two_sided() const { return alternative() == tail_names[0]; }

std::string TestStatistic::alternative() const {
  const bool is_alike = std::ranges::count(parts, parts[0].tail, &CurvePart::tail) == std::ssize(parts);
  return is_alike ? tail_names[static_cast<std::size_t>(parts[0].tail)] : "mixed";
}

}  // namespace stipple
