#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "support/file_fault.hpp"

/// Operations on files that never take a fault for an answer. Each is tried again while its fault may pass, and then
/// throws FileFault. std::filesystem and the streams would say instead that a file is absent, or ends early.
namespace stipple {

/// Tells a file from any that replaces it under its name, and from itself after a write.
struct FileStamp {
  std::uint64_t inode = 0;
  std::int64_t size = 0;
  std::int64_t nanoseconds = 0;  ///< By some machine's clock, so it is good only for telling whether it has changed.

  /// Nothing if there is no such file. It is opened, which makes a network file system look again.
  static std::optional<FileStamp> of(const std::filesystem::path& path);
  bool operator==(const FileStamp&) const = default;
};

/// What a path leads to.
struct FileFacts {
  enum class Kind : std::uint8_t { absent, regular, folder, other };

  Kind kind = Kind::absent;
  FileStamp stamp;
  std::int64_t changed = 0;  ///< The time of the last change of any kind, which no program can set.

  static FileFacts of(const std::filesystem::path& path);
};

inline bool is_there(const std::filesystem::path& path) { return FileFacts::of(path).kind != FileFacts::Kind::absent; }
inline bool is_file(const std::filesystem::path& path) { return FileFacts::of(path).kind == FileFacts::Kind::regular; }
inline bool is_folder(const std::filesystem::path& path) { return FileFacts::of(path).kind == FileFacts::Kind::folder; }

/// The names in a folder, sorted; none if there is no such folder.
std::vector<std::string> names_in(const std::filesystem::path& folder);
/// With the folders above it.
void make_folder(const std::filesystem::path& path);
/// False if it was not there.
bool remove_file(const std::filesystem::path& path);
/// For what may as well stay. It tries once, and takes an empty folder too.
void try_to_remove(const std::filesystem::path& path);
/// Also heeds a fault that comes only when the file is closed, as a full quota does on NFS.
void write_file(const std::filesystem::path& path, std::string_view text);
/// The same check for all that has been printed to the standard output.
void finish_output();

/// Fills `bytes` from this place in an open file, and returns their number, which is less only at its end.
std::size_t read_at(int descriptor, const std::filesystem::path& path, std::uint64_t offset, std::span<char> bytes);

/// A file or a pipe that is open for reading.
class InputFile {
 public:
  explicit InputFile(std::filesystem::path path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  /// 0 for a pipe.
  std::int64_t size() const { return size_; }
  /// Not in a pipe.
  void seek(std::uint64_t offset) { offset_ = offset; }
  /// Fills `bytes` with what comes next, and returns their number, which is less only at the end.
  std::size_t read(std::span<char> bytes);

 private:
  std::filesystem::path path_;
  int descriptor_ = -1;
  bool is_regular_ = false;
  std::int64_t size_ = 0;
  std::uint64_t offset_ = 0;
};

/// So many of a file's first bytes, with spaces after its end. Nothing for a pipe, which could not be read again, or
/// for a file that cannot be read at all, whose reader will say so.
std::string first_bytes(const std::filesystem::path& path, std::size_t count);

}  // namespace stipple
