#pragma once

#include <span>

#include "support/text.hpp"

namespace stipple {

/// What a function returned, in terms that both languages share.
struct Value {
  enum class Kind : std::uint8_t { none, numbers, texts, list, other };

  Kind kind = Kind::none;
  std::vector<double> numbers;  ///< Row after row. NA is NaN, and a flag 0 or 1.
  std::size_t columns = 0;      ///< 0 unless they are a matrix.
  Names texts;                  ///< For `other`, what it is.
  std::vector<Value> items;
  Names names;  ///< Of its items, its numbers or its columns; none if they have none.

  /// Takes one from the front of an interpreter's reply.
  static Value take(std::span<const std::string>& words, std::span<const double>& numbers);

  /// A list of single numbers as a vector of them, with their names; anything else as it is.
  Value flattened() const;
  /// The item of a list, or null.
  const Value* find(std::string_view name) const;
  /// Such as "3 numbers" or "a list of x, y".
  std::string describe() const;
};

}  // namespace stipple
