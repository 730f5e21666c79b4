// The kind `compare`: whether groups of subjects differ in a summary. All its work is done when the patterns are
// gathered.
#include <fmt/format.h>

#include "significance/envelope.hpp"
#include "significance/false_discovery.hpp"
#include "significance/group_test.hpp"
#include "study/curve_schema.hpp"
#include "study/design.hpp"
#include "study/study.hpp"
#include "study/summary_analysis.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

const Names group_methods{"rank", "welch"};

const Description& comparison_description() {
  static const Description description{
      "compare",
      "the name of a summary of the study: do groups differ in it?",
      {{"group", "a column of `samples`, or of the points if it is constant in each pattern"},
       {"subject", "the column of the patient or site; its patterns are averaged and permuted together"},
       {"levels", "the groups to compare, with the reference first; all of them by default"},
       {"blocks", "a column; subjects are permuted only within its values"},
       {"method", "rank (a global envelope, the default), or welch (a test of the subjects' mean over r)"},
       {"simulations", "random splits, unless there are no more in all; 9999 by default"},
       {"level", "of the envelope or the interval; 0.05 by default"}}};
  return description;
}

/// The datasets with a leading dimension, `group` or `contrast`.
struct VerdictColumn {
  const char* name;
  std::vector<double> GroupVerdict::* values;
  const char* leading;
  bool is_curve;
};
constexpr std::array verdict_columns{VerdictColumn{"mean", &GroupVerdict::mean, "group", true},
                                     VerdictColumn{"subjects", &GroupVerdict::subjects, "group", false},
                                     VerdictColumn{"difference", &GroupVerdict::difference, "contrast", true},
                                     VerdictColumn{"lower", &GroupVerdict::lower, "contrast", true},
                                     VerdictColumn{"upper", &GroupVerdict::upper, "contrast", true},
                                     VerdictColumn{"effect", &GroupVerdict::effect, "contrast", false},
                                     VerdictColumn{"effect_lower", &GroupVerdict::effect_lower, "contrast", false},
                                     VerdictColumn{"effect_upper", &GroupVerdict::effect_upper, "contrast", false}};

struct Comparison {
  std::shared_ptr<const SummaryAnalysis> source;
  Design design;
  GroupTest::Options options;
  bool has_subjects = false;
  bool suits_welch = true;
};

class ComparisonGatherer final : public Gatherer {
 public:
  ComparisonGatherer(const Comparison& comparison, std::string name, const Stream& stream)
      : comparison_(comparison),
        design_(comparison.design),
        summary_(comparison.source->summary()),
        name_(std::move(name)),
        test_(design_.subjects, design_.groups.size(), comparison.options, stream),
        waiting_(std::ranges::count_if(design_.subject_of, [](int subject) { return subject >= 0; })),
        curves_(design_.subjects.size() * summary_.r.size(), undefined) {}

  void add(std::uint32_t replicate, std::span<const double> /*values*/) override {
    waiting_ -= design_.subject_of[replicate] >= 0 ? 1 : 0;
  }

  Gathered finish(const StripReader& read) override {
    if (waiting_ > 0) {
      for (std::size_t curve = 0; curve < summary_.curve_count(); ++curve) keep(curve, test_.judge(curves_));
      warn(fmt::format("no comparison is made while {} not done.",
                       waiting_ == 1 ? "1 pattern is" : fmt::format("{} patterns are", waiting_)));
    } else {
      read(comparison_.source->index, "value", [&](const Strip& strip) { add_strip(strip); });
      warn_of_power();
    }
    result_.values["q_value"] = q_values(result_.values["p_value"]);
    if (!comparison_.has_subjects) {
      warn(
          "no `subject` is given, so each pattern counts as independent. If several come from one patient or site, the "
          "p-values are too small: name that column. If none do, name the column of the patterns' names.");
    }
    for (const std::string& warning : design_.warnings) warn(warning);
    if (design_.ungrouped > 0)
      warn(fmt::format("it leaves out {} with no group.",
                       counted(static_cast<std::int64_t>(design_.ungrouped), "pattern")));
    return std::move(result_);
  }

 private:
  void warn(const std::string& sentence) { result_.warnings.push_back(name_ + ": " + sentence); }

  void add_strip(const Strip& strip) {
    const std::size_t size = summary_.r.size();
    for (std::size_t k = 0; k < strip.width; ++k) {
      std::vector<Moments> subjects(design_.subjects.size());
      for (std::size_t pattern = 0; pattern < design_.subject_of.size(); ++pattern) {
        if (const int subject = design_.subject_of[pattern]; subject >= 0)
          subjects[subject].add(strip.values[pattern * strip.width + k]);
      }
      const std::size_t i = (strip.first + k) % size;
      for (std::size_t subject = 0; subject < subjects.size(); ++subject)
        curves_[subject * size + i] = subjects[subject].mean();
      if (i + 1 == size) keep((strip.first + k) / size, test_.judge(curves_));
    }
  }

  void keep(std::size_t curve, const GroupVerdict& verdict) {
    for (const VerdictColumn& column : verdict_columns) {
      const std::vector<double>& own = verdict.*column.values;
      const std::size_t width = column.is_curve ? summary_.r.size() : 1;
      std::vector<double>& all = result_.values[column.name];
      all.resize(own.size() * summary_.curve_count());
      for (std::size_t row = 0; row < own.size() / width; ++row)
        std::copy_n(&own[row * width], width, &all[(row * summary_.curve_count() + curve) * width]);
    }
    const double fewest = comparison_.options.method == GroupMethod::welch ? 2 : 1;
    partial_tests_ += !std::isnan(verdict.p_value) && std::ranges::min(verdict.subjects) < fewest ? 1 : 0;
    result_.values["p_value"].push_back(verdict.p_value);
    result_.values["least_p"].push_back(verdict.least_p);
    result_.values["splits"].push_back(verdict.splits);
  }

  void warn_of_power() {
    const std::vector<double>& p = result_.values["p_value"];
    const std::int64_t tests = std::ranges::count_if(p, [](double value) { return !std::isnan(value); });
    const bool is_welch = comparison_.options.method == GroupMethod::welch;
    if (tests < std::ssize(p)) {
      warn(fmt::format("{}, because too few subjects have a curve{}.",
                       p.size() == 1 ? "no test was made"
                                     : fmt::format("{} of {} pairs were not tested", p.size() - tests, p.size()),
                       is_welch ? ", or their values do not vary" : ""));
    }
    if (partial_tests_ > 0) {
      warn(fmt::format("{} a group in which {} has a curve, and compares the others.",
                       p.size() == 1 ? "the test leaves out"
                                     : fmt::format("for {} the test leaves out", counted(partial_tests_, "pair")),
                       is_welch ? "at most one subject" : "no subject"));
    }
    if (is_welch || tests == 0) return;
    double least = 1;
    for (const double value : result_.values["least_p"]) least = std::fmin(least, value);
    const double level = comparison_.options.level;
    const double needed = std::ceil(least * static_cast<double>(tests) / level - 1e-9);
    if (least <= level / 5 && needed <= 2) return;
    const bool is_sampled = least * static_cast<double>(comparison_.options.simulations + 1) < 1 + 1e-9;
    std::string effect;
    if (least > level) effect = fmt::format(", so none can reach the level of {:g}", level);
    if (least <= level && needed > 1)
      effect =
          fmt::format(", and no q-value at or below {:g} unless {:g} or more of the {} pairs have a p-value near that",
                      level, needed, tests);
    warn(fmt::format("{} that no p-value can be below {:.2g}{}. {}",
                     is_sampled ? "the `simulations` are so few" : "the design is so small", least, effect,
                     is_sampled                ? "Raise them."
                     : comparison_.suits_welch ? "`method: welch` has no such floor, but assumes roughly normal values."
                                               : "For a regression, take `stipple export --what scores`."));
  }

  const Comparison& comparison_;
  const Design& design_;
  const Summary& summary_;
  std::string name_;
  GroupTest test_;
  std::int64_t waiting_;
  std::int64_t partial_tests_ = 0;
  std::vector<double> curves_;  // of one pair, by subject and r
  Gathered result_;
};

std::shared_ptr<const SummaryAnalysis> read_source(const Setting& name, const Analyses& summaries) {
  Names names;
  for (const auto& summary : summaries) names.push_back(summary->name);
  const int found = index_of(names, name.text());
  if (found < 0) {
    name.fail(
        fmt::format("`compare` names a summary of the study, and there is none called `{}`.", excerpt(name.text())),
        names.empty() ? "Add one under `analyses`, such as L: {summary: L}." : suggest(name.text(), names));
  }
  return std::dynamic_pointer_cast<const SummaryAnalysis>(summaries[found]);
}

class ComparisonAnalysis final : public Analysis {
 public:
  ComparisonAnalysis(const Setting& block, const AnalysisContext& context)
      : block_(block), types_(context.patterns.types) {
    block.allow(comparison_description().key_names({"compare"}));
    if (context.samples == nullptr)
      block.at("compare").fail("`compare` needs patterns of data, in groups.",
                               "Run the simulations first, and give their results.h5 under `data`, with `samples`.");
    own_.source = read_source(block.at("compare"), context.others("summary"));
    inputs = {own_.source->index};
    own_.design = read_design(block, *context.samples);
    own_.has_subjects = block.has("subject");
    GroupTest::Options& options = own_.options;
    if (const Setting* method = block.find("method"))
      options.method = static_cast<GroupMethod>(method->choice(group_methods));
    if (const Setting* count = block.find("simulations")) options.simulations = count->count(1, limits::simulations);
    if (const Setting* level = block.find("level")) options.level = read_level(*level);
    options.is_paired = own_.design.is_paired;
    options.has_scores = own_.source->summary().abscissa != Abscissa::neighbour_count;
    own_.suits_welch = options.has_scores && (options.is_paired || !block.has("blocks"));
    if (const Names& statistics = own_.source->summary().statistics; statistics.size() > 1)
      block_.at("compare").fail("the effect would be the mean of " + join(statistics, " and ") + ".",
                                "Give the summary one `statistic`.");
    options.method == GroupMethod::welch ? check_welch() : check_size();
  }

  Schema schema() const override {
    const Summary& summary = own_.source->summary();
    const Names& groups = own_.design.groups;
    Names contrasts;
    for (const auto& [earlier, later] : contrasts_of(groups.size()))
      contrasts.push_back(groups[later] + " - " + groups[earlier]);
    Schema schema = curve_schema(summary, types_, own_.source->name);
    schema.is_past_first_format = true;
    schema.dimensions.push_back(Dimension::scaled("group", groups, "groups", "Give each an analysis of its own."));
    schema.dimensions.push_back(
        Dimension::scaled("contrast", contrasts, "groups", "Give each an analysis of its own."));
    for (const VerdictColumn& column : verdict_columns) {
      schema.gathered.push_back(
          {column.name,
           column.is_curve ? curve_dimensions(summary, {column.leading}) : pair_dimensions(summary, {column.leading}),
           column.values == &GroupVerdict::subjects ? Column::Type::integer : Column::Type::real});
    }
    for (const char* column : {"p_value", "q_value", "least_p"})
      schema.gathered.push_back({column, pair_dimensions(summary)});
    schema.gathered.push_back({"splits", pair_dimensions(summary), Column::Type::integer});
    const auto text = [&](const char* key) { return block_.has(key) ? block_.at(key).text() : ""; };
    append(schema.attributes,
           std::vector<Attribute>{{"summary", own_.source->name, "several summaries"},
                                  {"group_column", text("group"), "several columns"},
                                  {"subject_column", text("subject"), "several columns"},
                                  {"blocks_column", text("blocks"), "several columns"},
                                  {"method", group_methods[static_cast<std::size_t>(own_.options.method)]},
                                  {"level", own_.options.level}});
    return schema;
  }

  /// The record only says that the pattern's summary is there.
  std::vector<double> compute(const Work& /*work*/) const override { return {}; }

  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario, Stream stream) const override {
    return std::make_unique<ComparisonGatherer>(
        own_, scenario.label.empty() ? name : name + " (" + scenario.label + ")", stream.branch("splits", purpose));
  }

  void check_alike(const Analysis& first, const Setting& place) const override {
    const GroupTest::Options& other = dynamic_cast<const ComparisonAnalysis&>(first).own_.options;
    if (own_.options.level != other.level || own_.options.method != other.method)
      place.fail("a comparison's `method` and `level` cannot be swept.", "Give each an analysis of its own.");
  }

 private:
  void check_welch() const {
    if (block_.has("simulations"))
      block_.at("simulations").fail("`method: welch` permutes nothing, so it takes no `simulations`.", "Remove them.");
    if (!own_.options.has_scores)
      block_.at("method").fail("the shares of `neighbour_counts` always have the same mean.", "Use `method: rank`.");
    if (!own_.suits_welch) {
      block_.at("blocks").fail(
          "`method: welch` takes `blocks` only if they are pairs, with one subject from each of two groups.",
          "Use `method: rank`, or take `stipple export --what scores` to a regression.");
    }
  }

  void check_size() const {
    const std::size_t each = contrasts_of(own_.design.groups.size()).size() * own_.source->summary().r.size();
    const std::size_t most = limits::test_values / std::max(each, own_.design.subjects.size() / 4);
    if (own_.options.simulations <= most) return;
    block_.near("simulations")
        .fail(fmt::format("so many groups, subjects and values of `r` leave room for {} `simulations`.", most),
              "Lower them, or choose fewer `levels` or `r`.");
  }

  Setting block_;
  Names types_;
  Comparison own_;
};

}  // namespace

AnalysisKind comparison_kind() {
  return {"compare",
          [](const Setting& block, const AnalysisContext& context) {
            return std::make_unique<ComparisonAnalysis>(block, context);
          },
          {{"comparisons",
            "each comparison's effects, p-value and q-value",
            {"effect", "effect_lower", "effect_upper", "p_value", "q_value", "least_p"}},
           {"groups", "each group's mean curve, and its number of subjects", {"mean", "subjects"}},
           {"differences", "the differences between groups, with their envelope", {"difference", "lower", "upper"}}},
          {{"comparisons", {comparison_description()}}},
          {"group", "subject", "blocks"}};
}

}  // namespace stipple
