#pragma once

#include "store/archive.hpp"
#include "store/folder_lock.hpp"

namespace stipple {

/// Streams everything in the archive into a results file, in bounded memory.
FileStamp write_results(const Study& study, Archive& archive, const std::filesystem::path& path);

/// Brings the folder's results.h5 up to date, and then removes the parts, unless another process is using them.
/// Returns warnings about damaged parts.
Names merge(const Study& study, const Folder& folder, FolderLock& lock, Archive* current = nullptr);

}  // namespace stipple
