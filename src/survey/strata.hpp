#pragma once

#include <optional>

#include "support/setting.hpp"
#include "survey/survey.hpp"

namespace stipple {

/// The sets of points within which labels are shuffled: those with one value in a column, or those in one region.
class Strata {
 public:
  /// All the points are in one.
  Strata() = default;
  /// Reads the block's `strata`, if it has that key. The names are those of PatternSource.
  Strata(const Setting& block, const Names& region_names, const Names& label_names);

  bool is_set() const { return label.has_value() || !regions.empty(); }
  /// The same for equal strata.
  std::string key() const;
  /// Each point's, numbered from 0 as they first come. A point goes with the first listed region that covers it, and
  /// those that none covers make one more stratum.
  const std::vector<std::uint32_t>& of(Survey& survey) const;
  /// These points by stratum, each in its order.
  std::vector<std::vector<std::uint32_t>> split(Survey& survey, const std::vector<std::uint32_t>& points) const;

  std::optional<std::size_t> label;
  std::vector<std::size_t> regions;
};

/// The place of the region that a setting names.
std::size_t read_region(const Setting& name, const Names& region_names);

inline const Key strata_key{"strata",
                            "a column of the points, or a list of regions: labels are shuffled only within each"};

}  // namespace stipple
