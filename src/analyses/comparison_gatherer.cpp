#include <fmt/format.h>

#include "analyses/comparison.hpp"
#include "analyses/group_profiles.hpp"
#include "significance/false_discovery.hpp"

namespace stipple {
namespace {

class ComparisonGatherer final : public Gatherer {
 public:
  ComparisonGatherer(const Comparison& comparison, const ComparisonWork& work, const PatternSource& source,
                     std::string name)
      : comparison_(comparison),
        work_(work),
        source_(source),
        design_(comparison.design),
        summary_(comparison.summary()),
        name_(std::move(name)),
        waiting_(std::ranges::count_if(design_.subject_of, [](int subject) { return subject >= 0; })) {
    clear();
  }

  void add(std::uint32_t replicate, const Fields& /*record*/) override { waiting_ -= work_.needs(replicate) ? 1 : 0; }

  void add_piece(std::size_t piece, const Fields& record) override {
    ++pieces_;
    for (std::size_t row = 0; row < record.rows(); ++row) {
      const std::size_t curve = work_.curves_of(piece)[row];
      keep(curve, record, row);
      if (comparison_.joins_orders()) keep(comparison_.mirror_of(curve), record, row);
      ++families_;
      if (std::isnan(record["p_value"][row])) {
        if (!design_.model.is_plain())
          untested_[static_cast<CohortStatus>(record["status"][row])].push_back(name_of(curve));
        continue;
      }
      ++tests_;
      const std::span<const double> subjects =
          record["subjects"].subspan(row * design_.groups.size(), design_.groups.size());
      partial_tests_ += design_.model.has_groups() && std::ranges::min(subjects) < (permutes() ? 1 : 2) ? 1 : 0;
    }
  }

  Gathered finish(const StripReader& /*read*/) override {
    if (pieces_ == work_.piece_count()) {
      warn_of_power();
      if (!summary_.band_edges.empty()) warn_of_bands();
    } else if (waiting_ > 0) {
      warn(fmt::format("no comparison is made while {} not done.",
                       waiting_ == 1 ? "1 pattern is" : fmt::format("{} patterns are", waiting_)));
    } else {
      clear();  // the q-values need them all
      warn(fmt::format(
          "no comparison is shown while only {} of its {} pieces are done. Run the study again, or `stipple merge`.",
          pieces_, work_.piece_count()));
    }
    add_q_values();
    describe_subjects();
    const GroupProfiles profiles(comparison_, source_);
    profiles.store(result_);
    for (const std::string& warning : profiles.warnings()) warn(warning);
    warn_of_design();
    return std::move(result_);
  }

 private:
  void warn(const std::string& sentence) { result_.warnings.push_back(name_ + ": " + sentence); }
  std::size_t tested_as(std::size_t curve) const { return comparison_.tested_as(curve); }

  void clear() {
    for (const Layout::Entry& entry : work_.layout.entries())
      result_.values[entry.name].assign(entry.width * summary_.curve_count(),
                                        entry.name == "subjects" || entry.name == "splits" ? 0
                                        : entry.name == "status"                           ? -1
                                                                                           : undefined);
  }

  /// In a dataset the pairs come after the groups, the subjects or the contrasts.
  void keep(std::size_t curve, const Fields& record, std::size_t row) {
    const auto store = [&](const char* name, std::size_t width) {
      const std::size_t each = record[name].size() / record.rows();
      const double* const own = &record[name][row * each];
      std::vector<double>& all = result_.values[name];
      for (std::size_t k = 0; k < each / width; ++k)
        std::copy_n(own + k * width, width, &all[(k * summary_.curve_count() + curve) * width]);
    };
    for (const VerdictColumn& column : verdict_columns) store(column.name, column.is_curve ? summary_.r.size() : 1);
    for (const auto& [name, member] : verdict_numbers) store(name, 1);
  }

  void add_q_values() {
    std::vector<double> p = result_.values["p_value"];
    for (std::size_t curve = 0; curve < p.size(); ++curve) p[curve] = tested_as(curve) == curve ? p[curve] : undefined;
    const std::vector<double> q = q_values(p);
    for (std::size_t curve = 0; curve < p.size(); ++curve) result_.values["q_value"].push_back(q[tested_as(curve)]);
  }

  std::string name_of(std::size_t curve) const {
    if (!summary_.is_all_pairs()) return summary_.each_type.empty() ? "" : excerpt(summary_.each_type[curve]);
    const std::size_t shown = comparison_.joins_orders() ? comparison_.mirror_of(curve) : curve;
    return excerpt(source_.types[shown / summary_.types]) + " to " + excerpt(source_.types[shown % summary_.types]);
  }

  void describe_subjects() {
    auto& values = result_.values;
    append(values["pattern_subject"], design_.subject_of);
    for (std::size_t k = 0; k < design_.subjects.size(); ++k) {
      values["subject_id"].push_back(static_cast<double>(k));
      values["subject_group"].push_back(design_.model.is_complete(k) ? design_.subjects[k].group : -1);
    }
    values["predictor"] = design_.model.predictor;
    values["time"] = design_.model.time;
    values["event"] = design_.model.event;
    append(values["planned"], comparison_.is_planned);
  }

  void warn_of_untested() {
    const std::string tested = design_.model.is_survival()  ? "the score"
                               : design_.model.has_groups() ? "the groups"
                                                            : "the `predictor`";
    const std::map<CohortStatus, std::string> causes{
        {CohortStatus::too_few_subjects, "too few subjects have a score, beside the terms to be fitted"},
        {CohortStatus::collinear,
         fmt::format(
             "the effect of {} cannot be told from that of `adjust_for` or `blocks`, with which it is collinear",
             tested)},
        {CohortStatus::no_variation, "the scores do not vary"},
        {CohortStatus::too_few_events, "there are too few events among the subjects with a score"},
        {CohortStatus::runs_away,
         "the fit runs away to an infinite hazard ratio, as when the score or a column orders the events perfectly"},
        {CohortStatus::rests_on_one, "one subject alone settles the effect"}};
    for (auto [status, names] : untested_) {
      const std::size_t count = names.size();
      names.resize(std::min<std::size_t>(count, 4));
      warn(names[0].empty() ? fmt::format("no test was made, because {}.", causes.at(status))
                            : fmt::format("no test was made for {} of {} {}, because {}: {}{}", count, families_,
                                          things(), causes.at(status), join(names), count > 4 ? ", ..." : "."));
    }
  }

  const char* things() const { return summary_.is_all_pairs() ? "pairs" : "types"; }
  bool permutes() const { return comparison_.options.method == GroupMethod::rank; }

  void warn_of_design() {
    if (!comparison_.has_subjects) {
      warn(
          "no `subject` is given, so each pattern counts as independent. If several come from one patient or site, the "
          "p-values are too small: name that column. If none do, name the column of the patterns' names.");
    }
    for (const std::string& warning : design_.warnings) warn(warning);
    if (design_.ungrouped > 0)
      warn(fmt::format("it leaves out {} with no group.",
                       counted(static_cast<std::int64_t>(design_.ungrouped), "pattern")));
    const double first = summary_.r[summary_.r[0] == 0 && summary_.r.size() > 1 ? 1 : 0];
    if (comparison_.is_robust() && summary_.is_k_ratio && 10.001 * first < summary_.r.back())
      warn(fmt::format(
          "the scores rest much on r = {:g}, where few pairs make the ratio wild. Give the summary's `r` a `min` of "
          "about {:g}.",
          first, summary_.r.back() / 5));
  }

  /// Whether an image has a band depends on the size of its region, so what is left out is not left out by chance.
  void warn_of_bands() {
    const std::size_t size = summary_.r.size();
    const std::span<const double> curves = result_.values["curve"];
    Names subjects;
    std::vector<char> is_lacked(size);
    for (std::size_t k = 0; k < design_.subjects.size(); ++k) {
      const std::span<const double> own = curves.subspan(k * summary_.curve_count() * size, size);
      const bool is_scored = std::ranges::any_of(own, [](double value) { return !std::isnan(value); });
      if (!is_scored) subjects.push_back(excerpt(design_.subject_names[k]));
      for (std::size_t i = 0; i < size; ++i) is_lacked[i] |= is_scored && std::isnan(own[i]) ? 1 : 0;
    }
    Names bands;
    for (std::size_t i = 0; i < size; ++i) {
      if (is_lacked[i] != 0)
        bands.push_back(fmt::format("{:g} to {:g}", summary_.band_edges[i], summary_.band_edges[i + 1]));
    }
    if (!bands.empty())
      warn(
          fmt::format("some subjects lack the {} {}, and a band that half of the images lack is in nobody's score. To "
                      "ask about a band, make it a region of its own.",
                      bands.size() > 1 ? "bands" : "band", join(bands)));
    const std::size_t count = subjects.size();
    subjects.resize(std::min<std::size_t>(count, 5));
    if (count > 0)
      warn(
          fmt::format("it leaves out {} of {} subjects, whose images lack the region or one of the bands: {}{} Small "
                      "regions lack the deep bands, so choose bands that all have.",
                      count, design_.subjects.size(), join(subjects), count > 5 ? ", ..." : "."));
  }

  void warn_of_power() {
    warn_of_untested();
    if (tests_ < families_ && untested_.empty()) {
      warn(fmt::format("{}, because too few subjects have a curve{}.",
                       families_ == 1
                           ? "no test was made"
                           : fmt::format("{} of {} {} were not tested", families_ - tests_, families_, things()),
                       permutes() ? "" : ", or their values do not vary"));
    }
    if (partial_tests_ > 0) {
      warn(fmt::format("{} a group in which {} has a curve, and compares the others.",
                       families_ == 1 ? "the test leaves out"
                                      : fmt::format("for {} the test leaves out",
                                                    counted(partial_tests_, summary_.is_all_pairs() ? "pair" : "type")),
                       permutes() ? "no subject" : "at most one subject"));
    }
    if (!permutes() || tests_ == 0) return;
    double least = 1;
    for (const double value : result_.values["least_p"]) least = std::fmin(least, value);
    const double level = comparison_.options.level;
    const double needed = std::ceil(least * static_cast<double>(tests_) / level - 1e-9);
    if (least <= level / 5 && needed <= 2) return;
    const bool is_sampled = least * static_cast<double>(comparison_.options.simulations + 1) < 1 + 1e-9;
    std::string effect;
    if (least > level) effect = fmt::format(", so none can reach the level of {:g}", level);
    if (least <= level && needed > 1)
      effect =
          fmt::format(", and no q-value at or below {:g} unless {:g} or more of the {} pairs have a p-value near that",
                      level, needed, tests_);
    warn(fmt::format("{} that no p-value can be below {:.2g}{}. {}",
                     is_sampled ? "the `simulations` are so few" : "the design is so small", least, effect,
                     is_sampled                ? "Raise them."
                     : comparison_.suits_welch ? "`method: robust` and `method: welch` have no such floor."
                                               : "`method: robust` has no such floor."));
  }

  const Comparison& comparison_;
  const ComparisonWork& work_;
  const PatternSource& source_;
  const Design& design_;
  const Summary& summary_;
  std::string name_;
  std::int64_t waiting_;
  std::size_t pieces_ = 0;
  std::int64_t families_ = 0;  // the pairs that could be tested
  std::int64_t tests_ = 0;
  std::int64_t partial_tests_ = 0;
  std::map<CohortStatus, Names> untested_;
  Gathered result_;
};

}  // namespace

std::unique_ptr<Gatherer> comparison_gatherer(const Comparison& comparison, const ComparisonWork& work,
                                              const PatternSource& source, std::string name) {
  return std::make_unique<ComparisonGatherer>(comparison, work, source, std::move(name));
}

}  // namespace stipple
