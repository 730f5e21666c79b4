#include "support/text.hpp"

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <locale>
#include <numeric>

namespace stipple {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

#ifdef __cpp_lib_to_chars
std::optional<double> read_decimal(std::string_view text) {
  double value = 0;
  const char* const begin = text.data();
  const char* const end = begin + text.size();
  const auto [stop, error] = std::from_chars(begin, end, value);
  return error == std::errc{} && stop == end ? std::optional(value) : std::nullopt;
}
#else
/// libc++ has from_chars() for whole numbers only. strtod() rounds alike, but takes more forms and heeds the locale.
std::optional<double> read_decimal(std::string_view text) {
  if (text.empty() || text[0] == '+' || text.find_first_not_of("0123456789.eE+-") != std::string_view::npos)
    return std::nullopt;
  static const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
  const std::string ended(text);
  char* stop = nullptr;
  errno = 0;
  const double value = strtod_l(ended.c_str(), &stop, plain);
  return *stop == '\0' && (errno != ERANGE || value != 0) ? std::optional(value) : std::nullopt;
}
#endif

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  const std::optional<double> value = read_decimal(text);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view no_break_space = "\xC2\xA0";
  const auto blank = [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; };
  while (!text.empty() && (blank(text.front()) || text.starts_with(no_break_space))) {
    text.remove_prefix(blank(text.front()) ? 1 : 2);
  }
  while (!text.empty() && (blank(text.back()) || text.ends_with(no_break_space))) {
    text.remove_suffix(blank(text.back()) ? 1 : 2);
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string join(const Names& words, std::string_view separator) {
  std::string result;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i > 0) result += separator;
    result += words[i];
  }
  return result;
}

int index_of(const Names& names, std::string_view name) {
  const auto found = std::ranges::find(names, name);
  return found == names.end() ? -1 : static_cast<int>(found - names.begin());
}

std::string suggest(std::string_view word, const Names& known) {
  if (known.empty()) return "There are none to choose from.";
  constexpr std::size_t most = 60;
  const std::string typed = lower_case(word.substr(0, most));
  const auto distance = [&](const std::string& name) { return edit_distance(typed, lower_case(name.substr(0, most))); };
  const std::string& nearest = *std::ranges::min_element(known, {}, distance);
  Names shown;
  for (std::size_t i = 0; i < std::min(known.size(), most); ++i) shown.push_back(excerpt(known[i]));
  if (known.size() > most) shown.emplace_back("...");
  const bool likely = 2 * distance(nearest) <= std::max(typed.size(), nearest.size());
  return (likely ? "Did you mean `" + excerpt(nearest) + "`?" : "The nearest is `" + excerpt(nearest) + "`.") +
         " Choose from: " + join(shown) + ".";
}

std::string excerpt(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 80);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;  // keep UTF-8 whole
  std::string result(text.substr(0, length));
  std::ranges::replace_if(result, [](unsigned char c) { return c < 0x20 || c == 0x7F; }, ' ');
  return length < text.size() ? result + "..." : result;
}

std::string shortened(std::string text, std::size_t bytes) {
  if (text.size() <= bytes) return text;
  std::size_t end = bytes - 3;
  while (end > 0 && (static_cast<unsigned char>(text[end]) & 0xC0U) == 0x80) --end;
  text.resize(end);
  return text + "...";
}

std::string counted(std::int64_t count, std::string_view noun) {
  return std::to_string(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

std::size_t count_byte(std::string_view bytes, char wanted) {
  constexpr std::uint64_t ones = 0x0101010101010101;
  std::size_t count = 0;
  for (std::uint64_t word = 0; bytes.size() >= sizeof word; bytes.remove_prefix(sizeof word)) {
    std::memcpy(&word, bytes.data(), sizeof word);
    word ^= ones * static_cast<unsigned char>(wanted);
    const std::uint64_t zeros = ~(((word & 0x7F * ones) + 0x7F * ones) | word) >> 7 & ones;
    count += zeros * ones >> 56;
  }
  return count + std::ranges::count(bytes, wanted);
}

std::uint64_t digest(std::string_view bytes, std::uint64_t start) {
  std::uint64_t state = scramble(start + 0x9e3779b97f4a7c15) ^ bytes.size();
  for (; !bytes.empty(); bytes.remove_prefix(std::min<std::size_t>(8, bytes.size()))) {
    std::uint64_t word = 0;
    if (bytes.size() >= 8) {
      std::memcpy(&word, bytes.data(), 8);
    } else {
      std::memcpy(&word, bytes.data(), bytes.size());
    }
    state = scramble(state + 0x9e3779b97f4a7c15) ^ word;
  }
  return scramble(state);
}

}  // namespace stipple
