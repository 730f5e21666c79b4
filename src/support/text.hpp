#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace stipple {

using Names = std::vector<std::string>;

/// The finite number that the whole text spells, with a decimal point, whatever the locale.
std::optional<double> parse_number(std::string_view text);

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
std::string join(const Names& words, std::string_view separator = ", ");

/// The position of a name in a list, or -1.
int index_of(const Names& names, std::string_view name);

/// A remedy for a word that is not among the known ones: the nearest of them, and the choice.
std::string suggest(std::string_view word, const Names& known);

/// Users' text cut to a length that suits a message, without control characters.
std::string excerpt(std::string_view text);

/// The start of a text of UTF-8, with at most so many bytes, and with ... in place of the rest.
std::string shortened(std::string text, std::size_t bytes);

/// "1 point", "2 points".
std::string counted(std::int64_t count, std::string_view noun);

/// A 64-bit digest that never changes between releases: random streams and stored results are keyed by it.
std::uint64_t digest(std::string_view bytes, std::uint64_t start = 0);

/// As std::ranges::count, but a word at a time.
std::size_t count_byte(std::string_view bytes, char wanted);

/// Of values that have no padding.
template <class T>
std::uint64_t digest_of(const std::vector<T>& values, std::uint64_t start) {
  return digest({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)}, start);
}

}  // namespace stipple
