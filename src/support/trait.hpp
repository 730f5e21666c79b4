#pragma once

#include <string>
#include <tuple>

namespace stipple {

/// A column of the points, as one pattern has it.
struct Trait {
  std::string column;
  std::string value;  ///< Empty if no point has one.
  std::string other;  ///< A second value, if there is any.

  static auto members(auto& own) { return std::tie(own.column, own.value, own.other); }
};

}  // namespace stipple
