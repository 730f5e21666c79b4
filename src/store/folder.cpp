#include "store/folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <random>

#include "support/error.hpp"
#include "support/system.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view temporary_ending = ".partial";

std::vector<fs::path> files_ending(const fs::path& directory, std::string_view ending) {
  std::vector<fs::path> found;
  for (const std::string& name : names_in(directory)) {
    if (name.ends_with(ending) && name != ending) found.push_back(directory / name);
  }
  return found;
}

void sync_to_disk(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = descriptor >= 0 && os::sync_to_disk(descriptor) == 0 ? 0 : errno;
  if (descriptor >= 0) close(descriptor);
  if (error != 0 && error != EINVAL) throw FileFault("sync " + path.string(), error);  // some cannot sync a folder
}

std::string draft_start(const fs::path& path) { return ".stipple-" + path.stem().string() + "-"; }

void remove_drafts(const fs::path& directory, const std::string& start) {
  for (const fs::path& draft : files_ending(directory, temporary_ending)) {
    if (!draft.filename().string().starts_with(start)) continue;
    try {
      remove_file(draft);
    } catch (const FileFault& fault) {
      if (fault.may_pass()) throw;  // a draft of the results that stayed could yet replace newer ones
    }
  }
}

/// Nothing if another process has removed the draft. A sync that has failed may have dropped what was written, so it is
/// not tried again on the same file.
std::optional<FileStamp> write_once(const fs::path& path, const std::function<void(const h5::Node&)>& fill,
                                    FileFormat format) {
  const fs::path draft = path.parent_path() / (draft_start(path) + unique_name() + std::string(temporary_ending));
  bool is_begun = false;
  try {
    h5::Node file = h5::Node::create(draft, path);
    is_begun = true;
    file.set("format_version", static_cast<int>(format), h5::Type::integer);
    file.set("stipple_version", STIPPLE_VERSION);
    fill(file);
    file.close();
    sync_to_disk(draft);
    const std::optional<FileStamp> stamp = FileStamp::of(draft);
    if (std::rename(draft.c_str(), path.c_str()) == 0) return stamp;
    const int number = errno;
    throw FileFault("write " + path.string(), number);
  } catch (const FileFault& fault) {
    const bool is_gone = std::remove(draft.c_str()) != 0 && errno == ENOENT;
    if (is_begun && is_gone && (fault.number() == ENOENT || fault.number() == ESTALE)) return std::nullopt;
    throw;
  } catch (const h5::Error& error) {
    try_to_remove(draft);
    const std::string_view reason = error.what();
    if (reason.starts_with("unable to allocate") || reason.starts_with("memory alloc")) throw std::bad_alloc();
    throw std::runtime_error(
        fmt::format("cannot write {}: {}.\nWhat was stored before is unharmed. Run the same command again.",
                    path.string(), reason));
  } catch (...) {
    try_to_remove(draft);
    throw;
  }
}

}  // namespace

std::vector<fs::path> Folder::list_parts() const { return files_ending(parts(), ".h5"); }

void Folder::remove_leftovers() const {
  for (const fs::path& directory : {path, parts()}) remove_drafts(directory, ".stipple-");
}

void Folder::remove_spool() const {
  remove_drafts(spool(), ".stipple-");
  for (const fs::path& file : files_ending(spool(), ".spool")) try_to_remove(file);
  try_to_remove(spool() / ".lock");
  rmdir(spool().c_str());  // unless it holds a user's files
}

void Folder::remove_draft_results() const { remove_drafts(path, draft_start(results())); }

double seconds_since_1970() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

std::string unique_name() {
  std::random_device device;
  return fmt::format("{:08x}{:08x}", device(), device());
}

FileStamp write_safely(const fs::path& path, const std::function<void(const h5::Node&)>& fill, FileFormat format) {
  for (int attempt = 0; attempt < 20; ++attempt) {
    if (const std::optional<FileStamp> stamp = persistently([&] { return write_once(path, fill, format); })) {
      persistently([&] { sync_to_disk(path.parent_path()); });
      return *stamp;
    }
  }
  throw FileFault("write " + path.string() + ", whose drafts keep vanishing", ESTALE);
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
