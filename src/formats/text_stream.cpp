#include "formats/text_stream.hpp"

#include <fmt/format.h>

#include <utility>
#include "formats/decoding.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace stipple {

Stray TextStream::find_encoding(const std::filesystem::path& path, const std::string& name) {
  TextStream stream(path, name, std::nullopt);
  for (std::size_t marks = 1; stream.take_lines(1 << 20); marks = 0) {
    if (has_utf8_line(
            std::string_view(stream.block_).substr(stream.block_.starts_with(byte_order_mark) ? 3 * marks : 0)))
      return Stray::windows_1252;
  }
  return Stray::all;
}

TextStream::TextStream(const std::filesystem::path& path, std::string name, std::optional<Stray> stray)
    : name_(std::move(name)), bytes_(path, name_), stray_(stray) {
  if (stray) facts_.encoding = stray == Stray::all ? "Windows-1252" : mixed_encoding;
}

bool TextStream::read_more(std::size_t size) {
  if (!std::exchange(has_begun_, true)) {
    bytes_.append(waiting_, 16);
    refuse_binary_formats(waiting_, name_);
    if (const std::optional<std::endian> order = utf16_order(waiting_)) {
      is_big_endian_ = order == std::endian::big;
      facts_.encoding = "UTF-16";
      std::swap(units_, waiting_);
    }
  }
  if (!is_big_endian_) return bytes_.append(waiting_, size);
  const bool has_more = bytes_.append(units_, 2 * size);
  std::size_t whole = units_.size();
  if (has_more) whole -= whole % 2;
  if (has_more && whole > 0 && (units_[whole - (*is_big_endian_ ? 2 : 1)] & 0xFC) == 0xD8) whole -= 2;
  waiting_ += from_utf16(std::string_view(units_).substr(0, whole), *is_big_endian_, name_);
  units_.erase(0, whole);
  return has_more;
}

/// Fills `block_`, without decoding it. A \r that ends what was read may be half of a line end.
bool TextStream::take_lines(std::size_t size) {
  std::size_t end = std::string::npos;
  for (; end == std::string::npos && std::ssize(waiting_) <= limits::row_bytes && read_more(size); size *= 2) {
    if (waiting_.size() > 1)
      end = waiting_.ends_with('\n') ? waiting_.size() - 1 : waiting_.find_last_of("\r\n", waiting_.size() - 2);
  }
  std::swap(block_, waiting_);
  waiting_.clear();
  if (end != std::string::npos) {
    waiting_.assign(block_, end + 1);
    block_.resize(end + 1);
  }
  return !block_.empty();
}

void TextStream::decode() {
  if (stray_ == Stray::all) {
    block_ =
        from_windows_1252(std::string_view(block_).substr(lines_ == 0 && block_.starts_with(byte_order_mark) ? 3 : 0));
  } else if (!is_big_endian_ && !is_utf8(block_)) {
    if (!stray_) throw NotUtf8();
    block_ = as_utf8(block_, *stray_);
  }
  remove_byte_order_marks(block_);
  while (block_.ends_with('\x1A')) block_.pop_back();  // DOS's end of file
  unify_line_ends(block_);
}

void TextStream::cut_footer() {
  std::string rest = last_line_ + block_;
  bool has_more = true;
  while (std::ssize(rest) < limits::row_bytes && (has_more = take_lines(1 << 20))) {
    decode();
    rest += block_;
  }
  facts_.footer_line = cut_at_nul(rest, name_, static_cast<int>(lines_ + 1 - count_byte(last_line_, '\n')), !has_more);
  block_ = rest.substr(last_line_.size());
}

bool TextStream::append(std::string& text, std::size_t size) {
  do {
    if (facts_.footer_line > 0 || !take_lines(size)) return false;
    decode();
    if (block_.find('\0') != std::string::npos) cut_footer();
  } while (block_.empty());
  lines_ += static_cast<std::int64_t>(count_byte(block_, '\n'));
  if (lines_ > limits::lines)
    throw InputError(
        fmt::format("{}: the `file` has more than the limit of {} lines.\nSplit it.", name_, limits::lines));
  if (const std::size_t last = block_.find_last_not_of('\n'); last != std::string::npos) {
    last_line_.assign(block_, block_.rfind('\n', last) + 1);
  }
  if (text.empty()) {
    std::swap(text, block_);
  } else {
    text += block_;
  }
  return true;
}

}  // namespace stipple
