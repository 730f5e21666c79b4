#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>

#include "support/packing.hpp"

namespace stipple {

/// Values that are put aside, so that they need not be held. They stay in memory while they are few, and then go into a
/// file. One thread adds to it; any number may read once it is complete.
class Spool {
 public:
  /// Where a value lies.
  struct Extent {
    std::uint64_t offset = 0;
    std::uint64_t size = 0;
  };

  /// Its file, if it needs one, lies in this folder under no name, and goes when the process does. No folder means
  /// TMPDIR.
  explicit Spool(std::filesystem::path folder, std::size_t most_held = std::size_t{1} << 20);
  /// One that publish() will call `path`. Until then its file is `draft`.
  Spool(std::filesystem::path path, std::filesystem::path draft);
  /// A published one; null if there is none.
  static std::shared_ptr<Spool> open(const std::filesystem::path& path);
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;
  ~Spool();

  /// Then a folder that is full, or cannot be written, only costs memory.
  void hold_if_unwritable() { may_hold_ = true; }

  /// Takes what it is given in blocks, each with a checksum.
  class Writer {
   public:
    explicit Writer(Spool& spool) : spool_(spool), start_(spool.size_) {}
    void copy(const void* from, std::size_t size);
    Extent finish();

   private:
    void write_block();

    Spool& spool_;
    std::uint64_t start_;
    std::string block_;
  };

  /// Throws std::runtime_error if a byte has changed. A published spool is then removed, so that it is made again.
  class Reader {
   public:
    Reader(const Spool& spool, Extent extent) : spool_(spool), left_(extent) {}
    void copy(void* to, std::size_t size);

   private:
    const Spool& spool_;
    Extent left_;
    std::string block_;
    std::size_t taken_ = 0;
  };

  template <class... T>
  Extent put(const T&... values) {
    Writer writer(*this);
    (transfer(writer, values), ...);
    return writer.finish();
  }
  /// They may be only the first of those that were put.
  template <class... T>
  void get(Extent extent, T&... values) const {
    Reader reader(*this, extent);
    (transfer(reader, values), ...);
  }

  /// Ends it with the place of its index, and gives it its name if it was made to have one.
  void publish(Extent index);
  Extent index() const;

 private:
  void append(std::string_view bytes);
  void read(std::uint64_t offset, std::span<char> bytes) const;
  void create_file();
  void write_out();
  [[noreturn]] void refuse_writing() const;
  [[noreturn]] void refuse_damage() const;

  std::filesystem::path folder_;
  std::filesystem::path path_;
  std::filesystem::path draft_;
  std::size_t most_held_ = 0;
  bool may_hold_ = false;
  bool is_stuck_ = false;
  int file_ = -1;
  std::uint64_t size_ = 0;
  std::string tail_;  // what is not in the file yet
};

}  // namespace stipple
