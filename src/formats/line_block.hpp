#pragma once

#include "formats/table_format.hpp"

namespace stipple {

/// Some lines of a table, which several threads cut into cells before one reads them in order. They cut only plain
/// rows: those that fill one line, have a cell for each column and numbers for x and y, and are like no comment, header
/// or footer.
class LineBlock {
 public:
  /// By column, what is wanted of its cells.
  enum class Want : std::uint8_t { nothing, text, number };
  struct Cell {
    std::uint32_t start = 0;
    std::uint32_t size = 0;
    double number = 0;  ///< Its parse_number() if that was wanted, or else NaN.
  };
  struct Line {
    std::uint32_t start;
    std::int32_t cells;  ///< The place of its first in the piece; -1 unless it is plain.
  };
  struct Piece {
    std::size_t start = 0;
    std::size_t end = 0;
    std::vector<Line> lines;
    std::vector<Cell> cells;
  };

  /// Parts the text into pieces.
  void plan(const std::vector<Want>& wants);
  /// Each piece may have a thread of its own.
  void cut(std::size_t place, const TableFormat& format);
  /// Where among a line's cells a column's is; -1 if it was not wanted.
  int slot(std::size_t column) const { return column < slots_.size() ? slots_[column] : -1; }

  std::string text;
  std::vector<Piece> pieces;

 private:
  std::vector<Want> wants_;  // up to the last that is wanted
  std::vector<int> slots_;
};

}  // namespace stipple
