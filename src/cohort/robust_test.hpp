#pragma once

#include "cohort/group_test.hpp"
#include "cohort/subject_model.hpp"

/// `method: robust`, which docs/groups.md defines.
namespace stipple {

/// One pair's curves in all the patterns.
struct PatternCurves {
  std::vector<double> values;   ///< By pattern and r.
  std::vector<double> weights;  ///< By pattern, in the summary's pooled estimate.
};

/// Those curves brought together for each subject. A subject that has none has NaN.
struct PooledSubjects {
  /// `subject_of` is by pattern, and negative for one that is left out.
  PooledSubjects(const PatternCurves& patterns, std::span<const int> subject_of, std::size_t subjects);

  std::vector<double> curves;  ///< By subject and r.
  std::vector<double> scores;
  std::vector<double> concentrations;  ///< The sum of the squares of its patterns' shares.
  std::vector<double> spreads;         ///< The mean squared gap between its patterns' scores and its own.
};

/// Sets the verdict's effects and p-value: of the groups, or of the model's predictor.
void judge_robustly(const PooledSubjects& pooled, const std::vector<Subject>& subjects, const SubjectModel& known,
                    const GroupTest::Options& options, GroupVerdict& verdict);

}  // namespace stipple
