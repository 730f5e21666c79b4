#pragma once

#include <map>

#include "formats/outline.hpp"
#include "load/key_matching.hpp"
#include "support/setting.hpp"

namespace stipple {

/// How a study's patterns are told apart.
struct Naming {
  Names by;  ///< The names of those columns.
  std::vector<PatternName> patterns;
  bool is_exact = false;
  bool may_lack = false;  ///< Whether a pattern may have no shapes.

  /// The columns that would give each pattern its own shapes in the file that `block` names.
  Names key_columns(const Setting& block) const;
  /// By pattern, the key of its shapes among those of the whole file. Empty if the patterns share them all.
  std::map<std::string, std::string> match(const Outline& whole, const Setting& block, const std::string& path,
                                           Names& warnings) const;
};

/// The shapes that have this key.
Outline shapes_with_key(const Outline& whole, const std::string& key);

}  // namespace stipple
