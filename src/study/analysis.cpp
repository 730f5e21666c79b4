#include "study/analysis.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "summaries/registry.hpp"

namespace stipple {
namespace {

void check_name(const Setting& block) {
  const std::string& name = block.key;
  const bool has_control = std::ranges::any_of(name, [](unsigned char c) { return c < 0x20; });
  if (name.empty() || name == "." || name.size() > 200 || name.find('/') != std::string::npos || has_control) {
    block.fail(fmt::format("`{}` cannot name an analysis.", excerpt(name)),
               "It becomes an HDF5 group, so keep it short and leave out slashes.");
  }
  if (block.has("fit") && index_of({"csr", "random_labelling", "torus_shift"}, name) >= 0) {
    block.fail("`" + name + "` is the name of a null.", "Give the fit another name.");
  }
  if (block.has("summary") || block.has("fit") || block.has("test")) return;
  if (block.is_mapping() && !block.items.empty()) {
    const Setting& first = block.items[0];
    first.fail(fmt::format("`{}` has no `summary`, `fit` or `test`; its first key is `{}`.", excerpt(name),
                           excerpt(first.key)),
               suggest(first.key, {"summary", "fit", "test"}));
  }
  block.fail("`" + excerpt(name) + "` needs `summary`, `fit` or `test`.", "Write it like {summary: L}.");
}

std::array<double, 2> read_quantiles(const Setting& setting) {
  const std::vector<Setting>& pair = setting.list();
  if (pair.size() != 2 || pair[0].probability() > pair[1].probability()) {
    setting.fail("`quantiles` are the levels of `lower` and `upper`.", "Write them like [0.025, 0.975].");
  }
  return {pair[0].probability(), pair[1].probability()};
}

}  // namespace

std::string Analysis::kind() const {
  if (summary) return "summary";
  return estimator ? "fit" : "test";
}

std::vector<Column> Analysis::columns() const {
  if (summary) return {{"value", "r", summary->r.size()}, {"terms", "term", summary->term_count}, {"gap", "", 1, true}};
  if (estimator) {
    const std::size_t size = estimator->parameters().size();
    return {{"estimate", "parameter", size},
            {"std_error", "parameter", size},
            {"mc_error", "parameter", size},
            {"status", "", 1, true},
            {"effective_samples"},
            {"iterations", "", 1, true},
            {"objective"},
            {"bootstrapped", "", 1, true}};
  }
  const std::size_t size = test->summary().r.size();
  return {{"observed", "r", size},    {"lower", "r", size}, {"upper", "r", size},
          {"central", "r", size},     {"p_value"},          {"status", "", 1, true},
          {"unsettled", "", 1, true}, {"gap", "", 1, true}};
}

std::size_t Analysis::offset_of(std::string_view column) const {
  std::size_t offset = 0;
  for (const Column& each : columns()) {
    if (each.name == column) return offset;
    offset += each.width;
  }
  throw std::logic_error(fmt::format("{} has no column {}", name, column));
}

std::vector<Analysis> read_analyses(const Setting& analyses, const SummaryContext& context, const Window& window,
                                    bool has_radii) {
  if (!analyses.is_mapping() && analyses.kind != Setting::Kind::empty) {
    analyses.fail("`analyses` must be a mapping by name.", "Write it like {L: {summary: L}}.");
  }
  std::vector<Analysis> result;
  MonteCarloTest::Fits fits;
  for (const Setting& block : analyses.items) {
    check_name(block);
    Analysis& analysis = result.emplace_back(Analysis{block.key, digest(block.canonical())});
    if (block.has("fit")) {
      analysis.estimator = fits[block.key] = std::make_shared<const Estimator>(block, context, window, has_radii);
    } else if (!block.has("test")) {
      analysis.summary = std::make_shared<const Summary>(read_summary(block, "summary", context, {"quantiles"}));
      if (const Setting* quantiles = block.find("quantiles")) analysis.quantiles = read_quantiles(*quantiles);
    }
  }
  for (std::size_t i = 0; i < result.size(); ++i) {
    if (result[i].summary || result[i].estimator) continue;
    result[i].test = std::make_shared<const MonteCarloTest>(analyses.items[i], context, window, fits);
    if (!result[i].test->is_against_fit()) continue;
    result[i].fit_index =
        static_cast<int>(std::ranges::find(result, result[i].test->against(), &Analysis::name) - result.begin());
  }
  return result;
}

std::vector<double> summary_values(const Summary& summary, Survey& survey) {
  const std::vector<double> terms = summary.terms(survey);
  std::vector<double> values = summary.has_enough_points(survey) ? summary.curve(terms) : summary.estimate(survey);
  const Gap gap = summary.gap(survey, values);
  values.reserve(values.size() + terms.size() + 1);
  append(values, terms);
  values.push_back(static_cast<double>(gap));
  return values;
}

std::vector<double> fit_values(const Fit& fit) {
  std::vector<double> values = fit.estimate;
  append(values, fit.std_error);
  append(values, fit.mc_error);
  append(values, std::array{static_cast<double>(fit.status), fit.effective_samples, fit.iterations, fit.objective,
                            fit.bootstrapped ? 1.0 : 0.0});
  return values;
}

std::vector<double> test_values(const MonteCarloTest& test, Survey& survey, const std::vector<double>& simulated) {
  std::vector<double> values = test.summary().estimate(survey);
  const Gap gap = test.summary().gap(survey, values);
  const std::vector<double> blank(values.size(), undefined);
  const auto [envelope, unsettled] =
      simulated.empty() ? MonteCarloTest::Verdict{{blank, blank, blank}} : test.judge(values, simulated);
  TestStatus status = envelope.defined ? TestStatus::done : TestStatus::curves_undefined;
  if (simulated.empty()) status = TestStatus::fit_unusable;
  for (const auto* curve : {&envelope.lower, &envelope.upper, &envelope.central}) append(values, *curve);
  append(values,
         std::array{envelope.p_value, static_cast<double>(status), unsettled ? 1.0 : 0.0, static_cast<double>(gap)});
  return values;
}

}  // namespace stipple
