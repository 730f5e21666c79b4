#pragma once

#include <optional>

#include "cohort/splits.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace stipple {

enum class GroupMethod : std::uint8_t { rank, welch, robust };

/// The pairs of groups (earlier, later) whose differences, later less earlier, a comparison gives.
std::vector<std::pair<std::size_t, std::size_t>> contrasts_of(std::size_t groups);

/// Why a regression on the subjects gives no p-value. Stored, so new values go at the end.
enum class CohortStatus : std::uint8_t {
  tested,
  too_few_subjects,
  collinear,
  no_variation,
  too_few_events,
  runs_away,
  rests_on_one
};

/// How groups differ in one curve. What the method does not give, or too few subjects leave open, is NaN.
struct GroupVerdict {
  std::vector<double> subjects;  ///< By group: those with a curve.
  std::vector<double> score;     ///< By subject: its curve's mean over r.
  std::vector<double> curve;     ///< By subject and r.
  std::vector<double> mean;      ///< These two by group and r: the subjects' mean, and its standard error.
  std::vector<double> mean_error;
  std::vector<double> difference;  ///< These three by contrast and r.
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<double> effect;  ///< These three by contrast: the difference in the subjects' mean over r.
  std::vector<double> effect_lower;
  std::vector<double> effect_upper;
  std::vector<double> effect_error;  ///< By contrast, under `robust`: that of the unweighted test.
  double p_value = undefined;
  double least_p = undefined;
  double splits = 0;
  double unweighted_p = undefined;  ///< These are of `robust`.
  double weighted_p = undefined;
  double used = undefined;    ///< The subjects in the fit,
  double events = undefined;  ///< and their events.
  double status = undefined;  ///< A CohortStatus.
};

/// Tests whether groups of subjects differ. `rank` is the functional analysis of variance of Mrkvicka et al. (2020):
/// one global envelope for all the differences of the groups' mean curves, under permutations of the subjects.
class GroupTest {
 public:
  struct Options {
    GroupMethod method = GroupMethod::rank;
    std::size_t simulations = 9999;
    double level = 0.05;
    bool is_paired = false;  ///< Whether there are two groups, and no block has two subjects of one.
    bool has_blocks = false;
    bool has_scores = true;  ///< Whether a mean over r means anything.
  };

  GroupTest(std::vector<Subject> subjects, std::size_t groups, const Options& options, const Stream& stream,
            SpareCores cores = {});

  /// `curves` has a row for each subject. A subject whose row is all NaN takes no part. For `robust` it
  /// gives only the curves, and judge_robustly() the rest.
  GroupVerdict judge(std::span<const double> curves);

 private:
  void permute(const std::vector<Subject>& subjects, std::vector<double> curves, GroupVerdict& verdict);
  /// Returns the scores.
  std::vector<double> score(const std::vector<Subject>& subjects, std::span<const double> curves,
                            GroupVerdict& verdict) const;

  std::vector<Subject> subjects_;
  std::size_t groups_;
  std::vector<std::pair<std::size_t, std::size_t>> contrasts_;
  Options options_;
  Stream stream_;
  SpareCores cores_;
  std::vector<Subject> split_subjects_;  // those of the latest curve, which the next is likely to have too
  std::optional<Splits> splits_;
};

}  // namespace stipple
