#include "formats/text_table.hpp"

#include <fmt/format.h>

#include "formats/cells.hpp"
#include "formats/point_builder.hpp"
#include "formats/table_format.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// Whether a label says that the row sums up those above it, as in a spreadsheet or ImageJ's results.
bool labels_summary(std::string_view cell) {
  static const Names labels{"total", "totals", "grand total", "sum", "mean", "average", "sd", "min", "max"};
  return !cell.empty() && cell[0] >= 'A' && cell.size() <= 11 && index_of(labels, lower_case(cell)) >= 0;
}

/// One pass over the rows.
class TextRows final : public TableRow {
 public:
  TextRows(const TableFormat& format, const TableShape& shape, const Setting& options)
      : format_(format),
        shape_(shape),
        options_(options),
        numbers_(declared_mark(options), format.delimiter),
        row_(format.rows()) {}

  std::string_view text(std::size_t column) override { return row_.cell(column); }
  bool lacks(std::size_t column) override { return is_missing(row_.cell(column)); }
  int line() const override { return row_.line(); }
  double number(std::size_t column) override {
    const auto value = numbers_.read(row_.cell(column), row_.line());
    if (value && std::abs(*value) > limits::coordinate) {
      refuse(row_.line(),
             fmt::format("`{}` in the column `{}` is beyond the limit of {:g}.", excerpt(row_.cell(column)),
                         excerpt(format_.header[column]), limits::coordinate),
             "Check the units.");
    }
    if (!value) {
      refuse(row_.line(),
             fmt::format("`{}` in the column `{}` is not a usable number.", excerpt(row_.cell(column)),
                         excerpt(format_.header[column])),
             column != x() && column != y() ? "Correct it, or write NA."
             : rows_ == 1 && !looks_numeric(row_.cell(x())) && !looks_numeric(row_.cell(y()))
                 ? "If the row gives units, start it with # or delete it."
                 : "Correct it, or write NA and add `drop: missing` beside `file`.");
    }
    return *value;
  }

  void feed(PointBuilder& builder) {
    while (row_.next()) {
      if (rows_ > 0 && (starts_imagej_summary() || starts_footer(builder))) break;
      if (!is_data_row(row_)) continue;
      note_doubts(row_, builder);
      builder.add(*this);
    }
    numbers_.check(shape_.file);
    const int lacking = builder.first_lacking_line();
    if (!drops(options_, "missing") && summary_lines_.size() < rows_ &&
        std::ranges::binary_search(summary_lines_, lacking))
      refuse(lacking, "the row looks like a total or a mean, not a point.", "Delete it.");
  }

  /// Adds what was seen of the text itself.
  void annotate(PointFile& result) const {
    const auto warn = [&](const std::vector<int>& lines, std::string_view doubt) {
      if (!lines.empty()) result.warnings.push_back(fmt::format("{}, {}: {}", shape_.file, list_lines(lines), doubt));
    };
    warn(footer_lines_, "left out as a footer.");
    warn(numbered_header_lines_, "0 and 1 were read as a point. If they name the columns, write x and y there.");
    if (commented_lines_.size() < rows_)
      warn(commented_lines_, "read as data, though marked like a comment. To leave a row out, delete it.");
    if (summary_lines_.size() < rows_)
      warn(summary_lines_, "read as data, though labelled like a total or a mean. If it is one, delete it.");
    warn(swallowing_lines_, "a quoted cell runs on over lines that look like rows. Look for a stray quote.");
    if (const std::string doubt = numbers_.doubt(); !doubt.empty())
      result.warnings.push_back(shape_.file + ": " + doubt);
    if (rows_ == 0) result.warnings.push_back(shape_.file + ": there are no rows under the header.");
    if (!short_lines_.empty()) {
      result.warnings.push_back(fmt::format("{}: fewer cells than columns on {}; the last cells were taken as empty.",
                                            shape_.file, list_lines(short_lines_)));
    }
    if (format_.has_row_names) result.note += ", after a column of row names";
    if (numbers_.saw_decimal_comma()) result.note += ", decimal commas";
    if (format_.header_line > 1) result.note += fmt::format(", from line {}", format_.header_line);
  }

 private:
  std::size_t x() const { return format_.coordinates.x(); }
  std::size_t y() const { return format_.coordinates.y(); }
  [[noreturn]] void refuse(int line, std::string_view problem, std::string_view remedy) const {
    throw InputError(fmt::format("{}:{}: {}\n{}", shape_.file, line, problem, remedy));
  }

  /// Words where the rows have none: in a column of numbers, or in a row of another width.
  bool is_remark(const RowReader& row) const {
    const bool has_other_width = row.written() != format_.header.size();
    if (looks_numeric(row.cell(0)) || is_missing(row.cell(0)) || !(has_other_width || starts_with_number_))
      return false;
    const int numbers = (looks_numeric(row.cell(x())) ? 1 : 0) + (looks_numeric(row.cell(y())) ? 1 : 0);
    if (x() == 0 || y() == 0) return numbers == 0 ? has_other_width || row.cells().size() == 1 : has_other_width;
    return numbers == 0 || (has_other_width && starts_with_number_ && (numbers == 1 || format_.delimiter == ' '));
  }
  bool is_statistic(const RowReader& row, const PointBuilder& builder) const {
    return std::ranges::any_of(std::array{0, 1}, [&](std::size_t i) {
      return !holds_words_[i] && !builder.is_label(i) && labels_summary(row.cell(i));
    });
  }

  /// ImageJ's last four rows, which are known by their order even in a column of other labels.
  bool starts_imagej_summary() {
    if (row_.cell(1) != "Mean") return false;
    std::vector<int> lines{row_.line()};
    RowReader rest = row_;
    for (const std::string_view label : {"SD", "Min", "Max"}) {
      if (!rest.next() || rest.cell(1) != label) return false;
      lines.push_back(rest.line());
    }
    if (rest.next()) return false;
    footer_lines_ = std::move(lines);
    return true;
  }

  /// Whether this row and all after it are remarks, or are several rows of statistics. One such row alone may be data.
  bool starts_footer(const PointBuilder& builder) {
    constexpr std::size_t most_lines = 100;
    const char first = row_.cell(0).empty() ? '0' : row_.cell(0)[0];
    const bool is_usual =
        (first >= '0' && first <= '9') || (!starts_with_number_ && row_.written() == format_.header.size());
    if (row_.is_comment() || !(is_statistic(row_, builder) || (!is_usual && is_remark(row_)))) return false;
    std::vector<int> lines;
    std::size_t statistics = 0;
    RowReader rest = row_;
    do {
      if (lines.size() > most_lines || !(rest.is_comment() || is_remark(rest) || is_statistic(rest, builder)))
        return false;
      statistics += is_statistic(rest, builder) && !is_remark(rest) ? 1 : 0;
      lines.push_back(rest.line());
    } while (rest.next());
    if (statistics == 1) return false;
    footer_lines_ = std::move(lines);
    return true;
  }

  bool is_data_row(const RowReader& row) {
    const std::size_t width = format_.header.size();
    if (row.is_comment()) {
      // A first cell such as #N/A or #12 starts a row of data, and a comment does not fill the columns with numbers.
      const std::string_view x = row.cell(this->x());
      const std::string_view y = row.cell(this->y());
      const bool has_gap =
          row.written() == width && (is_missing(x) ? looks_numeric(y) : is_missing(y) && looks_numeric(x));
      const bool named = this->x() > 0 && this->y() > 0 && row.cells().size() <= width &&
                         (has_gap || (looks_numeric(x) && looks_numeric(y)));
      if (!named && !is_missing(row.cell(0))) return false;
    }
    if (row.has_broken_quote())
      refuse(row.line(), "a quote is not closed, or text follows it.", "Close it, and double any quote inside a cell.");
    if (format_.has_header && !format_.has_row_names && std::ranges::equal(row.cells(), format_.header))
      return false;  // files joined end to end
    const std::size_t cells = row.cells().size();
    if ((cells > width && !format_.is_padded_like(row)) || (cells < width && format_.delimiter == ' ')) {
      refuse(
          row.line(),
          fmt::format("the row has {}, but line {} has {}.", counted(static_cast<std::int64_t>(cells), "cell"),
                      format_.header_line, width),
          format_.delimiter == ','
              ? "If the numbers have decimal commas, separate the cells with semicolons. Quote a cell that holds a "
                "comma, and give the last column a name."
              : "Give every row a cell for each column: NA if it is empty, and in quotes if it holds the separator.");
    }
    if (row.written() < width) short_lines_.push_back(row.line());
    return true;
  }

  /// Keeps the lines of rows that are read in the likelier of two ways.
  void note_doubts(const RowReader& row, const PointBuilder& builder) {
    if (rows_ == 0) starts_with_number_ = looks_numeric(row.cell(0));
    for (std::size_t i = 0; rows_ == 0 && i < 2; ++i)
      holds_words_[i] = !row.cell(i).empty() && !looks_numeric(row.cell(i));
    if (++rows_ == 1 && !format_.has_header && row.cells().size() == 2 && row.cell(0) == "0" && row.cell(1) == "1")
      numbered_header_lines_.push_back(row.line());  // as pandas heads columns that have no names
    if (row.is_comment() && !is_missing(row.cell(0))) commented_lines_.push_back(row.line());
    const auto is_label = [&](std::size_t i) { return labels_summary(row.cell(i)) && !builder.is_label(i); };
    if (is_label(0) || is_label(1)) {
      summary_lines_.push_back(row.line());
    } else {
      summary_lines_.clear();
    }
    // Ditto marks, or two stray quotes, make one cell of the rows between them.
    const auto holds_row = [&](std::string_view cell) {
      return std::ranges::count(cell, format_.delimiter) + 1 >= std::ssize(format_.header);
    };
    if (row.spans_lines() && std::ranges::any_of(row.cells(), holds_row)) swallowing_lines_.push_back(row.line());
  }

  const TableFormat& format_;
  const TableShape& shape_;
  const Setting& options_;
  NumberReader numbers_;
  RowReader row_;
  bool starts_with_number_ = false;  // these two are of the first row
  std::array<bool, 2> holds_words_{};
  std::vector<int> footer_lines_;
  std::vector<int> short_lines_;
  std::vector<int> numbered_header_lines_;
  std::vector<int> commented_lines_;
  std::vector<int> summary_lines_;  // only those that end the table
  std::vector<int> swallowing_lines_;
  std::size_t rows_ = 0;
};

PointFile read_table(const TableFormat& format, const std::string& file, const Setting& options) {
  const std::int64_t lines = std::ranges::count(format.body, '\n');
  if (lines > limits::points + 1000)
    throw InputError(
        fmt::format("{}: the `file` has {} rows; the limit is {} points.\nSplit it.", file, lines, limits::points));
  const TableShape shape{file,
                         format.header,
                         format.coordinates,
                         format.has_header,
                         format.header_line,
                         std::min<std::size_t>(lines + 1, format.body.size() / 4)};
  std::optional<TextRows> rows;
  PointFile result =
      build_points(shape, options, [&](PointBuilder& builder) { rows.emplace(format, shape, options).feed(builder); });
  rows->annotate(result);
  return result;
}

}  // namespace

PointFile parse_text_table(std::string_view text, const std::string& file, const Setting& options) {
  std::optional<TableFormat> format;
  std::exception_ptr failure;
  try {
    format = detect_table_format(text, file, options);
  } catch (const InputError&) {
    failure = std::current_exception();
  }
  if (const std::optional<std::string> plain = format && format->has_header ? std::nullopt : unquote_lines(text)) {
    std::optional<TableFormat> unquoted;
    try {
      unquoted = detect_table_format(*plain, file, options);
    } catch (const InputError&) {
      if (failure) throw;  // otherwise the quoted line was a title
    }
    if (unquoted && (unquoted->has_header || failure)) return read_table(*unquoted, file, options);
  }
  if (failure) std::rethrow_exception(failure);
  return read_table(*format, file, options);
}

}  // namespace stipple
