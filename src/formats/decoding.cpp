#include "formats/decoding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "formats/text_file.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace stipple {

namespace {

void append_utf8(std::string& text, std::uint32_t code) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  const int extra = 1 + static_cast<int>(code >= 0x800) + static_cast<int>(code >= 0x10000);
  text += static_cast<char>((0xFF80 >> extra) | (code >> (6 * extra)));
  for (int i = extra - 1; i >= 0; --i) text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3F));
}

/// The length of the character that the bytes start with; 0 if they are not UTF-8 there.
std::size_t character_size(std::string_view bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  if (lead < 0x80) return 1;
  const std::size_t size = 2 + static_cast<int>(lead >= 0xE0) + static_cast<int>(lead >= 0xF0);
  const auto continues = [](char byte) { return (byte & 0xC0) == 0x80; };
  return lead >= 0xC2 && lead <= 0xF4 && bytes.size() >= size &&
                 std::ranges::all_of(bytes.substr(1, size - 1), continues)
             ? size
             : 0;
}

}  // namespace

std::optional<std::endian> utf16_order(std::string_view bytes) {
  // Without a byte-order mark, UTF-16 shows in the zero byte of each Latin letter.
  if (bytes.starts_with("\xFE\xFF") || (bytes.size() > 3 && bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0))
    return std::endian::big;
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 3 && bytes[0] != 0 && bytes[1] == 0 && bytes[3] == 0))
    return std::endian::little;
  return std::nullopt;
}

std::string from_utf16(std::string_view bytes, bool big_endian, const std::string& name) {
  const auto unit = [&](std::size_t i) -> std::uint32_t {
    if (i + 1 >= bytes.size())
      throw InputError(name + ": the UTF-16 text is cut short.\nSave it again, as UTF-8 if you can.");
    return static_cast<unsigned char>(bytes[big_endian ? i : i + 1]) << 8 |
           static_cast<unsigned char>(bytes[big_endian ? i + 1 : i]);
  };
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); i += 2) {
    std::uint32_t code = unit(i);
    if (code >> 10 == 0x36 && unit(i + 2) >> 10 == 0x37) {
      i += 2;
      code = 0x10000 + ((code & 0x3FF) << 10) + (unit(i) & 0x3FF);
    } else if (code >> 11 == 0x1B) {
      code = 0xFFFD;
    }
    append_utf8(text, code);
  }
  return text;
}

bool is_utf8(std::string_view bytes) {
  for (std::size_t i = 0; i < bytes.size();) {
    std::uint64_t word = UINT64_MAX;
    if (i + sizeof word <= bytes.size()) std::memcpy(&word, &bytes[i], sizeof word);
    const std::size_t size = (word & 0x8080808080808080) == 0 ? sizeof word : character_size(bytes.substr(i));
    if (size == 0) return false;
    i += size;
  }
  return true;
}

bool has_utf8_line(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::string_view own = bytes.substr(0, bytes.find_first_of("\r\n"));
    bytes.remove_prefix(std::min(own.size() + 1, bytes.size()));
    if (std::ranges::any_of(own, [](unsigned char byte) { return byte >= 0x80; }) && is_utf8(own)) return true;
  }
  return false;
}

std::string from_windows_1252(std::string_view bytes) {
  constexpr std::u16string_view from_0x80 = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  std::string text;
  for (const unsigned char byte : bytes) append_utf8(text, byte >> 5 == 4 ? from_0x80[byte - 0x80] : byte);
  return text;
}

int cut_at_nul(std::string& text, const std::string& name, int first_line, bool is_to_end) {
  const std::size_t at = text.find('\0');
  if (at == std::string::npos) return 0;
  const std::string_view before = std::string_view(text).substr(0, at);
  const auto line = static_cast<int>(std::ranges::count(before, '\n')) + first_line;
  const auto is_binary = [](unsigned char byte) { return byte < '\t' || (byte > '\r' && byte < ' '); };
  if (line < 2 || std::ranges::any_of(before, is_binary))
    throw InputError(name + ": this is not a text file in UTF-8, UTF-16 or Windows-1252.\nSave it as UTF-8 text.");
  const auto separators = [](std::string_view own) {
    return std::ranges::count_if(own, [](char c) { return c == ',' || c == ';' || c == '\t' || c == '|'; });
  };
  const std::string_view last = trim(before).substr(trim(before).rfind('\n') + 1);
  const std::string_view rest = std::string_view(text).substr(at);
  const auto lines_left = std::ranges::count(rest, '\n');
  const bool has_rows =
      separators(last) > 0
          ? separators(rest) >= separators(last) * std::max<std::int64_t>(lines_left - 1, 1)
          : trim(rest.substr(std::min(rest.find_first_not_of('\0'), rest.size()))).find_first_of("0123456789-") == 0;
  if (line < 3 || !before.ends_with('\n') || has_rows || lines_left > 100 || !is_to_end)
    throw InputError(
        fmt::format("{}:{}: the line holds a NUL byte among the rows, as a file does that was not written "
                    "to its end.\nCopy or export it again.",
                    name, line));
  text.resize(at);
  return line;
}

void remove_byte_order_marks(std::string& text) {
  std::size_t kept = text.find(byte_order_mark);
  if (kept == std::string::npos) return;
  for (std::size_t at = kept; at < text.size();) {
    at += byte_order_mark.size();
    const std::size_t end = std::min(text.find(byte_order_mark, at), text.size());
    std::memmove(text.data() + kept, text.data() + at, end - at);
    kept += end - at;
    at = end;
  }
  text.resize(kept);
}

void unify_line_ends(std::string& text) {
  std::size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (std::size_t at = kept; at < text.size();) {
    if (text[++at] != '\n') text[kept++] = '\n';
    const std::size_t end = std::min(text.find('\r', at), text.size());
    std::memmove(text.data() + kept, text.data() + at, end - at);
    kept += end - at;
    at = end;
  }
  text.resize(kept);
}

void refuse_binary_formats(std::string_view bytes, const std::string& name) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(name +
                     ": this is a zip archive, or a spreadsheet that is not called .xlsx.\nSave the sheet as CSV or "
                     ".xlsx, or unpack the archive.");
  }
  struct Format {
    std::string_view start, what, remedy;
  };
  constexpr std::string_view segment = "Find the objects or the outline in it with another program, and export those.";
  constexpr std::string_view convert = "Read it in R or Python, and write it as CSV.";
  constexpr std::string_view from_package =
      "Read it in Python or R, and give the data frame to stipple's package there, or write it as CSV.";
  constexpr std::string_view unpack = "Unpack it, or pack it with gzip.";
  for (const Format& format : {Format{"II*\0"sv, "a TIFF image", segment},
                               {"MM\0*"sv, "a TIFF image", segment},
                               {"II+\0"sv, "a TIFF image", segment},
                               {"\x89PNG", "a PNG image", segment},
                               {"\xFF\xD8\xFF", "a JPEG image", segment},
                               {"PAR1\x15", "a Parquet file", from_package},
                               {"ARROW1\0"sv, "an Arrow file", from_package},
                               {"X\n\0\0"sv, "an R object", convert},
                               {"RDX3\nX", "an R workspace", convert},
                               {"RDX2\nX", "an R workspace", convert},
                               {"\x93NUMPY", "a NumPy array", convert},
                               {"BZh91AY&SY", "packed with bzip2", unpack},
                               {"\xFD\x37zXZ", "packed with xz", unpack}}) {
    if (bytes.starts_with(format.start))
      throw InputError(fmt::format("{}: this is {}, not a table.\n{}", name, format.what, format.remedy));
  }
}

std::string as_utf8(std::string_view bytes, Stray stray) {
  if (is_utf8(bytes)) return std::string(bytes);
  if (stray == Stray::all) return from_windows_1252(bytes);
  std::string text;
  for (std::size_t size = 0; !bytes.empty(); bytes.remove_prefix(std::max<std::size_t>(size, 1))) {
    size = character_size(bytes);
    text += bytes.substr(0, size);
    if (size == 0 && stray == Stray::latin_1) append_utf8(text, static_cast<unsigned char>(bytes[0]));
    if (size == 0 && stray == Stray::windows_1252) text += from_windows_1252(bytes.substr(0, 1));
  }
  return text;
}

}  // namespace stipple
