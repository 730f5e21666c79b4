#pragma once

#include <optional>

#include "geometry/pattern.hpp"
#include "process/law.hpp"

namespace stipple {

/// Refuses names that could not head a column of exported points.
Names read_mark_names(const Setting& place, Names names);

/// Marks that are independent of each other and of the points.
class MarkLaws {
 public:
  MarkLaws() = default;
  /// A mapping from each mark's name to its law.
  explicit MarkLaws(const Setting& setting);

  const Names& names() const { return names_; }
  bool can_be_negative(std::size_t mark) const { return !laws_[mark].positive; }
  /// Gives each point a row of its own. A mark's values depend on its name, and not on the other marks.
  Marks draw(Pattern& pattern, const Stream& stream) const;

 private:
  struct Own {
    std::optional<Law> positive;  // otherwise it is normal
    double mean = 0;
    double sd = 1;
  };

  Names names_;
  std::vector<Own> laws_;
};

}  // namespace stipple
