#include "formats/text_table.hpp"

#include <fmt/format.h>

#include "formats/cells.hpp"
#include "formats/line_block.hpp"
#include "formats/point_builders.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// One pass over the rows.
class TextRows final : public TableRow {
 public:
  TextRows(const TableFormat& format, const TableShape& shape, const Setting& options)
      : format_(format),
        shape_(shape),
        options_(options),
        numbers_(declared_mark(options), format.delimiter),
        row_(format.rows()),
        wants_(format.header.size()),
        line_(format.body_line) {
    wants_.at(x()) = wants_.at(y()) = Want::number;
  }

  std::string_view text(std::size_t column) override {
    if (const LineBlock::Cell* cell = cut_cell(column)) return {block_->text.data() + cell->start, cell->size};
    wants_[column] = std::max(wants_[column], Want::text);
    return split_row().cell(column);
  }
  bool lacks(std::size_t column) override { return is_missing(text(column)); }
  int line() const override { return cells_ != nullptr ? line_ : row_.line(); }
  double loose_number(std::size_t column) override {
    const LineBlock::Cell* const cell = cut_cell(column);
    return cell != nullptr && !std::isnan(cell->number) ? cell->number : TableRow::loose_number(column);
  }
  double number(std::size_t column) override {
    const std::string_view own = text(column);
    if (const LineBlock::Cell* cell = cut_cell(column);
        cell != nullptr && std::abs(cell->number) <= limits::coordinate && numbers_.takes_plainly(own))
      return cell->number;
    wants_[column] = Want::number;
    const auto value = numbers_.read(own, line());
    if (!value || std::abs(*value) > limits::coordinate) split_row();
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

  /// While one block's rows are added, the next is cut into cells and the one after that is read.
  void feed(PointBuilders& builder, const MoreLines& more, const SpareCores& cores,
            const std::function<void()>& report) {
    LineBlock ready;
    LineBlock next;
    std::string coming;
    more(next.text);
    for (std::size_t left = 0; !ready.text.empty() || !next.text.empty(); report()) {
      next.plan(wants_);
      cores.for_each(2 + next.pieces.size(), [&](std::size_t task) {
        if (task == 0) left = add_rows(ready, next.text.empty(), builder);
        if (task == 1 && !next.text.empty()) more(coming);
        if (task > 1) next.cut(task - 2, format_);
      });
      if (left > 0) {
        next.text.insert(0, ready.text, ready.text.size() - left);
        next.text += std::exchange(coming, {});
        std::size_t searched = left;
        const auto suffices = [&] {
          return awaits_quote_ ? next.text.find('"', std::exchange(searched, next.text.size())) != std::string::npos
                               : next.text.size() >= 2 * left;
        };
        while (!suffices() && std::ssize(next.text) <= limits::row_bytes && more(next.text)) {
        }
        if (std::ssize(next.text) > limits::row_bytes)
          refuse(line_,
                 fmt::format("a row of the `file`, or a quote in it, does not end within the limit of {} MB.",
                             limits::row_bytes >> 20),
                 "Close the quote, and give each point a line of its own.");
        more(coming);
        next.plan(wants_);
        cores.for_each(next.pieces.size(), [&](std::size_t piece) { next.cut(piece, format_); });
      }
      std::swap(ready, next);
      std::swap(next.text, coming);
      coming.clear();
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
    if (std::cmp_less(commented_lines_.count, rows_))
      warn(commented_lines_.first, "read as data, though marked like a comment. To leave a row out, delete it.");
    if (summary_lines_.size() < rows_)
      warn(summary_lines_, "read as data, though labelled like a total or a mean. If it is one, delete it.");
    warn(swallowing_lines_.first, "a quoted cell runs on over lines that look like rows. Look for a stray quote.");
    if (const std::string doubt = numbers_.doubt(); !doubt.empty())
      result.warnings.push_back(shape_.file + ": " + doubt);
    if (rows_ == 0) result.warnings.push_back(shape_.file + ": there are no rows under the header.");
    if (short_lines_.count > 0) {
      result.warnings.push_back(fmt::format("{}: fewer cells than columns on {}; the last cells were taken as empty.",
                                            shape_.file, list_lines(short_lines_.first)));
    }
    if (format_.has_row_names) result.note += ", after a column of row names";
    if (numbers_.saw_decimal_comma()) result.note += ", decimal commas";
    if (format_.header_line > 1) result.note += fmt::format(", from line {}", format_.header_line);
  }

 private:
  using Want = LineBlock::Want;

  const LineBlock::Cell* cut_cell(std::size_t column) const {
    return cells_ != nullptr && block_->slot(column) >= 0 ? cells_ + block_->slot(column) : nullptr;
  }
  const RowReader& split_row() {
    if (!std::exchange(is_split_, true)) {
      row_.restart(std::string_view(block_->text).substr(start_), line_);
      row_.next();
    }
    return row_;
  }

  /// Returns how many bytes at its end can be read only with the next block, from the start of a row.
  std::size_t add_rows(const LineBlock& block, bool is_last, PointBuilders& builder) {
    block_ = &block;
    const std::string_view text = block.text;
    if (!is_last && !text.empty() && !text.ends_with('\n')) return text.size();
    std::size_t taken = 0;
    for (const LineBlock::Piece& piece : block.pieces) {
      for (const LineBlock::Line& own : piece.lines) {
        start_ = own.start;
        cells_ = own.cells >= 0 && rows_ > 0 ? &piece.cells[own.cells] : nullptr;
        is_split_ = cells_ == nullptr;
        if (start_ >= taken && cells_ != nullptr) {
          ++rows_;
          summary_lines_.clear();
          builder.add(*this);
        } else if (start_ >= taken) {
          if (!add_odd_row(text.substr(start_), is_last, builder)) return text.size() - start_;
          if (!footer_lines_.empty()) return 0;
          taken = text.size() - row_.rest().size();
        }
        ++line_;
      }
    }
    return 0;
  }

  /// False if that takes more of the text.
  bool add_odd_row(std::string_view text, bool is_last, PointBuilders& builder) {
    row_.restart(text, line_);
    if (!row_.next()) return true;
    awaits_quote_ = !is_last && row_.has_open_quote() && !row_.is_comment();
    if (awaits_quote_) return false;
    is_at_block_end_ = false;
    const bool is_footer = rows_ > 0 && (starts_imagej_summary() || starts_footer(builder));
    if (is_at_block_end_ && !is_last) {
      footer_lines_.clear();
      return false;
    }
    if (is_footer || !is_data_row(row_)) return true;
    note_doubts(row_, builder);
    builder.add(*this);
    return true;
  }

  bool look_on(RowReader& rest) {
    const bool has_row = rest.next();
    is_at_block_end_ |= !has_row;
    return has_row;
  }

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
  bool is_statistic(const RowReader& row, const PointBuilders& builder) const {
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
      if (!look_on(rest) || rest.cell(1) != label) return false;
      lines.push_back(rest.line());
    }
    if (look_on(rest)) return false;
    footer_lines_ = std::move(lines);
    return true;
  }

  /// Whether this row and all after it are remarks, or are several rows of statistics. One such row alone may be data.
  bool starts_footer(const PointBuilders& builder) {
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
    } while (look_on(rest));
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
    if (row.written() < width) short_lines_.add(row.line());
    return true;
  }

  /// Keeps the lines of rows that are read in the likelier of two ways.
  void note_doubts(const RowReader& row, const PointBuilders& builder) {
    if (rows_ == 0) starts_with_number_ = looks_numeric(row.cell(0));
    for (std::size_t i = 0; rows_ == 0 && i < 2; ++i)
      holds_words_[i] = !row.cell(i).empty() && !looks_numeric(row.cell(i));
    if (++rows_ == 1 && !format_.has_header && row.cells().size() == 2 && row.cell(0) == "0" && row.cell(1) == "1")
      numbered_header_lines_.push_back(row.line());  // as pandas heads columns that have no names
    if (row.is_comment() && !is_missing(row.cell(0))) commented_lines_.add(row.line());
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
    if (row.spans_lines() && std::ranges::any_of(row.cells(), holds_row)) swallowing_lines_.add(row.line());
  }

  const TableFormat& format_;
  const TableShape& shape_;
  const Setting& options_;
  NumberReader numbers_;
  RowReader row_;
  std::vector<Want> wants_;  // what the builder has asked for so far
  const LineBlock* block_ = nullptr;
  std::size_t start_ = 0;  // these two are of the present line
  int line_;
  const LineBlock::Cell* cells_ = nullptr;  // if it is plain
  bool is_split_ = false;                   // whether `row_` is at it
  bool awaits_quote_ = false;
  bool is_at_block_end_ = false;     // whether a look ahead has come to that
  bool starts_with_number_ = false;  // these two are of the first row
  std::array<bool, 2> holds_words_{};
  std::vector<int> footer_lines_;
  LineTally short_lines_;
  std::vector<int> numbered_header_lines_;
  LineTally commented_lines_;
  std::vector<int> summary_lines_;  // only those that end the table
  LineTally swallowing_lines_;
  std::size_t rows_ = 0;
};

/// The lines under the header, a block at a time.
MoreLines body_of(const TableFormat& format, const LongText& text, bool is_quoted, std::size_t block) {
  return [=, held = format.body, rest = MoreLines()](std::string& lines) mutable {
    if (!held.empty()) {
      const std::size_t size = std::min(held.find('\n', block), held.size() - 1) + 1;
      lines += held.substr(0, size);
      held.remove_prefix(size);
      return true;
    }
    if (!rest && text.open_rest) rest = text.open_rest();
    if (!is_quoted) return rest && rest(lines);
    std::string own;
    if (!rest || !rest(own)) return false;
    lines += unquote_lines(own, true).value();
    return true;
  };
}

}  // namespace

std::vector<PointFile> read_text_table(const LongText& whole, const std::string& file,
                                       std::span<const Setting> variants, const Reading& reading) {
  const Setting& options = variants[0];
  const auto read_table = [&](const TableFormat& format, bool is_quoted) {
    const TableShape shape{file, format.header, format.coordinates, format.has_header, format.header_line};
    std::optional<TextRows> rows;
    std::vector<PointFile> results = build_points(shape, variants, reading.spool, [&](PointBuilders& builders) {
      rows.emplace(format, shape, options)
          .feed(builders, body_of(format, whole, is_quoted, reading.block), reading.cores,
                [&] { reading.progress(undefined); });
    });
    for (PointFile& result : results) rows->annotate(result);
    return results;
  };
  const std::string_view text = whole.head;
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
    if (unquoted && (unquoted->has_header || failure)) return read_table(*unquoted, true);
  }
  if (failure) std::rethrow_exception(failure);
  return read_table(*format, false);
}

PointFile parse_text_table(std::string_view text, const std::string& file, const Setting& options) {
  return std::move(read_text_table({text}, file, {&options, 1}, {})[0]);
}

}  // namespace stipple
