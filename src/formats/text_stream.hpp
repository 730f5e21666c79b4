#pragma once

#include <optional>

#include "formats/byte_stream.hpp"
#include "formats/text_file.hpp"

namespace stipple {

/// A text file in blocks of whole lines, which together are what decode_text() gives.
class TextStream {
 public:
  /// Thrown by a stream that was told of no encoding, at the first byte that is not UTF-8.
  struct NotUtf8 : std::exception {};
  /// What to make of a file that threw that, from a look at all of it.
  static Stray find_encoding(const std::filesystem::path& path, const std::string& name);

  TextStream(const std::filesystem::path& path, std::string name, std::optional<Stray> stray);

  /// Adds the lines in about `size` more bytes. False at the end. A line beyond the limit is given in pieces.
  bool append(std::string& text, std::size_t size);
  std::int64_t lines() const { return lines_; }
  double share() const { return bytes_.share(); }
  /// Without the text. Its `footer_line` is known at the end.
  const DecodedText& facts() const { return facts_; }

 private:
  bool read_more(std::size_t size);
  bool take_lines(std::size_t size);
  void decode();
  void cut_footer();

  std::string name_;
  ByteStream bytes_;
  std::optional<Stray> stray_;
  std::optional<bool> is_big_endian_;  // if it is UTF-16
  bool has_begun_ = false;
  std::string units_;    // of UTF-16, that wait for the rest of their character
  std::string waiting_;  // the start of a line
  std::string block_;
  std::string last_line_;  // that was given, other than empty ones
  std::int64_t lines_ = 0;
  DecodedText facts_;
};

}  // namespace stipple
