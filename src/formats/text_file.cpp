#include "formats/text_file.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <vector>

#include "support/error.hpp"
#include "support/text.hpp"

namespace stipple {
namespace {

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

[[noreturn]] void refuse_size(const std::string& name, std::int64_t limit) {
  throw InputError(fmt::format(
      "{}: the `file` holds more than the limit of {} MB.\nSplit it, or remove the columns that are not needed.", name,
      limit >> 20));
}

/// Calls take(piece) for each piece of the unpacked bytes.
template <class Take>
void inflate_all(std::string& packed, const std::string& name, Take take) {
  z_stream stream{};
  if (inflateInit2(&stream, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> owner(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_in = static_cast<uInt>(packed.size());
  std::vector<char> buffer(1 << 18);
  for (int status = Z_OK; status != Z_STREAM_END || stream.avail_in > 0;) {
    // Tape formats and some instruments pad a file with zeros.
    if (status == Z_STREAM_END && packed.find_first_not_of('\0', packed.size() - stream.avail_in) == std::string::npos)
      return;
    if (status == Z_STREAM_END) inflateReset(&stream);  // gzip files may be joined end to end
    stream.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream.avail_out = static_cast<uInt>(buffer.size());
    status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END)
      throw InputError(name + ": the gzip file is cut short or damaged.\nCopy or pack it again.");
    take(std::string_view(buffer.data(), buffer.size() - stream.avail_out));
  }
}

/// Measures first, so that a small file which unpacks to a huge one takes no memory.
std::string gunzip(std::string& packed, const std::string& name, std::int64_t limit) {
  std::int64_t size = 0;
  inflate_all(packed, name, [&](std::string_view piece) {
    size += std::ssize(piece);
    if (size > limit) refuse_size(name, limit);
  });
  std::string bytes;
  bytes.reserve(size);
  inflate_all(packed, name, [&](std::string_view piece) { bytes += piece; });
  return bytes;
}

void append_utf8(std::string& text, std::uint32_t code) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  const int extra = 1 + static_cast<int>(code >= 0x800) + static_cast<int>(code >= 0x10000);
  text += static_cast<char>((0xFF80 >> extra) | (code >> (6 * extra)));
  for (int i = extra - 1; i >= 0; --i) text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3F));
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

bool is_utf8(std::string_view bytes) {
  for (std::size_t i = 0; i < bytes.size();) {
    const std::size_t size = bytes[i] >> 7 == 0 ? 1 : character_size(bytes.substr(i));
    if (size == 0) return false;
    i += size;
  }
  return true;
}

/// Whether some line is UTF-8 beyond ASCII, which text in Windows-1252 hardly ever is.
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

/// Some instruments end a table with a NUL and a few lines of settings, and a crash can leave NULs for the last block.
/// Returns the line from which the text was cut, or 0.
int cut_at_nul(std::string& text, const std::string& name) {
  const std::size_t at = text.find('\0');
  if (at == std::string::npos) return 0;
  const std::string_view before = std::string_view(text).substr(0, at);
  const auto line = static_cast<int>(std::ranges::count(before, '\n')) + 1;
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
  if (line < 3 || !before.ends_with('\n') || has_rows || lines_left > 100)
    throw InputError(
        fmt::format("{}:{}: the line holds a NUL byte among the rows, as a file does that was not written "
                    "to its end.\nCopy or export it again.",
                    name, line));
  text.resize(at);
  return line;
}

/// Files that were joined end to end have one at each seam.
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
  while (text.ends_with('\x1A')) text.pop_back();  // DOS's end of file
  if (text.find('\r') == std::string::npos) return;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && i + 1 < text.size() && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

void refuse_binary_formats(std::string_view bytes, const std::string& name) {
  using namespace std::string_view_literals;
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

}  // namespace

std::string read_bytes(const std::filesystem::path& path, std::int64_t limit) {
  const auto refuse = [&] {
    return InputError(
        fmt::format("{}: cannot read the file: {}.\nCheck the path.", path.string(), std::strerror(errno)));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) throw refuse();
  std::string bytes;
  std::error_code not_regular;
  const std::uintmax_t size = std::filesystem::file_size(path, not_regular);
  if (!not_regular && size > static_cast<std::uintmax_t>(limit)) refuse_size(path.string(), limit);
  if (!not_regular) bytes.reserve(size);
  std::array<char, 1 << 16> buffer{};
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    bytes.append(buffer.data(), count);
    if (std::ssize(bytes) > limit) refuse_size(path.string(), limit);
  }
  if (std::ferror(file.get()) != 0) throw refuse();
  return bytes;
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

DecodedText decode_text(std::string bytes, const std::string& name, std::int64_t limit) {
  if (bytes.starts_with("\x1F\x8B")) bytes = gunzip(bytes, name, limit);
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(name +
                     ": this is a zip archive, or a spreadsheet that is not called .xlsx.\nSave the sheet as CSV or "
                     ".xlsx, or unpack the archive.");
  }
  refuse_binary_formats(bytes, name);
  DecodedText result;
  // Without a byte-order mark, UTF-16 shows in the zero byte of each Latin letter.
  const bool big_endian =
      bytes.starts_with("\xFE\xFF") || (bytes.size() > 3 && bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0);
  const bool little_endian =
      bytes.starts_with("\xFF\xFE") || (bytes.size() > 3 && bytes[0] != 0 && bytes[1] == 0 && bytes[3] == 0);
  if (big_endian || little_endian) {
    result = {from_utf16(bytes, big_endian, name), "UTF-16"};
  } else if (is_utf8(bytes)) {
    result.text = std::move(bytes);
  } else {
    const auto unmarked = std::string_view(bytes).substr(bytes.starts_with(byte_order_mark) ? 3 : 0);
    result = has_utf8_line(unmarked) ? DecodedText{as_utf8(unmarked, Stray::windows_1252), mixed_encoding}
                                     : DecodedText{from_windows_1252(unmarked), "Windows-1252"};
  }
  remove_byte_order_marks(result.text);
  unify_line_ends(result.text);
  result.footer_line = cut_at_nul(result.text, name);
  return result;
}

}  // namespace stipple
