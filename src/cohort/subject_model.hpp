#pragma once

#include <string>

#include "cohort/splits.hpp"

namespace stipple {

/// What a comparison knows of its subjects beside their groups. Each vector is by subject, and NaN for a missing value.
struct SubjectModel {
  struct Adjuster {
    std::string name;
    bool is_category = false;  ///< Then its values number its categories.
    std::vector<double> values;
  };

  std::vector<Adjuster> adjusters;
  std::vector<double> predictor;  ///< These three are empty unless they are asked for.
  std::vector<double> time;
  std::vector<double> event;  ///< 1, or 0 if the subject is censored.

  bool is_survival() const { return !time.empty(); }
  bool has_groups() const { return predictor.empty() && time.empty(); }
  bool is_plain() const { return has_groups() && adjusters.empty(); }
  bool is_complete(std::size_t subject) const;
  /// The complete subjects that have a score.
  std::vector<std::size_t> scored(const std::vector<double>& scores) const;
};

/// Columns over some subjects that span what the adjusters do, within the blocks. They are orthogonal to one another
/// and to the blocks, and have a mean square of 1, so a fit with them is well conditioned whatever the adjusters are.
class AdjustingBasis {
 public:
  AdjustingBasis(const SubjectModel& model, const std::vector<Subject>& subjects, const std::vector<std::size_t>& kept);

  /// Each has a value for each of the kept subjects.
  const std::vector<std::vector<double>>& columns() const { return columns_; }
  /// The names of the adjusters that add nothing to the blocks and to those before them.
  const std::vector<std::string>& redundant() const { return redundant_; }
  /// Adds what is new in a column, and says whether anything is.
  bool add(std::vector<double> column);

 private:
  std::vector<std::uint32_t> blocks_;
  std::vector<std::vector<double>> columns_;
  std::vector<std::string> redundant_;
};

}  // namespace stipple
