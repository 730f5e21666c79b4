// All the work of a comparison is done when its patterns are gathered.
#include <fmt/format.h>

#include "analyses/comparison.hpp"
#include "analyses/group_profiles.hpp"
#include "cohort/robust_test.hpp"
#include "significance/false_discovery.hpp"

namespace stipple {
namespace {

class ComparisonGatherer final : public Gatherer {
 public:
  ComparisonGatherer(const Comparison& comparison, const DataSet& data, std::string name, const Stream& stream)
      : comparison_(comparison),
        data_(data),
        design_(comparison.design),
        summary_(comparison.summary()),
        name_(std::move(name)),
        test_(design_.subjects, design_.groups.size(), comparison.options, stream),
        waiting_(std::ranges::count_if(design_.subject_of, [](int subject) { return subject >= 0; })),
        weights_(comparison.is_robust() ? design_.subject_of.size() * summary_.curve_count() : 0) {}

  void add(std::uint32_t replicate, std::span<const double> values) override {
    waiting_ -= design_.subject_of[replicate] >= 0 ? 1 : 0;
    std::ranges::copy(values, weights_.data() + replicate * values.size());
  }

  Gathered finish(const StripReader& read) override {
    curves_.assign(design_.subject_of.size() * summary_.r.size(), undefined);
    if (waiting_ > 0) {
      for (std::size_t curve = 0; curve < summary_.curve_count(); ++curve) judge(curve);
      warn(fmt::format("no comparison is made while {} not done.",
                       waiting_ == 1 ? "1 pattern is" : fmt::format("{} patterns are", waiting_)));
    } else {
      read(comparison_.source->index, "value", [&](const Strip& strip) { add_strip(strip); });
      warn_of_power();
    }
    add_q_values();
    const GroupProfiles profiles(comparison_, data_);
    profiles.store(result_);
    for (const std::string& warning : profiles.warnings()) warn(warning);
    warn_of_design();
    return std::move(result_);
  }

 private:
  void warn(const std::string& sentence) { result_.warnings.push_back(name_ + ": " + sentence); }

  /// The curve whose test stands for this one's too, if that is a later one; else itself.
  std::size_t tested_as(std::size_t curve) const {
    return comparison_.joins_orders() ? std::max(curve, mirror_of(curve)) : curve;
  }
  std::size_t mirror_of(std::size_t curve) const {
    return curve % summary_.types * summary_.types + curve / summary_.types;
  }

  void add_strip(const Strip& strip) {
    const std::size_t size = summary_.r.size();
    for (std::size_t k = 0; k < strip.width; ++k) {
      const std::size_t i = (strip.first + k) % size;
      for (std::size_t pattern = 0; pattern < design_.subject_of.size(); ++pattern)
        curves_[pattern * size + i] = strip.values[pattern * strip.width + k];
      if (i + 1 == size) judge((strip.first + k) / size);
    }
  }

  /// By subject and r, the plain mean of its patterns' defined values.
  std::vector<double> subject_means() const {
    const std::size_t size = summary_.r.size();
    std::vector<Moments> moments(design_.subjects.size() * size);
    for (std::size_t k = 0; k < curves_.size(); ++k) {
      if (const int subject = design_.subject_of[k / size]; subject >= 0)
        moments[subject * size + k % size].add(curves_[k]);
    }
    std::vector<double> means(moments.size());
    std::ranges::transform(moments, means.begin(), &Moments::mean);
    return means;
  }

  void judge(std::size_t curve) {
    if (!comparison_.is_robust()) {
      keep(curve, test_.judge(subject_means()));
      return;
    }
    PatternCurves patterns{curves_};
    for (std::size_t k = curve; k < weights_.size(); k += summary_.curve_count())
      patterns.weights.push_back(weights_[k]);
    if (tested_as(curve) != curve) {
      awaiting_mirror_[tested_as(curve)] = std::move(patterns);
      return;
    }
    const auto mirror = awaiting_mirror_.extract(curve);
    for (const auto part : {&PatternCurves::values, &PatternCurves::weights}) {
      if (mirror)
        std::ranges::transform(patterns.*part, mirror.mapped().*part, (patterns.*part).begin(),
                               [](double a, double b) { return (a + b) / 2; });
    }
    const PooledSubjects pooled(patterns, design_.subject_of, design_.subjects.size());
    GroupVerdict verdict = test_.judge(pooled.curves);
    judge_robustly(pooled, design_.subjects, comparison_.options, verdict);
    keep(curve, verdict);
    if (mirror) keep(mirror_of(curve), verdict);
  }

  void keep(std::size_t curve, const GroupVerdict& verdict) {
    const auto store = [&](const char* name, std::span<const double> own, std::size_t width) {
      std::vector<double>& all = result_.values[name];
      all.resize(own.size() * summary_.curve_count());
      for (std::size_t row = 0; row < own.size() / width; ++row)
        std::copy_n(&own[row * width], width, &all[(row * summary_.curve_count() + curve) * width]);
    };
    for (const VerdictColumn& column : verdict_columns)
      store(column.name, verdict.*column.values, column.is_curve ? summary_.r.size() : 1);
    store("p_value", {&verdict.p_value, 1}, 1);
    store("least_p", {&verdict.least_p, 1}, 1);
    store("splits", {&verdict.splits, 1}, 1);
    if (tested_as(curve) != curve) return;
    ++families_;
    if (std::isnan(verdict.p_value)) return;
    ++tests_;
    partial_tests_ += std::ranges::min(verdict.subjects) < (permutes() ? 1 : 2) ? 1 : 0;
  }

  void add_q_values() {
    std::vector<double> p = result_.values["p_value"];
    for (std::size_t curve = 0; curve < p.size(); ++curve) p[curve] = tested_as(curve) == curve ? p[curve] : undefined;
    const std::vector<double> q = q_values(p);
    for (std::size_t curve = 0; curve < p.size(); ++curve) result_.values["q_value"].push_back(q[tested_as(curve)]);
  }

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

  void warn_of_power() {
    if (tests_ < families_) {
      warn(fmt::format("{}, because too few subjects have a curve{}.",
                       families_ == 1 ? "no test was made"
                                      : fmt::format("{} of {} pairs were not tested", families_ - tests_, families_),
                       permutes() ? "" : ", or their values do not vary"));
    }
    if (partial_tests_ > 0) {
      warn(fmt::format("{} a group in which {} has a curve, and compares the others.",
                       families_ == 1 ? "the test leaves out"
                                      : fmt::format("for {} the test leaves out", counted(partial_tests_, "pair")),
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
                                               : "For a regression, take `stipple export --what scores`."));
  }

  const Comparison& comparison_;
  const DataSet& data_;
  const Design& design_;
  const Summary& summary_;
  std::string name_;
  GroupTest test_;
  std::int64_t waiting_;
  std::int64_t families_ = 0;  // the pairs that could be tested
  std::int64_t tests_ = 0;
  std::int64_t partial_tests_ = 0;
  std::vector<double> weights_;  // by pattern and curve
  std::vector<double> curves_;   // of one pair, by pattern and r
  std::map<std::size_t, PatternCurves> awaiting_mirror_;
  Gathered result_;
};

}  // namespace

std::unique_ptr<Gatherer> comparison_gatherer(const Comparison& comparison, const DataSet& data, std::string name,
                                              const Stream& stream) {
  return std::make_unique<ComparisonGatherer>(comparison, data, std::move(name), stream);
}

}  // namespace stipple
