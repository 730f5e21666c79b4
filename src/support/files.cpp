#include "support/files.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>

#include "support/system.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to(const char* verb, const fs::path& path, int number = errno) {
  throw FileFault(verb + (" " + path.string()), number);
}

bool says_absent(int number) { return number == ENOENT || number == ENOTDIR || number == ENAMETOOLONG; }

FileFacts facts_from(const struct stat& facts) {
  const auto nanoseconds = [](std::timespec time) { return std::int64_t{time.tv_sec} * 1'000'000'000 + time.tv_nsec; };
  using enum FileFacts::Kind;
  return {S_ISREG(facts.st_mode)   ? regular
          : S_ISDIR(facts.st_mode) ? folder
                                   : other,
          {facts.st_ino, facts.st_size, nanoseconds(os::time_of_writing(facts))},
          nanoseconds(os::time_of_change(facts))};
}

/// Calls read_some(done), which gives a count as read() does, until the bytes are all there or the file ends.
template <class Read>
std::size_t read_fully(const fs::path& path, std::size_t size, Read read_some) {
  std::size_t done = 0;
  for (Retries retries; done < size;) {
    const ssize_t count = read_some(done);
    if (count == 0) break;
    if (count > 0) done += count;
    if (const int number = errno; count < 0 && number != EINTR) retries.after({"read " + path.string(), number});
  }
  return done;
}

}  // namespace

std::optional<FileStamp> FileStamp::of(const fs::path& path) {
  return persistently([&]() -> std::optional<FileStamp> {
    const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    struct stat facts{};
    const int number = (descriptor >= 0 ? fstat(descriptor, &facts) : stat(path.c_str(), &facts)) == 0 ? 0 : errno;
    if (descriptor >= 0) close(descriptor);
    if (says_absent(number)) return std::nullopt;
    if (number != 0) fail_to("look at", path, number);
    return facts_from(facts).stamp;
  });
}

FileFacts FileFacts::of(const fs::path& path) {
  return persistently([&] {
    struct stat facts{};
    if (stat(path.c_str(), &facts) == 0) return facts_from(facts);
    if (!says_absent(errno)) fail_to("look at", path);
    return FileFacts{};
  });
}

std::vector<std::string> names_in(const fs::path& folder) {
  return persistently([&] {
    std::vector<std::string> names;
    const auto end_listing = [](DIR* own) { closedir(own); };
    const std::unique_ptr<DIR, decltype(end_listing)> listing(opendir(folder.empty() ? "." : folder.c_str()));
    if (!listing && !says_absent(errno)) fail_to("list", folder);
    while (listing) {
      errno = 0;
      const dirent* const entry = readdir(listing.get());
      if (entry == nullptr && errno != 0 && errno != ENOENT) fail_to("list", folder);
      if (entry == nullptr) break;
      if (const std::string_view name = entry->d_name; name != "." && name != "..") names.emplace_back(name);
    }
    std::ranges::sort(names);
    return names;
  });
}

void make_folder(const fs::path& path) {
  persistently([&] {
    std::error_code error;
    fs::create_directories(path, error);
    if (error) fail_to("make the folder", path, error.value());
  });
}

bool remove_file(const fs::path& path) {
  return persistently([&] {
    if (unlink(path.c_str()) == 0) return true;
    if (!says_absent(errno)) fail_to("remove", path);
    return false;
  });
}

void try_to_remove(const fs::path& path) { std::remove(path.c_str()); }

void write_file(const fs::path& path, std::string_view text) {
  persistently([&] {
    const int descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (descriptor < 0) fail_to("write", path);
    int number = 0;
    for (std::string_view rest = text; !rest.empty() && number == 0;) {
      const ssize_t count = write(descriptor, rest.data(), rest.size());
      if (count < 0 && errno != EINTR) number = errno;
      rest.remove_prefix(std::max<ssize_t>(count, 0));
    }
    if (close(descriptor) != 0 && number == 0) number = errno;
    if (number != 0) fail_to("write", path, number);
  });
}

/// Closing any descriptor of a file makes NFS send what it has kept back.
void finish_output() {
  if (std::fflush(stdout) != 0) fail_to("write", "the output");
  if (std::ferror(stdout) != 0) fail_to("write", "all of the output", ENOSPC);
  if (const int copy = dup(STDOUT_FILENO); copy >= 0 && close(copy) != 0) fail_to("write", "the output");
}

std::size_t read_at(int descriptor, const fs::path& path, std::uint64_t offset, std::span<char> bytes) {
  return read_fully(path, bytes.size(), [&](std::size_t done) {
    return pread(descriptor, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
  });
}

InputFile::InputFile(fs::path path) : path_(std::move(path)) {
  persistently([&] {
    descriptor_ = open(path_.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail_to("read", path_);
    struct stat facts{};
    if (const int number = fstat(descriptor_, &facts) != 0 ? errno : S_ISDIR(facts.st_mode) ? EISDIR : 0) {
      close(descriptor_);
      fail_to("read", path_, number);
    }
    is_regular_ = S_ISREG(facts.st_mode);
    size_ = is_regular_ ? facts.st_size : 0;
  });
}

InputFile::~InputFile() { close(descriptor_); }

std::size_t InputFile::read(std::span<char> bytes) {
  const auto read_on = [&](std::size_t done) { return ::read(descriptor_, &bytes[done], bytes.size() - done); };
  const std::size_t count =
      is_regular_ ? read_at(descriptor_, path_, offset_, bytes) : read_fully(path_, bytes.size(), read_on);
  offset_ += count;
  return count;
}

std::string first_bytes(const fs::path& path, std::size_t count) {
  std::string start(is_file(path) ? count : 0, ' ');
  try {
    if (!start.empty()) InputFile(path).read(start);
  } catch (const FileFault& fault) {
    if (fault.may_pass()) throw;
    start.clear();
  }
  return start;
}

}  // namespace stipple
