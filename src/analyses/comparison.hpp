#pragma once

#include "analyses/design.hpp"
#include "analyses/summary_analysis.hpp"
#include "cohort/group_test.hpp"
#include "study/study.hpp"

namespace stipple {

/// What a `compare` of a study asks for.
struct Comparison {
  std::shared_ptr<const SummaryAnalysis> source;
  Design design;
  GroupTest::Options options;
  std::vector<char> is_planned;  ///< By curve; empty if all are tested.
  bool has_subjects = false;
  bool suits_welch = true;

  const Summary& summary() const { return source->summary(); }
  bool is_robust() const { return options.method == GroupMethod::robust; }
  /// Whether the two orders of a pair are averaged, and tested once.
  bool joins_orders() const { return is_robust() && summary().is_all_pairs() && summary().is_symmetric; }
  std::size_t mirror_of(std::size_t curve) const {
    return curve % summary().types * summary().types + curve / summary().types;
  }
  bool wants(std::size_t curve) const { return is_planned.empty() || is_planned[curve] != 0; }
  /// The curve whose test stands for this one's too, if that is a later one; else itself.
  std::size_t tested_as(std::size_t curve) const { return joins_orders() ? std::max(curve, mirror_of(curve)) : curve; }
};

/// A dataset that has a leading dimension, and then those of a pair or of its curve.
struct VerdictColumn {
  const char* name;
  std::vector<double> GroupVerdict::* values;
  const char* leading;
  bool is_curve;
};

inline constexpr std::array verdict_columns{
    VerdictColumn{"mean", &GroupVerdict::mean, "group", true},
    VerdictColumn{"mean_error", &GroupVerdict::mean_error, "group", true},
    VerdictColumn{"subjects", &GroupVerdict::subjects, "group", false},
    VerdictColumn{"score", &GroupVerdict::score, "subject_name", false},
    VerdictColumn{"curve", &GroupVerdict::curve, "subject_name", true},
    VerdictColumn{"effect_error", &GroupVerdict::effect_error, "contrast", false},
    VerdictColumn{"difference", &GroupVerdict::difference, "contrast", true},
    VerdictColumn{"lower", &GroupVerdict::lower, "contrast", true},
    VerdictColumn{"upper", &GroupVerdict::upper, "contrast", true},
    VerdictColumn{"effect", &GroupVerdict::effect, "contrast", false},
    VerdictColumn{"effect_lower", &GroupVerdict::effect_lower, "contrast", false},
    VerdictColumn{"effect_upper", &GroupVerdict::effect_upper, "contrast", false}};

inline constexpr std::array<std::pair<const char*, double GroupVerdict::*>, 8> verdict_numbers{
    {{"p_value", &GroupVerdict::p_value},
     {"least_p", &GroupVerdict::least_p},
     {"splits", &GroupVerdict::splits},
     {"unweighted_p", &GroupVerdict::unweighted_p},
     {"weighted_p", &GroupVerdict::weighted_p},
     {"used", &GroupVerdict::used},
     {"events", &GroupVerdict::events},
     {"status", &GroupVerdict::status}}};

/// The tests of a comparison. A piece's record has a row for each of its curves, with the columns above.
class ComparisonWork final : public JointWork {
 public:
  /// `analysis` is the comparison's own, whose index need not be known yet.
  ComparisonWork(const Comparison& comparison, const Analysis& analysis);

  std::size_t piece_count() const override { return (tested_.size() + piece_size_ - 1) / piece_size_; }
  std::vector<Slice> slices(std::size_t piece) const override;
  void compute(std::size_t piece, const JointInput& input, Draft& record) const override;
  bool needs(std::uint32_t replicate) const override { return comparison_.design.subject_of[replicate] >= 0; }
  std::uint64_t digest() const override;

  std::span<const std::size_t> curves_of(std::size_t piece) const;

 private:
  /// `tables` are the curve's slices.
  GroupVerdict judge(GroupTest& test, std::span<const std::span<const double>> tables) const;

  const Comparison& comparison_;
  const Analysis& analysis_;
  std::vector<std::size_t> tested_;
  std::size_t piece_size_;
};

/// Puts the pieces together. `name` begins its warnings.
std::unique_ptr<Gatherer> comparison_gatherer(const Comparison& comparison, const ComparisonWork& work,
                                              const PatternSource& source, std::string name);

}  // namespace stipple
