#include "input/point_file.hpp"

#include <fmt/format.h>

#include <set>
#include <unordered_map>

#include "input/cells.hpp"
#include "input/ripley_file.hpp"
#include "input/table_format.hpp"
#include "input/text_file.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// Numbers the distinct texts in the order in which they come.
class Dictionary {
 public:
  int number(std::string_view text) {
    // An apostrophe keeps a spreadsheet from taking the cell for a formula, and is no part of the name.
    if (text.size() > 1 && text[0] == '\'' && text.find_first_of("=+-@") == 1) text.remove_prefix(1);
    if (names_.empty() || text != names_[last_]) {
      const auto [entry, is_new] = numbers_.try_emplace(std::string(text), static_cast<int>(names_.size()));
      if (is_new) names_.emplace_back(text);
      last_ = entry->second;
    }
    return last_;
  }
  const Names& names() const { return names_; }

 private:
  std::unordered_map<std::string, int> numbers_;
  Names names_;
  int last_ = 0;
};

struct Filter {
  const Setting* setting;
  std::size_t column;
  Names wanted;
  std::vector<char> matched;
  std::set<std::string, std::less<>> seen;  // some of the column's values, for a message

  bool passes(std::string_view cell) {
    int found = index_of(wanted, cell);
    // pandas writes 2020 as 2020.0 in a column that has gaps.
    if (found < 0 && cell.ends_with(".0") && parse_number(cell))
      found = index_of(wanted, cell.substr(0, cell.size() - 2));
    if (found >= 0) matched[found] = 1;
    if (seen.size() < 50 && !seen.contains(cell)) seen.emplace(cell);
    return found >= 0;
  }
};

/// Whether a label says that the row sums up those above it, as in a spreadsheet or ImageJ's results.
bool labels_summary(std::string_view cell) {
  static const Names labels{"total", "totals", "grand total", "sum", "mean", "average", "sd", "min", "max"};
  return !cell.empty() && cell[0] >= 'A' && cell.size() <= 11 && index_of(labels, lower_case(cell)) >= 0;
}

class TableReader {
 public:
  TableReader(std::string_view text, const std::string& file, const Setting& options)
      : file_(file),
        options_(options),
        format_(detect_table_format(text, file, options)),
        numbers_(declared_mark(options), format_.delimiter) {
    type_ = optional_column("type");
    radius_ = optional_column("radius");
    if (!format_.has_header && format_.header.size() == 3 && !options.has("x") && !options.has("type")) type_ = 2;
    if (const Setting* by = options.find("by")) by_ = format_.require(*by, file);
    if (const Setting* filter = options.find("filter")) {
      if (!filter->is_mapping())
        filter->fail("`filter` keeps rows by their values.", "Write it like {Species: [oak, ash]}.");
      for (const Setting& item : filter->items) {
        Setting column = item;
        column.kind = Setting::Kind::scalar;
        column.scalar = item.key;
        filters_.push_back(
            {&item, format_.require(column, file), item.names(), std::vector<char>(item.names().size())});
      }
    }
    const std::int64_t rows = std::ranges::count(format_.body, '\n');
    if (rows > limits::points + 1000) {
      throw InputError(
          fmt::format("{}: the `file` has {} rows; the limit is {} points.\nSplit it.", file, rows, limits::points));
    }
    if (!by_) result_.groups.emplace_back();
    if (!by_ && filters_.empty())
      result_.groups[0].pattern.reserve(std::min<std::size_t>(rows + 1, format_.body.size() / 4));
  }

  PointFile read() {
    for (RowReader row = format_.rows(); row.next();) {
      if (!is_data_row(row)) continue;
      note_doubts(row);
      add(row);
    }
    numbers_.check(file_);
    check_gaps();
    warn_of_doubts();
    if (format_.has_header) result_.columns = format_.header;
    result_.types = types_.names();
    result_.has_radii = radius_.has_value();
    result_.is_geographic = names_longitude(format_.header[format_.x]);
    result_.note = describe();
    return std::move(result_);
  }

 private:
  static DecimalMark declared_mark(const Setting& options) {
    return static_cast<DecimalMark>(options.has("decimal") ? 1 + options.at("decimal").choice({"point", "comma"}) : 0);
  }

  std::optional<std::size_t> optional_column(const char* key) const {
    const Setting* const named = options_.find(key);
    if (named == nullptr) {
      const std::optional<std::size_t> column = format_.find(key);
      if (!column &&
          std::ranges::any_of(format_.header, [&](const std::string& name) { return lower_case(name) == key; }))
        refuse(format_.header_line, fmt::format("several columns are called `{}`.", key),
               fmt::format("Give the number of one as `{0}` beside `file`, or write `{0}: none`.", key));
      return column;
    }
    if (named->text() == "none" && !format_.find("none")) return std::nullopt;
    return format_.require(*named, file_);
  }

  [[noreturn]] void refuse(int line, std::string_view problem, std::string_view remedy) const {
    throw InputError(fmt::format("{}:{}: {}\n{}", file_, line, problem, remedy));
  }

  bool is_data_row(const RowReader& row) {
    const std::size_t width = format_.header.size();
    if (row.is_comment()) {
      // A first cell such as #N/A or #12 starts a row of data, and a comment does not fill the columns with numbers.
      const std::string_view x = row.cell(format_.x);
      const std::string_view y = row.cell(format_.y);
      const bool has_gap =
          row.written() == width && (is_missing(x) ? looks_numeric(y) : is_missing(y) && looks_numeric(x));
      const bool named = format_.x > 0 && format_.y > 0 && row.cells().size() <= width &&
                         (has_gap || (looks_numeric(x) && looks_numeric(y)));
      if (!named && !is_missing(row.cell(0))) return false;
    }
    if (row.has_broken_quote())
      refuse(row.line(), "a quote is not closed, or text follows it.", "Close it, and double any quote inside a cell.");
    if (format_.has_header && !format_.has_row_names && std::ranges::equal(row.cells(), format_.header))
      return false;  // files joined end to end
    const std::size_t cells = row.cells().size();
    if (cells > width || (cells < width && format_.delimiter == ' ')) {
      refuse(
          row.line(),
          fmt::format("the row has {}, but line {} has {}.", counted(static_cast<std::int64_t>(cells), "cell"),
                      format_.header_line, width),
          format_.delimiter == ','
              ? "If the numbers have decimal commas, separate the cells with semicolons. Quote a cell that holds a "
                "comma."
              : "Give every row a cell for each column: NA if it is empty, and in quotes if it holds the separator.");
    }
    if (row.written() < width) short_lines_.push_back(row.line());
    return true;
  }

  /// Keeps the lines of rows that are read in the likelier of two ways.
  void note_doubts(const RowReader& row) {
    if (++rows_ == 1 && !format_.has_header && row.cells().size() == 2 && row.cell(0) == "0" && row.cell(1) == "1")
      numbered_header_lines_.push_back(row.line());  // as pandas heads columns that have no names
    if (row.is_comment() && !is_missing(row.cell(0))) commented_lines_.push_back(row.line());
    const auto is_label = [&](std::size_t i) { return i != type_ && i != by_ && labels_summary(row.cell(i)); };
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

  void warn_of_doubts() {
    const auto warn = [&](const std::vector<int>& lines, std::string_view doubt) {
      if (!lines.empty()) result_.warnings.push_back(fmt::format("{}, {}: {}", file_, list_lines(lines), doubt));
    };
    warn(numbered_header_lines_, "0 and 1 were read as a point. If they name the columns, write x and y there.");
    if (commented_lines_.size() < rows_)
      warn(commented_lines_, "read as data, though marked like a comment. To leave a row out, delete it.");
    if (summary_lines_.size() < rows_)
      warn(summary_lines_, "read as data, though labelled like a total or a mean. If it is one, delete it.");
    warn(swallowing_lines_, "a quoted cell runs on over lines that look like rows. Look for a stray quote.");
    if (const std::string doubt = numbers_.doubt(); !doubt.empty()) result_.warnings.push_back(file_ + ": " + doubt);
    if (rows_ == 0) result_.warnings.push_back(file_ + ": there are no rows under the header.");
  }

  double number(const RowReader& row, std::size_t column) {
    const auto value = numbers_.read(row.cell(column), row.line());
    if (value && std::abs(*value) > limits::coordinate) {
      refuse(row.line(),
             fmt::format("`{}` in the column `{}` is beyond the limit of {:g}.", excerpt(row.cell(column)),
                         excerpt(format_.header[column]), limits::coordinate),
             "Check the units.");
    }
    if (!value) {
      refuse(row.line(),
             fmt::format("`{}` in the column `{}` is not a usable number.", excerpt(row.cell(column)),
                         excerpt(format_.header[column])),
             rows_ == 1 && !looks_numeric(row.cell(format_.x)) && !looks_numeric(row.cell(format_.y))
                 ? "If the row gives units, start it with # or delete it."
                 : "Correct it, or write NA and add `drop: missing` beside `file`.");
    }
    return *value;
  }

  void add(const RowReader& row) {
    bool kept = true;
    for (Filter& filter : filters_) kept &= filter.passes(row.cell(filter.column));
    if (!kept) return;
    const auto lacks = [&](std::optional<std::size_t> column) { return column && is_missing(row.cell(*column)); };
    const std::size_t group = by_ && !lacks(by_) ? groups_.number(row.cell(*by_)) : 0;
    if (group == result_.groups.size()) result_.groups.emplace_back();
    PointGroup& own = result_.groups[group];
    if (by_ && !lacks(by_) && own.name.empty()) own.name = groups_.names()[group];
    for (const std::optional<std::size_t> column :
         {std::optional(format_.x), std::optional(format_.y), type_, radius_, by_}) {
      if (!lacks(column)) continue;
      if (missing_lines_.empty() && !drops(options_, "missing") && !lacks(format_.x) && !lacks(format_.y))
        number(row, format_.x);  // in a row of units, the gap is not the cause
      missing_columns_.insert("`" + excerpt(format_.header[column.value_or(0)]) + "`");
      missing_lines_.push_back(row.line());
      ++own.dropped_missing;
      return;
    }
    const Point point{number(row, format_.x), number(row, format_.y), radius_ ? number(row, *radius_) : 0,
                      type_ ? types_.number(row.cell(*type_)) : 0};
    if (point.radius < 0)
      refuse(row.line(), "a radius is negative.", "Correct it, or ignore the column with `radius: none`.");
    if (point.type >= limits::types) {
      refuse(row.line(), fmt::format("`type` has more than the limit of {} values.", limits::types),
             "Name another column, or ignore it with `type: none`.");
    }
    if (++points_ > limits::points)
      refuse(row.line(), fmt::format("the `file` has more than the limit of {} points.", limits::points), "Split it.");
    own.pattern.push_back(point);
    own.lines.push_back(row.line());
  }

  void check_gaps() {
    for (const Filter& filter : filters_) {
      for (std::size_t i = 0; i < filter.wanted.size(); ++i) {
        if (filter.matched[i] != 0) continue;
        filter.setting->fail(fmt::format("no row of {} has `{}` under `{}`.", file_, excerpt(filter.wanted[i]),
                                         excerpt(filter.setting->key)),
                             suggest(filter.wanted[i], {filter.seen.begin(), filter.seen.end()}));
      }
    }
    if (!missing_lines_.empty()) {
      const std::string what =
          fmt::format("{} with a missing value under {}: {}", counted(std::ssize(missing_lines_), "row"),
                      fmt::join(missing_columns_, " or "), list_lines(missing_lines_));
      const char* const stop = what.ends_with('.') ? "" : ".";
      if (!drops(options_, "missing")) {
        if (summary_lines_.size() < rows_ && std::ranges::binary_search(summary_lines_, missing_lines_[0]))
          refuse(missing_lines_[0], "the row looks like a total or a mean, not a point.", "Delete it.");
        refuse(missing_lines_[0], "there " + std::string(missing_lines_.size() == 1 ? "is " : "are ") + what + stop,
               type_ && points_ == 0 ? "Fill them in, or ignore the column of types with `type: none` beside `file`."
                                     : "Fill them in, or add `drop: missing` beside `file`.");
      }
      result_.warnings.push_back(file_ + ": dropped " + what + stop);
    }
    if (!short_lines_.empty()) {
      result_.warnings.push_back(fmt::format("{}: fewer cells than columns on {}; the last cells were taken as empty.",
                                             file_, list_lines(short_lines_)));
    }
    if (by_ && groups_.names().empty())
      refuse(format_.header_line, "no row is left to split with `by`.", "Check the file and any `filter`.");
  }

  std::string describe() const {
    const auto column = [&](std::size_t i) {
      return format_.has_header ? "`" + excerpt(format_.header[i]) + "`" : "column " + format_.header[i];
    };
    std::string note = fmt::format("x from {}, y from {}", column(format_.x), column(format_.y));
    if (type_) note += ", types from " + column(*type_);
    if (radius_) note += ", radii from " + column(*radius_);
    if (format_.has_row_names) note += ", after a column of row names";
    if (numbers_.saw_decimal_comma()) note += ", decimal commas";
    if (format_.header_line > 1) note += fmt::format(", from line {}", format_.header_line);
    return note;
  }

  const std::string& file_;
  const Setting& options_;
  TableFormat format_;
  NumberReader numbers_;
  std::optional<std::size_t> type_;
  std::optional<std::size_t> radius_;
  std::optional<std::size_t> by_;
  std::vector<Filter> filters_;
  Dictionary types_;
  Dictionary groups_;
  std::vector<int> missing_lines_;
  std::set<std::string> missing_columns_;
  std::vector<int> short_lines_;
  std::vector<int> numbered_header_lines_;
  std::vector<int> commented_lines_;
  std::vector<int> summary_lines_;  // only those that end the table
  std::vector<int> swallowing_lines_;
  std::size_t rows_ = 0;
  std::int64_t points_ = 0;
  PointFile result_;
};

}  // namespace

bool drops(const Setting& options, std::string_view what) {
  if (!options.has("drop")) return false;
  const Names known{"missing", "outside"};
  bool listed = false;
  for (const Setting& item : options.at("drop").one_or_many()) listed |= known[item.choice(known)] == what;
  return listed;
}

std::string list_lines(const std::vector<int>& lines) {
  const std::span<const int> first(lines.data(), std::min<std::size_t>(lines.size(), 5));
  return fmt::format("line{} {}{}", lines.size() == 1 ? "" : "s", fmt::join(first, ", "),
                     lines.size() > first.size() ? ", ..." : "");
}

PointFile parse_point_file(std::string bytes, const std::string& file, const Setting& options) {
  const DecodedText decoded = decode_text(std::move(bytes), file, limits::data_bytes);
  if (auto ripley = parse_ripley_file(decoded.text, file)) {
    for (const char* key : {"x", "y", "type", "radius", "by", "filter"}) {
      if (options.has(key))
        options.at(key).fail(file + " is in Ripley's format, which has no columns to name.",
                             fmt::format("Remove `{}`.", key));
    }
    return std::move(*ripley);
  }
  PointFile result = TableReader(decoded.text, file, options).read();
  if (!decoded.encoding.empty()) result.note += ", read as " + decoded.encoding;
  return result;
}

}  // namespace stipple
