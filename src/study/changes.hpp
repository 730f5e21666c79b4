#pragma once

#include <map>

#include "study/study.hpp"

namespace stipple {

/// What a folder remembers of the study whose results it holds.
struct Manifest {
  std::string config;
  std::string directory;
  std::string name;
  std::vector<std::uint64_t> ids;       ///< By scenario.
  std::vector<std::uint64_t> contents;  ///< By scenario.
  Names analyses;
  std::uint32_t replicates = 0;
  std::vector<std::uint64_t> pattern_owners;  ///< By scenario.

  static Manifest of(const Study& study);
  /// Whether it is the same study, however that is stored.
  bool operator==(const Manifest& other) const;
};

/// Refuses, naming the key, a study that would alter or drop results of the stored one. `stored_root` is the
/// manifest's config, parsed.
void check_extends(const Study& study, const Manifest& stored, const Setting& stored_root, const std::string& folder);

}  // namespace stipple
