/// The steps from a file's bytes to plain text, for a whole file or for a run of its lines.
#pragma once

#include <bit>
#include <optional>
#include <string>

namespace stipple {

inline constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

/// Throws InputError if a file that starts so is of a known format other than text.
void refuse_binary_formats(std::string_view bytes, const std::string& name);

/// Nothing unless a file that starts so is in UTF-16.
std::optional<std::endian> utf16_order(std::string_view bytes);
std::string from_utf16(std::string_view bytes, bool big_endian, const std::string& name);
bool is_utf8(std::string_view bytes);
/// Whether some line is UTF-8 beyond ASCII, which text in Windows-1252 hardly ever is.
bool has_utf8_line(std::string_view bytes);
std::string from_windows_1252(std::string_view bytes);

/// Files that were joined end to end have one at each seam.
void remove_byte_order_marks(std::string& text);
void unify_line_ends(std::string& text);
/// Some instruments end a table with a NUL and a few lines of settings, and a crash can leave NULs for the last block.
/// Returns the line from which the text was cut, or 0. The text must have the line before that.
int cut_at_nul(std::string& text, const std::string& name, int first_line = 1, bool is_to_end = true);

}  // namespace stipple
