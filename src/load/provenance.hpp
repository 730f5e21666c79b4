#pragma once

#include <filesystem>

#include "support/setting.hpp"

namespace stipple {

/// All that a scan rests on, found without reading a file.
struct Provenance {
  std::uint64_t settings = 0;
  std::uint64_t stamps = 0;  ///< Of the files' names, sizes and times of change.
  std::uint64_t bytes = 0;
  bool is_sure = true;  ///< False if a change could pass unseen, as in a pipe or behind a VRT.

  /// With a block of the study, and every file that it can name.
  Provenance with(const Setting& block, const std::filesystem::path& directory) const;
  bool operator==(const Provenance&) const = default;
};

/// The paths from the directory that match a pattern of the shell, sorted by their bytes.
/// `forbidden` gets the folders that it may not look into.
Names matching_paths(const std::string& pattern, const std::filesystem::path& directory, Names* forbidden = nullptr);

}  // namespace stipple
