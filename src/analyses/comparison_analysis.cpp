// The kind `compare`: whether groups of subjects differ in a summary.
#include <fmt/format.h>

#include "analyses/comparison.hpp"
#include "analyses/curve_schema.hpp"
#include "analyses/group_profiles.hpp"
#include "analyses/subject_columns.hpp"
#include "significance/envelope.hpp"
#include "support/limits.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

const Names group_methods{"rank", "welch", "robust"};

const Description& comparison_description() {
  static const Description description{
      "compare",
      "the name of a summary of the study: do groups differ in it?",
      {{"group", "a column of `samples`, or of the points if it is constant in each pattern"},
       {"predictor", "in place of `group`: a column of numbers, against which the scores have a slope"},
       {"survival", "in place of `group`: {time, event}, two columns for Cox's model of the scores"},
       {"adjust_for", "columns of numbers or categories, whose effects are taken out"},
       {"pairs", "like [[Tc, tumour], [B, Th]]: only these are tested, and the q-values are over them"},
       {"subject", "the column of the patient or site; its patterns are averaged, and count as one"},
       {"levels", "the groups to compare, with the reference first; all of them by default"},
       {"blocks", "a column; subjects are compared only within its values"},
       {"method", "robust (the default for K_ratio, densities and regressions), rank (a global envelope) or welch"},
       {"simulations", "for rank: random splits, unless there are no more in all; 9999 by default"},
       {"level", "of the envelope or the interval; 0.05 by default"}}};
  return description;
}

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

/// A predictor that has categories gives groups.
Setting with_one_question(Setting block, const Samples& samples) {
  const Names questions{"group", "predictor", "survival"};
  const auto asked = std::ranges::count_if(questions, [&](const std::string& key) { return block.has(key); });
  if (asked != 1)
    block.near(block.has("survival") ? "survival" : "predictor")
        .fail("a comparison needs one of `group`, `predictor` and `survival`.",
              asked == 0 ? "Name the column of groups, as in `group: stage`."
                         : "Keep one, and list any further columns under `adjust_for`.");
  if (block.has("predictor") && holds_categories(block.at("predictor"), samples)) {
    block.set("group", Setting(block.at("predictor")));
    block.erase("predictor");
  }
  if (block.has("levels") && !block.has("group"))
    block.at("levels").fail("only groups have `levels`.", "Remove them, or name the column under `group`.");
  return block;
}

std::vector<char> read_planned_pairs(const Setting& pairs, const Comparison& comparison, const Names& types) {
  if (!comparison.summary().is_all_pairs())
    pairs.fail("`pairs` chooses among the curves of a summary with `pairs: all`.",
               comparison.summary().is_abundance ? "List the planned types under the summary's `types`."
                                                 : "Give the summary that, or remove these.");
  if (pairs.is_scalar() && pairs.text() == "all") return {};
  std::vector<char> is_planned(comparison.summary().curve_count());
  for (const Setting& pair : pairs.one_or_many()) {
    if (!pair.is_list() || pair.items.size() != 2 || !pair.items[0].is_scalar() || !pair.items[1].is_scalar())
      pair.fail("each entry of `pairs` is two types.",
                "Write it like [[Tc, tumour], [B, Th]], with double brackets also for one pair.");
    const auto type_at = [&](std::size_t k) {
      return static_cast<std::size_t>(read_types(&pair.items[k], types).members().at(0));
    };
    const std::size_t curve = type_at(0) * types.size() + type_at(1);
    is_planned[curve] = 1;
    if (comparison.joins_orders()) is_planned[comparison.mirror_of(curve)] = 1;
  }
  return is_planned;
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
    region = own_.source->region;
    block_ = with_one_question(block, *context.samples);
    own_.design = read_design(block_, *context.samples);
    own_.has_subjects = block.has("subject");
    GroupTest::Options& options = own_.options;
    if (own_.summary().is_k_ratio || own_.summary().is_abundance || block.has("predictor") ||
        !own_.design.model.is_plain())
      options.method = GroupMethod::robust;
    if (const Setting* method = block.find("method"))
      options.method = static_cast<GroupMethod>(method->choice(group_methods));
    if (!own_.is_robust() && !own_.design.model.is_plain())
      block.at("method").fail(
          "`adjust_for`, `predictor` and `survival` are regressions on the scores of `method: robust`.",
          "Remove `method`.");
    if (const Setting* pairs = block.find("pairs")) own_.is_planned = read_planned_pairs(*pairs, own_, types_);
    if (const Setting* count = block.find("simulations")) options.simulations = count->count(1, limits::simulations);
    if (const Setting* level = block.find("level")) options.level = read_level(*level);
    options.is_paired = own_.design.is_paired;
    options.has_blocks = block.has("blocks");
    options.has_scores = own_.source->summary().abscissa != Abscissa::neighbour_count;
    own_.suits_welch = options.has_scores && (options.is_paired || !block.has("blocks"));
    if (const Names& statistics = own_.source->summary().statistics; statistics.size() > 1)
      block_.at("compare").fail("the effect would be the mean of " + join(statistics, " and ") + ".",
                                "Give the summary one `statistic`.");
    options.method == GroupMethod::rank ? check_size() : check_scores();
    work_ = std::make_unique<ComparisonWork>(own_, *this);
  }

  Schema schema() const override {
    const Summary& summary = own_.source->summary();
    const Names& groups = own_.design.groups;
    Names contrasts;
    for (const auto& [earlier, later] : contrasts_of(groups.size()))
      contrasts.push_back(groups[later] + " - " + groups[earlier]);
    const SubjectModel& model = own_.design.model;
    if (!model.has_groups()) contrasts = {model.is_survival() ? "score" : block_.at("predictor").text()};
    Schema schema = curve_schema(summary, types_, own_.source->name);
    schema.format = std::max(schema.format, own_.is_robust() || !own_.is_planned.empty() ? 3 : 2);
    if (own_.is_robust()) schema.columns.push_back({"weight", pair_dimensions(summary)});
    if (own_.joins_orders()) schema.attributes.push_back({"joins_orders", 1});
    schema.dimensions.push_back(Dimension::of_union("subject_name", own_.design.subject_names));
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
    describe_subjects(schema);
    GroupProfiles::describe(summary, types_, schema);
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

  /// An empty record only says that the pattern's summary is there.
  void compute(const Work& work, Draft& record) const override {
    if (own_.is_robust()) record.set("weight", own_.summary().pooling_weights(work.inputs[0]["terms"]));
  }
  const JointWork* joint_work() const override { return work_.get(); }

  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario) const override {
    return comparison_gatherer(own_, *work_, scenario.source_of(*this),
                               scenario.label.empty() ? name : name + " (" + scenario.label + ")");
  }

  void check_alike(const Analysis& first, const Setting& place) const override {
    const GroupTest::Options& other = dynamic_cast<const ComparisonAnalysis&>(first).own_.options;
    if (own_.options.level != other.level || own_.options.method != other.method)
      place.fail("a comparison's `method` and `level` cannot be swept.", "Give each an analysis of its own.");
    if (own_.is_planned.empty() != dynamic_cast<const ComparisonAnalysis&>(first).own_.is_planned.empty())
      place.fail("a comparison has planned `pairs` in all scenarios, or in none.", "Give each an analysis of its own.");
  }

 private:
  void describe_subjects(Schema& schema) const {
    using enum Column::Type;
    const SubjectModel& model = own_.design.model;
    const Names pairs = pair_dimensions(own_.summary());
    std::vector<Column>& columns = schema.gathered;
    columns.push_back({"pattern_subject", {}, integer, false, true});
    for (const char* own : {"subject_id", "subject_group"}) columns.push_back({own, {"subject_name"}, integer});
    if (!own_.is_planned.empty()) columns.push_back({"planned", pairs, integer});
    if (!own_.is_robust()) return;
    columns.push_back({"status", pairs, integer});
    for (const std::string& own :
         model.is_survival() ? Names{"used", "events"} : Names{"used", "unweighted_p", "weighted_p"})
      columns.push_back({own, pairs});
    for (const std::string& own : model.is_survival() ? Names{"time", "event"} : Names{})
      columns.push_back({own, {"subject_name"}});
    if (!model.predictor.empty()) schema.gathered.push_back({"predictor", {"subject_name"}});
    if (model.is_survival())
      schema.attributes.push_back({"time_column", block_.at("survival").at("time").text(), "time"});
    Names adjusters;
    for (const SubjectModel::Adjuster& own : model.adjusters)
      adjusters.push_back(own.name + (own.is_category ? " (as categories)" : ""));
    schema.attributes.push_back({"adjusted_for", join(adjusters), "the swept columns"});
  }

  void check_scores() const {
    if (block_.has("simulations")) {
      block_.at("simulations")
          .fail(fmt::format("`method: {}` permutes nothing, so it takes no `simulations`.",
                            group_methods[static_cast<std::size_t>(own_.options.method)]),
                "Remove them.");
    }
    if (!own_.options.has_scores)
      block_.near("method").fail("the shares of `neighbour_counts` always have the same mean.", "Use `method: rank`.");
    if (!own_.suits_welch && !own_.is_robust()) {
      block_.at("blocks").fail(
          "`method: welch` takes `blocks` only if they are pairs, with one subject from each of two groups.",
          "Use `method: robust` or `method: rank`.");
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
  std::unique_ptr<ComparisonWork> work_;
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
           {"groups",
            "each group's mean curve with its error, and its number of subjects",
            {"mean", "subjects"},
            {"mean_error"}},
           {"subject_scores", "each subject's tested score, with the samples' columns", {"score"}},
           {"subject_curves", "each subject's curve, with the samples' columns", {"curve"}},
           {"group_sizes", "each group's images, and their mean area and counts", {"count", "images", "area"}},
           {"differences", "the differences between groups, with their envelope", {"difference", "lower", "upper"}}},
          {{"comparisons", {comparison_description()}}},
          {"group", "subject", "blocks", "adjust_for", "predictor", "survival"}};
}

}  // namespace stipple
