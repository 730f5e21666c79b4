#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

namespace stipple {

/// A file's bytes. Throws InputError if it cannot be read or has more than `limit`.
std::string read_bytes(const std::filesystem::path& path, std::int64_t limit);

struct DecodedText {
  std::string text;      ///< UTF-8, with \n for every line end.
  std::string encoding;  ///< Empty if it was UTF-8.
};

/// Unpacks gzip, and decodes UTF-8, UTF-16 or else Windows-1252. `name` is for messages.
DecodedText decode_text(std::string bytes, const std::string& name, std::int64_t limit);

}  // namespace stipple
