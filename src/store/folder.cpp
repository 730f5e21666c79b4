#include "store/folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstring>
#include <random>

#include "support/error.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view temporary_ending = ".partial";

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

std::string draft_start(const fs::path& path) { return ".stipple-" + path.stem().string() + "-"; }

void remove_drafts(const fs::path& directory, const std::string& start) {
  std::error_code ignored;
  for (const fs::path& draft : files_ending(directory, temporary_ending)) {
    if (draft.filename().string().starts_with(start)) fs::remove(draft, ignored);
  }
}

}  // namespace

std::vector<fs::path> Folder::list_parts() const { return files_ending(parts(), ".h5"); }

void Folder::remove_leftovers() const {
  for (const fs::path& directory : {path, parts()}) remove_drafts(directory, ".stipple-");
}

void Folder::remove_spool() const {
  std::error_code ignored;
  remove_drafts(spool(), ".stipple-");
  for (const fs::path& file : files_ending(spool(), ".spool")) fs::remove(file, ignored);
  fs::remove(spool() / ".lock", ignored);
  if (fs::is_directory(spool(), ignored)) fs::remove(spool(), ignored);  // unless it holds a user's files
}

void Folder::remove_draft_results() const { remove_drafts(path, draft_start(results())); }

std::optional<FileStamp> FileStamp::of(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  struct stat facts{};
  const bool is_known = (descriptor >= 0 ? fstat(descriptor, &facts) : stat(path.c_str(), &facts)) == 0;
  if (descriptor >= 0) close(descriptor);
  if (!is_known) return std::nullopt;
  return FileStamp{facts.st_ino, facts.st_size, facts.st_mtim.tv_sec * 1'000'000'000 + facts.st_mtim.tv_nsec};
}

double seconds_since_1970() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

std::string unique_name() {
  std::random_device device;
  return fmt::format("{:08x}{:08x}", device(), device());
}

FileStamp write_safely(const fs::path& path, const std::function<void(const h5::Node&)>& fill, FileFormat format) {
  for (int attempt = 1;; ++attempt) {
    const fs::path temporary = path.parent_path() / (draft_start(path) + unique_name() + std::string(temporary_ending));
    bool is_published = false;
    std::error_code error;
    try {
      h5::Node file = h5::Node::create(temporary);
      file.set("format_version", static_cast<int>(format), h5::Type::integer);
      file.set("stipple_version", STIPPLE_VERSION);
      fill(file);
      file.close();
      sync_to_disk(temporary);
      const FileStamp stamp = FileStamp::of(temporary).value_or(FileStamp{});
      fs::rename(temporary, path, error);
      if (error) throw h5::Error(error.message());
      is_published = true;
      sync_to_disk(path.parent_path());
      return stamp;
    } catch (const h5::Error& fault) {
      if (!fs::remove(temporary, error) && !is_published && attempt < 20) continue;
      if (std::string_view(fault.what()).starts_with("unable to allocate") ||
          std::string_view(fault.what()).starts_with("memory alloc"))
        throw std::bad_alloc();
      throw std::runtime_error(
          fmt::format("cannot write {}: {}.\nWhat was stored before is unharmed. Free some disk space, or mend the "
                      "folder, and run the same command again.",
                      path.string(), fault.what()));
    } catch (...) {
      fs::remove(temporary, error);
      throw;
    }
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

}  // namespace stipple
