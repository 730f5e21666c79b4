#pragma once

#include "cohort/group_test.hpp"
#include "cohort/subject_model.hpp"

namespace stipple {

/// Sets the verdict's effect, its interval and Wald's p-value, from Cox's model with Efron's ties and a baseline for
/// each block. The effect is the log hazard ratio for one standard deviation of the verdict's scores.
void judge_survival(const SubjectModel& model, const std::vector<Subject>& subjects, double level,
                    GroupVerdict& verdict);

/// Kaplan and Meier's estimate, after each distinct time.
struct SurvivalCurve {
  /// `events` are 1, or 0 for a censored time.
  SurvivalCurve(std::span<const double> times, std::span<const double> events);

  std::vector<double> time;
  std::vector<double> surviving;
  std::vector<char> has_censored;
};

}  // namespace stipple
