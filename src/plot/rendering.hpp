#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "support/numbers.hpp"
#include "support/text.hpp"

namespace stipple {

/// Text, or a number with perhaps a second that goes with it, such as its standard error.
struct Cell {
  std::string text;
  double value = undefined;
  double second = undefined;
};

struct Heading {
  /// `measured` is a value to the last digit that its error leaves, with that error in brackets.
  enum class Style : std::uint8_t { text, count, number, with_sd, with_error, measured };

  std::string name;
  Style style = Style::text;
  bool is_variable = false;  ///< Of the sweep, and so named by the user.
  std::string group;         ///< Neighbours that have the same stand under it.
  std::string column;        ///< Its name in CSV, if that is not its own.
};

struct Table {
  std::string kind;
  std::string title;
  std::vector<Heading> headings;
  std::vector<std::vector<Cell>> rows;
  Names notes;
  bool is_ranked = false;  ///< Whether its first rows matter most.
  bool fits_page = false;  ///< Whether LaTeX may break it up, so that it stays within a page's margins.

  /// Keeps the first rows, and says how many are left out.
  void shorten(std::size_t most, const std::string& remedy);
};

enum class Format : std::uint8_t { text, csv, md, latex, html };

/// In CSV the tables become one, with the columns of all and every digit.
std::string render(const std::vector<Table>& tables, Format format);

/// Four significant digits, or a dash for NaN.
std::string short_number(double value);

}  // namespace stipple
