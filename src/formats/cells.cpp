#include "formats/cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "support/error.hpp"
#include "support/text.hpp"

namespace stipple {
namespace {

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
}

/// Reads a number with this decimal mark. Thousands may be marked by the other, by an apostrophe or by a no-break
/// space, but only in strict groups of three.
std::optional<double> read_with(std::string_view cell, char mark) {
  if (cell.empty() || cell.size() > 400 || cell.back() == ',') return std::nullopt;
  std::string text(cell);
  replace_all(text, "−", "-");
  for (const std::string_view separator : {mark == '.' ? "," : ".", "\xC2\xA0", "\xE2\x80\xAF", "’"})
    replace_all(text, separator, "'");
  const std::size_t start = text[0] == '-' || text[0] == '+' ? 1 : 0;
  const std::size_t end = std::min(text.find(mark), text.size());
  if (text.find('\'') != std::string::npos) {
    if (text.find('\'', end) != std::string::npos || text[start] == '0' || text[start] == '\'') return std::nullopt;
    for (std::size_t i = start; i < end; ++i) {
      if ((end - i) % 4 == 0 ? text[i] != '\'' : text[i] < '0' || text[i] > '9') return std::nullopt;
    }
    std::erase(text, '\'');
  }
  std::ranges::replace(text, mark, '.');
  return parse_number(text);
}

}  // namespace

bool is_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 11> spellings{"",    "NA",   "#N/A", "N/A", "n/a", "NaN",
                                                       "nan", "<NA>", "NULL", "#NV", "\\N"};
  constexpr std::array<std::string_view, 9> failed_formulas{"#DIV/0!", "#VALUE!", "#REF!",  "#NUM!",  "#NAME?",
                                                            "#NULL!",  "#WERT!",  "#ZAHL!", "#BEZUG!"};
  if (!cell.empty() && cell[0] >= '0' && cell[0] <= '9') return false;
  if (cell.size() <= 4) return std::ranges::find(spellings, cell) != spellings.end();
  return cell[0] == '#' && std::ranges::find(failed_formulas, cell) != failed_formulas.end();
}

bool looks_numeric(std::string_view cell) { return read_with(cell, '.') || read_with(cell, ','); }

bool labels_summary(std::string_view cell) {
  static const Names labels{"total", "totals", "grand total", "sum", "mean", "average", "sd", "min", "max"};
  return cell.size() >= 2 && cell[0] >= 'A' && cell.size() <= 11 && cell.back() >= 'A' &&
         index_of(labels, lower_case(cell)) >= 0;
}

std::optional<double> NumberReader::read(std::string_view cell, int line) {
  if (declared_ == DecimalMark::comma) return read_with(cell, ',');
  if (const auto plain = parse_number(cell)) {
    if (points_could_group_ && cell.find('.') != std::string_view::npos) {
      point_.offer(cell, line);
      points_could_group_ = read_with(cell, ',').has_value();
    }
    return plain;
  }
  const auto with_point = read_with(cell, '.');
  if (declared_ == DecimalMark::point) return with_point;
  const auto with_comma = read_with(cell, ',');
  if (with_point == with_comma) return with_point;
  if (cell.find(',') == std::string_view::npos && with_point) {
    point_.offer(cell, line);
    points_could_group_ &= with_comma.has_value();
    return with_point;
  }
  if (with_point && with_comma) {
    doubtful_.offer(cell, line);
  } else {
    (with_point ? point_ : comma_).offer(cell, line);
  }
  return with_comma ? with_comma : with_point;
}

std::string NumberReader::doubt() const {
  if (declared_ != DecimalMark::unknown || delimiter_ != ';' || point_.line == 0 || !points_could_group_) return "";
  return fmt::format(
      "the point in `{}` on line {} was taken to mark decimals, but could mark thousands. Say which with `decimal: "
      "point` or `decimal: comma`.",
      point_.text, point_.line);
}

void NumberReader::check(const std::string& file) const {
  const Example& other = comma_.line > 0 ? comma_ : doubtful_;
  const char* const remedy =
      "Write them alike, or say which is the decimal mark with `decimal: point` or `decimal: comma`.";
  if (point_.line > 0 && other.line > 0) {
    throw InputError(fmt::format("{}:{}: `{}` may have a decimal comma, but `{}` on line {} has a decimal point.\n{}",
                                 file, other.line, other.text, point_.text, point_.line, remedy));
  }
  // Semicolons are what spreadsheets write where the comma is the decimal mark.
  if (doubtful_.line > 0 && comma_.line == 0 && delimiter_ != ';') {
    throw InputError(
        fmt::format("{}:{}: the comma in `{}` could mark decimals or thousands.\nSay which with `decimal: comma` or "
                    "`decimal: point`.",
                    file, doubtful_.line, doubtful_.text));
  }
}

}  // namespace stipple
