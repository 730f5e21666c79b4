#pragma once

#include "cohort/subject_model.hpp"
#include "study/samples.hpp"

namespace stipple {

/// Which patterns a comparison takes, and whose they are.
struct Design {
  /// With a predictor or with survival there are two, which serve only for figures and warnings.
  Names groups;
  std::vector<Subject> subjects;  ///< In the order of their names, so that the order of the patterns changes nothing.
  Names subject_names;            ///< In a paired design, each with its group.
  std::vector<int> subject_of;    ///< By pattern; -1 if it is left out.
  std::size_t ungrouped = 0;      ///< The patterns that are left out because they have no group.
  bool is_paired = false;         ///< Whether it has blocks and two groups, and no block has two subjects of one group.
  SubjectModel model;
  Names warnings;
};

/// Reads the keys `group`, `levels`, `subject`, `blocks`, `adjust_for`, `predictor` and `survival`.
Design read_design(const Setting& block, const Samples& samples);

}  // namespace stipple
