#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

namespace stipple {

/// Splits delimited text into rows of trimmed cells, with quotes as in RFC 4180. A space as the delimiter stands for
/// any run of spaces and tabs.
class RowReader {
 public:
  RowReader(std::string_view text, char delimiter, int first_line = 1)
      : rest_(text), delimiter_(delimiter), next_line_(first_line) {}

  /// Goes on with another text.
  void restart(std::string_view text, int first_line) { std::tie(rest_, next_line_) = std::pair(text, first_line); }
  /// The text after the present row.
  std::string_view rest() const { return rest_; }

  /// Moves to the next row that has something in it.
  bool next();
  /// Valid until next() is called again. Empty cells at the end are left off.
  const std::vector<std::string_view>& cells() const { return cells_; }
  /// The number of cells with the empty ones at the end.
  std::size_t written() const { return written_; }
  std::string_view cell(std::size_t i) const { return i < cells_.size() ? cells_[i] : std::string_view{}; }
  int line() const { return line_; }
  char delimiter() const { return delimiter_; }
  /// Whether a quoted cell of the row holds a line end.
  bool spans_lines() const { return next_line_ > line_ + 1; }
  /// Whether the row starts with #, // or a Markdown fence, outside quotes.
  bool is_comment() const { return comment_; }
  bool starts_quoted() const { return starts_quoted_; }
  /// Whether a quote in the row is never closed, or is followed by more text.
  bool has_broken_quote() const { return broken_quote_; }
  /// Whether it is the former.
  bool has_open_quote() const { return open_quote_; }

 private:
  bool starts_with_quoted_word() const;
  void read_row();
  std::string_view read_quoted();
  void skip_blanks();
  std::size_t cell_end() const;

  std::string_view rest_;
  char delimiter_;
  int next_line_;
  int line_ = 0;
  bool comment_ = false;
  bool starts_quoted_ = false;
  bool broken_quote_ = false;
  bool open_quote_ = false;
  std::size_t written_ = 0;
  std::vector<std::string_view> cells_;
  std::deque<std::string> unescaped_;
};

}  // namespace stipple
