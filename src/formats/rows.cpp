#include "formats/rows.hpp"

#include <algorithm>

#include "support/limits.hpp"
#include "support/text.hpp"

namespace stipple {

bool RowReader::next() {
  while (!rest_.empty()) {
    read_row();
    written_ = cells_.size();
    while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
    if (!cells_.empty() || broken_quote_) return true;
  }
  return false;
}

void RowReader::skip_blanks() {
  while (!rest_.empty() && (rest_[0] == ' ' || (rest_[0] == '\t' && delimiter_ != '\t'))) rest_.remove_prefix(1);
}

std::size_t RowReader::cell_end() const {
  const char other = delimiter_ == ' ' ? '\t' : delimiter_;
  std::size_t end = 0;
  while (end < rest_.size() && rest_[end] != delimiter_ && rest_[end] != '\n' && rest_[end] != other) ++end;
  return end;
}

/// Files with tabs often quote nothing, so that a cell can be: "Old mill" road.
bool RowReader::starts_with_quoted_word() const {
  if (delimiter_ != '\t') return false;
  const std::string_view cell = trim(rest_.substr(0, cell_end()));
  return std::ranges::count(cell, '"') == 2 && !cell.ends_with('"') && !cell.starts_with("\"\"");
}

void RowReader::read_row() {
  cells_.clear();
  if (!unescaped_.empty()) unescaped_.clear();
  line_ = next_line_++;
  broken_quote_ = open_quote_ = false;
  skip_blanks();
  comment_ = rest_.starts_with('#') || rest_.starts_with("//") || rest_.starts_with("```");
  starts_quoted_ = rest_.starts_with('"');
  while (true) {
    skip_blanks();
    const bool quoted = rest_.starts_with('"') && !starts_with_quoted_word();
    const std::string_view inside = quoted ? read_quoted() : std::string_view{};
    const std::size_t end = cell_end();
    const std::string_view bare = trim(rest_.substr(0, end));
    broken_quote_ |= quoted && !bare.empty();
    // A row wider than the limit is refused by its reader, and need not be held.
    if (std::ssize(cells_) <= limits::columns) cells_.push_back(quoted ? trim(inside) : bare);
    const bool ends = end == rest_.size() || rest_[end] == '\n';
    rest_.remove_prefix(std::min(end + 1, rest_.size()));
    if (ends) return;
  }
}

std::string_view RowReader::read_quoted() {
  std::size_t close = rest_.find('"', 1);
  bool doubled = false;
  while (close != std::string_view::npos && close + 1 < rest_.size() && rest_[close + 1] == '"') {
    doubled = true;
    close = rest_.find('"', close + 2);
  }
  const std::string_view inside = rest_.substr(1, close - 1);
  if (close == std::string_view::npos || (comment_ && inside.find('\n') != std::string_view::npos)) {
    broken_quote_ = open_quote_ = true;
    rest_.remove_prefix(1);
    return {};
  }
  next_line_ += static_cast<int>(std::ranges::count(inside, '\n'));
  rest_.remove_prefix(close + 1);
  if (!doubled) return inside;
  std::string& plain = unescaped_.emplace_back();
  for (std::size_t i = 0; i < inside.size(); i += inside[i] == '"' ? 2 : 1) plain += inside[i];
  return plain;
}

}  // namespace stipple
