#pragma once

#include <memory>

#include "geometry/field.hpp"
#include "geometry/window.hpp"
#include "support/text.hpp"

namespace stipple {

/// One entry of `covariates`, in one window.
struct Covariate {
  std::string name;
  Names categories;  ///< If there are any, the field's values index them.
  std::shared_ptr<const Field> field;
  /// Set for the distance to the points of these types, which has a field only once there is a pattern.
  std::optional<TypeSet> distance_to;
  std::uint64_t content = 0;  ///< A digest that changes with its values in any window.
};

using Covariates = std::vector<Covariate>;

/// Null if the pattern has no point of those types.
std::shared_ptr<const Field> distance_to_points(const Pattern& pattern, const TypeSet& types, const Window& window);

}  // namespace stipple
