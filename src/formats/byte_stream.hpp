#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "support/files.hpp"

namespace stipple {

/// Opens a file that the user has named. That it is missing, or forbidden, is an InputError.
std::unique_ptr<InputFile> open_input(const std::filesystem::path& path);

/// The bytes of a file, a piece at a time, and unpacked if it is gzip. Damage is an InputError that calls it `name`.
class ByteStream {
 public:
  ByteStream(const std::filesystem::path& path, std::string name);
  /// Of a file that is in memory.
  ByteStream(std::string_view bytes, std::string name);
  ByteStream(const ByteStream&) = delete;
  ByteStream& operator=(const ByteStream&) = delete;
  ~ByteStream();

  /// Adds `count` bytes, or as many as are left. False if that is none.
  bool append(std::string& bytes, std::size_t count);
  /// How much of the file has been read, from 0 to 1.
  double share() const { return size_ > 0 ? (taken_ - static_cast<double>(input_.size())) / size_ : 1; }

 private:
  struct Inflater;

  std::size_t read(char* to, std::size_t count);
  bool has_input();
  std::size_t inflate(char* to, std::size_t count);

  std::string name_;
  std::unique_ptr<InputFile> file_;
  double size_ = 0;
  double taken_ = 0;
  std::string buffer_;
  std::string_view input_;  // read from the file, and not used yet
  std::unique_ptr<Inflater> inflater_;
};

}  // namespace stipple
