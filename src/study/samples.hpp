#pragma once

#include "support/setting.hpp"
#include "support/trait.hpp"

namespace stipple {

/// What is known of each pattern of data, such as its patient and their treatment.
struct Samples {
  Names patterns;
  Names columns;
  std::vector<Names> values;                   ///< By column and pattern. An empty one is missing.
  std::map<std::string, std::string> varying;  ///< Columns of the points that are not constant, each with an example.
  Names point_columns;                         ///< For suggestions.
  std::map<std::string, Names> orders;         ///< Of the groups of those columns that state one.
  bool has_exact_names = false;

  /// Throws InputError if there is no such column.
  const Names& column(const Setting& name) const { return values[place_of(name)]; }
  std::size_t place_of(const Setting& name) const;
};

}  // namespace stipple
