#include "formats/text_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "formats/byte_stream.hpp"
#include "formats/decoding.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace stipple {
namespace {

[[noreturn]] void refuse_size(const std::string& name, std::int64_t limit) {
  throw InputError(
      fmt::format("{}: the `file` holds more than the limit of {} MB.\nSplit it. Only a table of points may be larger.",
                  name, limit >> 20));
}

/// Measures first, so that a small file which unpacks to a huge one takes no memory.
std::string gunzip(std::string_view packed, const std::string& name, std::int64_t limit) {
  constexpr std::size_t piece = 1 << 18;
  std::int64_t size = 0;
  std::string bytes;
  for (ByteStream stream(packed, name); stream.append(bytes, piece); bytes.clear()) {
    size += std::ssize(bytes);
    if (size > limit) refuse_size(name, limit);
  }
  bytes.reserve(size + piece);
  for (ByteStream stream(packed, name); stream.append(bytes, piece);) {
  }
  return bytes;
}

}  // namespace

std::string read_bytes(const std::filesystem::path& path, std::int64_t limit) {
  const std::unique_ptr<InputFile> file = open_input(path);
  if (file->size() > limit) refuse_size(path.string(), limit);
  std::string bytes;
  bytes.reserve(file->size());
  std::array<char, 1 << 16> buffer{};
  while (const std::size_t count = file->read(buffer)) {
    bytes.append(buffer.data(), count);
    if (std::ssize(bytes) > limit) refuse_size(path.string(), limit);
  }
  return bytes;
}

DecodedText decode_text(std::string bytes, const std::string& name, std::int64_t limit) {
  if (bytes.starts_with("\x1F\x8B")) bytes = gunzip(bytes, name, limit);
  refuse_binary_formats(bytes, name);
  DecodedText result;
  if (const std::optional<std::endian> order = utf16_order(bytes)) {
    result = {from_utf16(bytes, order == std::endian::big, name), "UTF-16"};
  } else if (is_utf8(bytes)) {
    result.text = std::move(bytes);
  } else {
    const auto unmarked = std::string_view(bytes).substr(bytes.starts_with(byte_order_mark) ? 3 : 0);
    result = has_utf8_line(unmarked) ? DecodedText{as_utf8(unmarked, Stray::windows_1252), mixed_encoding}
                                     : DecodedText{from_windows_1252(unmarked), "Windows-1252"};
  }
  remove_byte_order_marks(result.text);
  while (result.text.ends_with('\x1A')) result.text.pop_back();  // DOS's end of file
  unify_line_ends(result.text);
  result.footer_line = cut_at_nul(result.text, name);
  return result;
}

}  // namespace stipple
