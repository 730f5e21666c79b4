#include "support/spool.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <cstring>
#include <utility>

#include "support/files.hpp"
#include "support/system.hpp"
#include "support/text.hpp"

namespace stipple {

namespace {

namespace fs = std::filesystem;

constexpr std::size_t block_bytes = std::size_t{1} << 17;
constexpr std::size_t sum_bytes = sizeof(std::uint64_t);

/// In four lanes, which is several times as quick as digest(). A block that has moved does not pass either.
std::uint64_t checksum(std::string_view bytes, std::uint64_t offset) {
  std::array<std::uint64_t, 4> lanes{1, 2, 3, 4};
  for (std::array<std::uint64_t, 4> words{}; bytes.size() >= sizeof words; bytes.remove_prefix(sizeof words)) {
    std::memcpy(words.data(), bytes.data(), sizeof words);
    for (std::size_t k = 0; k < lanes.size(); ++k) lanes[k] = std::rotl((lanes[k] ^ words[k]) * 0x9e3779b97f4a7c15, 29);
  }
  return digest(bytes, digest({reinterpret_cast<const char*>(lanes.data()), sizeof lanes}, offset));
}

/// A sweep may have a spool open for each of its values.
void allow_more_files() {
  const int probe = ::open("/", O_RDONLY | O_CLOEXEC);
  if (probe >= 0) close(probe);
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0 || 2 * static_cast<rlim_t>(std::max(probe, 0)) < files.rlim_cur) return;
  files.rlim_cur = std::min(2 * files.rlim_cur, files.rlim_max);
  setrlimit(RLIMIT_NOFILE, &files);
}

}  // namespace

Spool::Spool(fs::path folder, std::size_t most_held) : folder_(std::move(folder)), most_held_(most_held) {}

Spool::Spool(fs::path path, fs::path draft)
    : folder_(path.parent_path()), path_(std::move(path)), draft_(std::move(draft)) {}

std::shared_ptr<Spool> Spool::open(const fs::path& path) {
  allow_more_files();
  auto spool = std::make_shared<Spool>(path, fs::path());
  const bool is_open = persistently([&] {
    if (spool->file_ < 0) spool->file_ = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
    struct stat facts{};
    const bool is_known = spool->file_ >= 0 && fstat(spool->file_, &facts) == 0;
    if (const int number = errno; !is_known && FileFault::may_pass(number))
      throw FileFault("read " + path.string(), number);
    spool->size_ = facts.st_size;
    return is_known;
  });
  if (!is_open) return nullptr;
  return spool;
}

Spool::~Spool() {
  if (file_ >= 0) close(file_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

void Spool::refuse_writing() const {
  const int number = errno;
  throw FileFault(fmt::format("put the data aside in {}, which follows -o or else TMPDIR", folder_.string()), number);
}

void Spool::refuse_damage() const {
  if (!path_.empty()) unlink(path_.c_str());
  throw std::runtime_error(fmt::format(
      "the spool in {} is damaged or gone; run the same command again, which makes it anew", folder_.string()));
}

void Spool::create_file() {
  allow_more_files();
  if (const char* const given = std::getenv("TMPDIR"); folder_.empty())
    folder_ = given != nullptr && *given != 0 ? given : "/tmp";
  std::error_code ignored;
  fs::create_directories(folder_, ignored);
  std::string name = draft_.empty() ? folder_ / ".stipple-XXXXXX" : draft_;
  file_ = draft_.empty() ? mkostemp(name.data(), O_CLOEXEC) : ::open(name.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (file_ < 0 && ignored) errno = ignored.value();
  if (file_ < 0) refuse_writing();
  if (draft_.empty()) unlink(name.c_str());
}

void Spool::write_out() {
  persistently([&] {
    if (file_ < 0) create_file();
    for (std::string_view rest = tail_; !rest.empty();) {
      const ssize_t count = pwrite(file_, rest.data(), rest.size(), static_cast<off_t>(size_ - rest.size()));
      if (count < 0 && errno != EINTR) refuse_writing();
      rest.remove_prefix(std::max<ssize_t>(count, 0));
    }
  });
  tail_.clear();
}

void Spool::append(std::string_view bytes) {
  tail_ += bytes;
  size_ += bytes.size();
  if (tail_.size() < (file_ < 0 ? most_held_ : block_bytes) || is_stuck_) return;
  try {
    write_out();
  } catch (const FileFault&) {
    if (!may_hold_) throw;
    is_stuck_ = true;  // all of the tail is still here
    return;
  }
  if (tail_.capacity() > 4 * block_bytes) tail_.shrink_to_fit();
}

void Spool::read(std::uint64_t offset, std::span<char> bytes) const {
  if (offset > size_ || bytes.size() > size_ - offset) refuse_damage();
  const std::uint64_t written = size_ - tail_.size();
  const std::size_t filed = offset < written ? std::min<std::uint64_t>(bytes.size(), written - offset) : 0;
  if (read_at(file_, path_.empty() ? folder_ : path_, offset, bytes.first(filed)) < filed) refuse_damage();
  if (filed < bytes.size()) tail_.copy(&bytes[filed], bytes.size() - filed, offset + filed - written);
}

void Spool::publish(Extent index) {
  put(index);
  if (path_.empty()) return;
  write_out();
  if (os::sync_to_disk(file_) != 0 && errno != EINVAL) refuse_writing();
  // One that is there already may be open on another machine, so it is not replaced. This process keeps its own open.
  if (link(draft_.c_str(), path_.c_str()) != 0 && errno != EEXIST) rename(draft_.c_str(), path_.c_str());
  unlink(std::exchange(draft_, {}).c_str());
}

Spool::Extent Spool::index() const {
  constexpr std::size_t size = sizeof(Extent) + sum_bytes;
  Extent extent;
  get({size_ - size, size}, extent);
  return extent;
}

void Spool::Writer::copy(const void* from, std::size_t size) {
  for (std::string_view rest(static_cast<const char*>(from), size); !rest.empty();) {
    const std::string_view part = rest.substr(0, block_bytes - block_.size());
    block_ += part;
    rest.remove_prefix(part.size());
    if (block_.size() == block_bytes) write_block();
  }
}

void Spool::Writer::write_block() {
  const std::uint64_t sum = checksum(block_, spool_.size_);
  spool_.append(block_.append(reinterpret_cast<const char*>(&sum), sum_bytes));
  block_.clear();
}

Spool::Extent Spool::Writer::finish() {
  if (!block_.empty()) write_block();
  return {start_, spool_.size_ - start_};
}

void Spool::Reader::copy(void* to, std::size_t size) {
  for (std::span rest(static_cast<char*>(to), size); !rest.empty();) {
    if (taken_ == block_.size()) {
      if (left_.size <= sum_bytes) spool_.refuse_damage();
      block_.resize(std::min<std::uint64_t>(left_.size, block_bytes + sum_bytes));
      spool_.read(left_.offset, block_);
      const std::size_t length = block_.size() - sum_bytes;
      std::uint64_t sum = 0;
      std::memcpy(&sum, &block_[length], sum_bytes);
      block_.resize(length);
      if (sum != checksum(block_, left_.offset)) spool_.refuse_damage();
      left_ = {left_.offset + length + sum_bytes, left_.size - length - sum_bytes};
      taken_ = 0;
    }
    const std::size_t count = block_.copy(rest.data(), rest.size(), taken_);
    taken_ += count;
    rest = rest.subspan(count);
  }
}

}  // namespace stipple
