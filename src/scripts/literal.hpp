#pragma once

#include "scripts/script.hpp"

namespace stipple {

/// Writes values as source text that a language reads back with every bit: an expression for R, and JSON for Python.
struct Literal {
  using Entries = std::vector<std::pair<std::string, std::string>>;

  Language language;

  std::string text(std::string_view value) const;
  std::string number(double value) const;
  std::string flag(bool value) const;
  /// In R, a vector.
  std::string texts(const Names& values) const;
  std::string counts(const std::vector<std::size_t>& values) const;
  /// The values of these two are literals.
  std::string list(const Names& values) const;
  std::string mapping(const Entries& entries) const;
  /// In R, a list of values of one kind is a vector, and a list of rows of numbers a matrix.
  std::string setting(const Setting& value) const;

 private:
  std::string vector(const Names& values) const;
  std::string scalar(const Setting& value) const;
};

}  // namespace stipple
