#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

namespace stipple {

/// A file's bytes. Throws InputError if it cannot be read or has more than `limit`.
std::string read_bytes(const std::filesystem::path& path, std::int64_t limit);

inline constexpr const char* mixed_encoding = "UTF-8 mixed with Windows-1252";

struct DecodedText {
  std::string text;      ///< UTF-8, with \n for every line end.
  std::string encoding;  ///< Empty if it was UTF-8.
  int footer_line = 0;   ///< From which the rest was left out, since it starts with a NUL; else 0.
};

/// What to make of text that is not UTF-8: all of it in Windows-1252, or only its stray bytes in that or in Latin-1.
enum class Stray : std::uint8_t { all, windows_1252, latin_1 };
std::string as_utf8(std::string_view bytes, Stray stray = Stray::all);

/// Unpacks gzip, and decodes UTF-8, UTF-16 or else Windows-1252. `name` is for messages.
DecodedText decode_text(std::string bytes, const std::string& name, std::int64_t limit);

}  // namespace stipple
