#pragma once

#include "significance/curve_columns.hpp"
#include "survey/summary.hpp"

namespace stipple {

/// What a test compares: one summary, or those of a combined test end to end.
struct TestStatistic {
  /// `keys` are the block's that are not the statistic's own.
  TestStatistic(const Setting& block, const SummaryContext& context, const Names& keys);

  bool is_combined() const { return parts.size() > 1; }
  bool is_two_sided() const;
  /// Such as "less"; "mixed" if its parts differ.
  std::string alternative() const;

  Summary summary;
  std::vector<CurvePart> parts;
  Names labels;              ///< By r, the summary that it is of; none unless it is combined.
  bool mixes_marks = false;  ///< Whether only some of its parts are of marks.
};

inline const Key alternative_key{"alternative",
                                 "where the data's curve would lie: two_sided (the default), less or greater"};
const Description& combined_test_description();

}  // namespace stipple
