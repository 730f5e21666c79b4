// The tables and figures of tests with `pairs: all`.
#include <fmt/format.h>

#include "report/test_view.hpp"
#include "significance/envelope.hpp"

namespace stipple {
namespace {

/// What the tests of one pair come to, over some patterns.
struct PairRecord {
  double tests = 0;
  double above = 0;  // these two count those whose q-value is at most the level
  double below = 0;
  Moments deviation;
  double p = undefined;  // these two are of the last pattern
  double q = undefined;
  std::vector<std::pair<double, std::size_t>> patterns;  // each with its deviation
};

struct PairRecords {
  /// Of the replicates `first` to `end - 1`.
  PairRecords(const h5::Node& group, std::size_t scenario, std::size_t first, std::size_t end)
      : is_single(end == first + 1) {
    const double level = group.number("level");
    const std::array datasets{group["status"], group["p_value"], group["q_value"], group["deviation"]};
    for (std::size_t replicate = first; replicate < end; ++replicate) {
      const auto read = [&](std::size_t k) { return replicate_slice(datasets.at(k), scenario, replicate); };
      const auto [status, p, q, deviation] = std::array{read(0), read(1), read(2), read(3)};
      pairs.resize(p.size());
      for (std::size_t curve = 0; curve < p.size(); ++curve) {
        if (status[curve] != 0) continue;
        PairRecord& pair = pairs[curve];
        pair.tests += 1;
        if (rejects(q[curve], level)) (deviation[curve] < 0 ? pair.below : pair.above) += 1;
        pair.deviation.add(deviation[curve]);
        std::tie(pair.p, pair.q) = std::pair(p[curve], q[curve]);
        pair.patterns.emplace_back(std::isnan(deviation[curve]) ? 0 : deviation[curve], replicate);
      }
    }
  }

  std::vector<std::size_t> order() const {
    std::vector<std::array<double, 2>> strengths;
    strengths.reserve(pairs.size());
    for (const PairRecord& pair : pairs)
      strengths.push_back({is_single        ? -pair.p
                           : pair.tests > 0 ? std::max(pair.above, pair.below)
                                            : undefined,
                           std::abs(pair.deviation.mean())});
    return strongest_first(strengths);
  }

  bool is_single;
  std::vector<PairRecord> pairs;
};

void draw_deviations(CurveFigureMaker& maker, const PairRecords& records, const std::string& suffix,
                     const std::string& where) {
  const double level = maker.group.number("level");
  HeatMap map{
      .title = titled(test_title(maker), where),
      .label = fmt::format("{}deviation from the null (standard deviations)", records.is_single ? "" : "mean ")};
  for (const PairRecord& pair : records.pairs) {
    map.values.push_back(pair.deviation.mean());
    const double agreeing = records.is_single       ? pair.above + pair.below
                            : map.values.back() < 0 ? pair.below
                                                    : pair.above;
    const bool is_suggestive = records.is_single ? rejects(pair.p, level) : agreeing > 0 && 4 * agreeing >= pair.tests;
    map.marks.push_back(2 * agreeing > pair.tests ? HeatMap::Mark::dot
                        : is_suggestive           ? HeatMap::Mark::ring
                                                  : HeatMap::Mark::none);
  }
  if (maker.group.text("method") != "pointwise") {
    map.dot_means =
        fmt::format("q ≤ {:g}{}", level, records.is_single ? "" : " in most patterns tested, in this direction");
    map.ring_means = records.is_single ? fmt::format("only p ≤ {:g}", level) : "in a quarter or more";
  }
  maker.add_heat_map(suffix, std::move(map));
}

}  // namespace

Table pair_test_table(const TableMaker& maker, const std::string& name) {
  using enum Heading::Style;
  const h5::Node group = maker.results.analysis(name);
  const CurveAxes axes(group);
  const bool is_single = maker.results.replicates() == 1;
  const bool has_p_values = group.text("method") != "pointwise";
  std::vector<Heading> headings{{"analysis"}, {"from"}, {"to"}};
  append(headings, is_single ? std::vector<Heading>{{"deviation", number}, {"p value", number}, {"q value", number}}
                             : std::vector<Heading>{
                                   {"tests", count}, {"above", count}, {"below", count}, {"deviation", with_sd}});
  if (!is_single && maker.results.is_simulated()) headings.push_back({"rejection rate", with_error});
  Table table =
      maker.start("tests", fmt::format("{}: {} against {}", name, axes.label, group.text("against")), false, headings);
  table.is_ranked = true;
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    const PairRecords records(group, scenario, 0, maker.results.replicates());
    const std::vector<Measure> rates = stored_rejection_rates(maker.results, group, scenario);
    for (const std::size_t curve : records.order()) {
      const PairRecord& pair = records.pairs[curve];
      Row& row = maker.add_row(table, scenario, {}, {{name}, {axes.from(curve)}, {axes.to(curve)}});
      append(row, is_single ? Row{{"", pair.deviation.mean()}, {"", pair.p}, {"", pair.q}}
                            : Row{{"", pair.tests},
                                  {"", has_p_values ? pair.above : undefined},
                                  {"", has_p_values ? pair.below : undefined},
                                  {"", pair.deviation.mean(), pair.deviation.sd()}});
      if (!is_single && maker.results.is_simulated()) row.push_back(stipple::number(rates[curve]));
    }
  }
  table.notes.emplace_back(
      "`deviation` is how far the curve's mean over r lies above the null's, in standard deviations.");
  if (!has_p_values) {
    table.notes.emplace_back("Pointwise envelopes hold their level at one r only, and give no p-value.");
  } else if (!is_single) {
    table.notes.push_back(
        fmt::format("`above` and `below` count the patterns with q at most {:g}, by the sign of the deviation.",
                    group.number("level")));
  }
  if (!is_single) maker.note_chains(table);
  if (group.number("conservative") != 0)
    table.notes.emplace_back("A test against a fit is conservative, since the same pattern gave the estimates.");
  return table;
}

void draw_pair_tests(CurveFigureMaker& maker) {
  const Results& results = maker.results;
  maker.gallery.caption = test_caption(maker) + " Envelopes are drawn for the strongest pairs";
  maker.gallery.caption += results.replicates() > 1 ? ", each in the pattern with its median deviation." : ".";
  for (std::size_t scenario = 0; scenario < std::min(results.scenarios(), most_panels / 7); ++scenario) {
    const PairRecords records(maker.group, scenario, 0, results.replicates());
    draw_deviations(maker, records, fmt::format("-{}", scenario), results.label(scenario));
    for (const std::size_t curve : maker.axes.leading(records.order())) {
      std::vector<std::pair<double, std::size_t>> patterns = records.pairs[curve].patterns;
      if (patterns.empty()) continue;
      std::ranges::sort(patterns);
      draw_envelope(maker, panel_of(results, scenario, patterns[patterns.size() / 2].second), curve);
    }
  }
  if (results.is_simulated() || results.replicates() == 1) return;
  maker.gallery.on_page = std::min(maker.gallery.on_page, maker.gallery.figures.size() + 2);
  for (const Panel& panel : panels_of(results))
    draw_deviations(maker, {maker.group, panel.scenario, panel.replicate, panel.replicate + 1}, panel.suffix,
                    panel.label);
}

}  // namespace stipple
