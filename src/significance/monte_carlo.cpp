#include "significance/monte_carlo.hpp"

#include <fmt/format.h>

#include "models/registry.hpp"
#include "significance/null_registry.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

const Names method_names{"rank", "pointwise", "maximum", "integrated"};

}  // namespace

const Description& test_description() {
  static const Description description{
      "test",
      "any summary, with its keys, against a null",
      {{"against", "the null; by default csr, or random_labelling for a summary of marks"},
       {"simulations", "999 by default"},
       {"method", "rank (global extreme rank length, the default), pointwise, maximum or integrated"},
       alternative_key,
       {"null_sample", "own (the default), or shared by all the patterns that have this null"},
       {"level", "of the envelope and of the rejection rate; 0.05 by default"}}};
  return description;
}

MonteCarloTest::MonteCarloTest(const Setting& block, const SummaryContext& context, const Window& window,
                               const FitsByName& fits, const Covariates& covariates)
    : types_(context.types), statistic_(block, context, test_description().key_names(null_keys())) {
  read_adjustment(block);
  if (const Setting* count = block.find("simulations")) simulations_ = count->count(1, limits::simulations);
  if (summary_.is_all_pairs() && simulations_ * summary_.value_count() > limits::test_values) {
    const std::size_t distances = limits::test_values / (simulations_ * summary_.curve_count());
    block.near("simulations")
        .fail(fmt::format("{} `simulations` of {} pairs of types at {} values of `r` are above the limit of {} values.",
                          simulations_, summary_.curve_count(), summary_.r.size(), limits::test_values),
              fmt::format("Lower `simulations`{}, or keep fewer types with `filter` or rules under `type`.",
                          distances > 1 ? fmt::format(", give `r` a `count` of at most {}", distances) : ""));
  }
  if (simulations_ * summary_.r.size() > limits::test_values) {
    block.near("simulations")
        .fail(fmt::format("`simulations` times the number of `r` is above the limit of {}.", limits::test_values),
              "Lower one of them.");
  }
  if (const Setting* method = block.find("method")) method_ = static_cast<TestMethod>(method->choice(method_names));
  if (const Setting* level = block.find("level")) level_ = read_level(*level);
  if (refits_ > 0 && method_ == TestMethod::pointwise)
    block.at("adjust").fail("pointwise envelopes have no p-value to adjust.", "Use another `method`.");
  const Setting against =
      block.has("against") ? block.at("against") : Setting::of(summary_.uses_marks() ? "random_labelling" : "csr");
  against_ = model_name(against).text();
  strata_ = Strata(block, context.regions, context.labels);
  null_ = read_null({block, against, summary_, types_, window, fits, covariates,
                     context.has_radii || !context.marks.empty(), strata_});
  if (summary_.strata.is_set() && summary_.strata.key() != strata_.key())
    block.near("strata").fail("the test must shuffle within the `strata` of its summary.",
                              "Give them beside `against: random_labelling` too.");
  if (statistic_.is_combined()) check_combination(block);
}

void MonteCarloTest::check_combination(const Setting& block) const {
  if (method_ != TestMethod::rank) block.at("method").fail("a combined test goes by ranks.", "Remove `method`.");
  if (statistic_.mixes_marks && null_->keeps_locations())
    block.at("of").fail("this null shuffles the marks, which leaves the other summaries as they are.",
                        "Combine summaries of marks, and test the others apart.");
  const auto is_like_first = [&](const Query& query) {
    return query.from == summary_.queries[0].from && query.to == summary_.queries[0].to;
  };
  if (summary_.intensity() != nullptr && !std::ranges::all_of(summary_.queries, is_like_first))
    block.at("of").fail("with an `intensity`, the summaries of a combined test must be of the same types.",
                        "Give each the same `from` and `to`.");
}

void MonteCarloTest::read_adjustment(const Setting& block) {
  if (!block.has("adjust") && block.has("refits"))
    block.at("refits").fail("`refits` needs `adjust: true`.", "Add that, or remove it.");
  if (!block.has("adjust") || !block.at("adjust").flag()) return;
  simulations_ = 99;
  refits_ = block.has("refits") ? block.at("refits").count(1, 9999) : 199;
}

std::string MonteCarloTest::method_name() const { return method_names[static_cast<std::size_t>(method_)]; }

void MonteCarloTest::check(const Site& site, const Pattern* data) const {
  summary_.check(site.window());
  null_->check(site, data);
}

bool MonteCarloTest::has_too_few_simulations(bool varies_at_one_r) const {
  const bool is_symmetric =
      method_ == TestMethod::pointwise || (method_ == TestMethod::rank && varies_at_one_r && refits_ == 0);
  const bool has_two_tails = is_symmetric && statistic_.is_two_sided();
  return level_ * static_cast<double>((refits_ > 0 ? refits_ : simulations_) + 1) + 1e-9 < (has_two_tails ? 2 : 1);
}

}  // namespace stipple
