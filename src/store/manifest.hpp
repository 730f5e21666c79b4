#pragma once

#include "store/folder.hpp"
#include "study/changes.hpp"

namespace stipple {

void write_manifest(const h5::Node& file, const Manifest& manifest);
Manifest read_manifest(const h5::Node& file);

/// The manifest of the study in a folder; nothing if the folder holds none.
std::optional<Manifest> find_manifest(const Folder& folder);

/// The message for a file that should be stipple's but cannot be read as such.
std::string unreadable(const std::filesystem::path& path, const h5::Error& error);

}  // namespace stipple
