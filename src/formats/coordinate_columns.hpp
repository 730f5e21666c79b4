#pragma once

#include <array>

#include "formats/columns.hpp"

namespace stipple {

/// The columns of a table's coordinates.
struct Coordinates {
  /// For x and for y, the two columns whose midpoint it is. Mostly they are the same.
  std::array<std::array<std::size_t, 2>, 2> columns{{{0, 0}, {1, 1}}};
  bool says_degrees = false;  ///< These two are what the names say of the unit.
  bool says_length = false;
  std::string doubt;

  static Coordinates at(std::size_t x, std::size_t y) { return {{{{x, x}, {y, y}}}}; }
  std::size_t x() const { return columns[0][0]; }
  std::size_t y() const { return columns[1][0]; }
};

/// Those that `options` names under `x` and `y`, or else the most usual pair of names that match each other. Throws
/// InputError, starting with `place`, if there is none or the choice is in doubt.
Coordinates choose_coordinates(const Names& header, const Setting& options, const std::string& file,
                               const std::string& place);

/// Some columns that might be those, if the names could be a header's at all.
std::optional<Coordinates> guess_coordinates(const Names& header, const Setting& options);

}  // namespace stipple
