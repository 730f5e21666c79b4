#pragma once

#include "formats/conditions.hpp"
#include "formats/outline.hpp"

namespace stipple {

/// The `filter` beside a file of shapes, which keeps them by their properties.
class ShapeFilter {
 public:
  ShapeFilter(const Setting& filter, bool is_exact);

  /// What to ask a file for, so that sift() can judge its shapes.
  Names keys_with(Names keys) const;
  /// The shapes that are kept, with their plain keys.
  Outline sift(Outline outline);
  /// Refuses a listed value that no shape so far has had.
  void require_met(const std::string& where) const;
  Names warnings() const { return conditions_.warnings(); }

 private:
  Names columns_;
  Conditions conditions_;
};

}  // namespace stipple
