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
  bool has_subjects = false;
  bool suits_welch = true;

  const Summary& summary() const { return source->summary(); }
  bool is_robust() const { return options.method == GroupMethod::robust; }
  /// Whether the two orders of a pair are averaged, and tested once.
  bool joins_orders() const { return is_robust() && summary().is_all_pairs() && summary().is_symmetric; }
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
    VerdictColumn{"difference", &GroupVerdict::difference, "contrast", true},
    VerdictColumn{"lower", &GroupVerdict::lower, "contrast", true},
    VerdictColumn{"upper", &GroupVerdict::upper, "contrast", true},
    VerdictColumn{"effect", &GroupVerdict::effect, "contrast", false},
    VerdictColumn{"effect_lower", &GroupVerdict::effect_lower, "contrast", false},
    VerdictColumn{"effect_upper", &GroupVerdict::effect_upper, "contrast", false}};

/// Makes the comparison once all its patterns are there. `name` begins its warnings.
std::unique_ptr<Gatherer> comparison_gatherer(const Comparison& comparison, const DataSet& data, std::string name,
                                              const Stream& stream);

}  // namespace stipple
