#include "store/folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <random>

#include "support/error.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view temporary_ending = ".partial";

// The bytes of the lock file.
constexpr std::int64_t parts_byte = 0;
constexpr std::int64_t writer_byte = 1;
constexpr std::int64_t splits_start = 2;  // plus the number of shards
constexpr std::int64_t shards_start = std::int64_t{1} << 30;

std::vector<fs::path> files_ending(const fs::path& directory, std::string_view ending) {
  std::vector<fs::path> found;
  if (!fs::is_directory(directory)) return found;
  for (const fs::directory_entry& entry : fs::directory_iterator(directory)) {
    if (entry.path().extension() == ending) found.push_back(entry.path());
  }
  std::ranges::sort(found);
  return found;
}

void sync_to_disk(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = descriptor >= 0 && fsync(descriptor) == 0 ? 0 : errno;
  if (descriptor >= 0) close(descriptor);
  if (error != 0 && error != EINVAL) throw h5::Error(std::strerror(error));  // some file systems cannot sync a folder
}

}  // namespace

std::vector<fs::path> Folder::list_parts() const { return files_ending(parts(), ".h5"); }

void Folder::remove_leftovers() const {
  for (const fs::path& directory : {path, parts()}) {
    for (const fs::path& leftover : files_ending(directory, temporary_ending)) {
      if (leftover.filename().string().starts_with(".stipple-")) fs::remove(leftover);
    }
  }
}

std::string unique_name() {
  std::random_device device;
  return fmt::format("{:08x}{:08x}", device(), device());
}

void write_safely(const fs::path& path, const std::function<void(const h5::Node&)>& fill, FileFormat format) {
  const fs::path temporary = path.parent_path() / (".stipple-" + unique_name() + std::string(temporary_ending));
  std::error_code ignored;
  try {
    h5::Node file = h5::Node::create(temporary);
    file.set("format_version", static_cast<int>(format), h5::Type::integer);
    file.set("stipple_version", STIPPLE_VERSION);
    fill(file);
    file.close();
    sync_to_disk(temporary);
    fs::rename(temporary, path);
    sync_to_disk(path.parent_path());
  } catch (const h5::Error& error) {
    fs::remove(temporary, ignored);
    throw std::runtime_error(
        fmt::format("cannot write {}: {}.\nWhat was stored before is unharmed. Free some disk space, or mend the "
                    "folder, and run the same command again.",
                    path.string(), error.what()));
  } catch (...) {
    fs::remove(temporary, ignored);
    throw;
  }
}

h5::Node open_stored(const fs::path& path) {
  h5::Node file = h5::Node::open(path);
  if (!file.has_attribute("format_version")) throw h5::Error("it has no format_version");
  const double version = file.number("format_version");
  constexpr int newest = static_cast<int>(FileFormat::newest);
  if (version > newest) {
    throw InputError(fmt::format(
        "{}: the file has format {:g}, newer than the format {} that this stipple reads.\nUse a newer stipple.",
        path.string(), version, newest));
  }
  return file;
}

FolderLock::FolderLock(const Folder& folder)
    : descriptor_(open((folder.path / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  lock(F_RDLCK, parts_byte, true);
}

FolderLock::~FolderLock() {
  if (descriptor_ >= 0) close(descriptor_);
}

bool FolderLock::lock(int type, std::int64_t byte, bool wait) {
  struct flock request{.l_type = static_cast<short>(type), .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
  while (effective_ && fcntl(descriptor_, wait ? F_OFD_SETLKW : F_OFD_SETLK, &request) != 0) {
    if (errno == EAGAIN || errno == EACCES) return false;
    effective_ = errno == EINTR;
  }
  return true;
}

bool FolderLock::is_locked(std::int64_t first, std::int64_t length) const {
  struct flock request{.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = first, .l_len = length};
  return effective_ && fcntl(descriptor_, F_OFD_GETLK, &request) == 0 && request.l_type != F_UNLCK;
}

bool FolderLock::claim_shard(std::uint32_t shard, std::uint32_t shards) {
  const std::int64_t own = splits_start + shards;
  lock(F_RDLCK, own, true);
  return !is_locked(splits_start, shards) && !is_locked(own + 1, shards_start - own - 1) &&
         lock(F_WRLCK, shards_start + shard, false);
}

bool FolderLock::has_other_runs() const { return is_locked(splits_start, 0); }

void FolderLock::exclusively(const std::function<void()>& work) {
  lock(F_WRLCK, writer_byte, true);
  work();  // if it throws, the process is about to end and drop the lock
  lock(F_UNLCK, writer_byte, true);
}

void FolderLock::if_alone(const std::function<void()>& work) {
  if (!lock(F_WRLCK, parts_byte, false)) return;
  work();
  lock(F_RDLCK, parts_byte, true);
}

}  // namespace stipple
