#pragma once

#include <set>

#include "formats/columns.hpp"
#include "support/numbers.hpp"

namespace stipple {

/// One row of a table, whatever its file's format.
class TableRow {
 public:
  TableRow() = default;
  TableRow(const TableRow&) = delete;
  TableRow& operator=(const TableRow&) = delete;
  virtual ~TableRow() = default;

  /// Valid until the row changes.
  virtual std::string_view text(std::size_t column) = 0;
  virtual bool lacks(std::size_t column) = 0;
  /// For a cell that is not lacking. Throws InputError unless it holds a number of a usable size.
  virtual double number(std::size_t column) = 0;
  /// For a row that may hold anything, and must not sway how the others' numbers are read. NaN if it is none.
  virtual double loose_number(std::size_t column);
  /// Its line, or its number in a file that has no lines.
  virtual int line() const = 0;
};

/// A value that a study lists, and whether a file has it.
struct ListedValue {
  Setting place;  ///< Its key is the column.
  std::string value;
  bool must_be_in_each_file = false;
  bool is_met = false;
  Names others;  ///< Some of the column's values, for a message.
};

/// What a `filter`, or the rule for one type, asks of a row.
class Conditions {
 public:
  enum class Verdict : std::uint8_t { fails, unknown, fits };
  enum class Use : std::uint8_t { filter, type };

  Conditions(const Setting& block, const Names& header, const std::string& file, Use use, bool is_exact);

  /// It is unknown if it rests on a missing value. For a filter, a missing value is just not among those listed.
  Verdict judge(TableRow& row);
  /// The column of the last unknown verdict.
  std::size_t lacking() const { return lacking_; }
  /// The columns whose texts alone settle its verdict; nothing if it compares numbers.
  std::optional<std::vector<std::size_t>> text_columns() const;
  std::vector<ListedValue> listed() const;
  /// Of the values that the rows spell in several ways.
  Names warnings() const;

 private:
  struct List {
    explicit List(Names listed = {}, bool takes_bytes = false);
    bool holds(std::string_view cell);
    int find(const std::string& cell) const;

    Names values;
    std::vector<Names> spellings;  // of the cells that matched each
    bool is_exact;
    std::map<std::string, int> meant;  // these two by the values' keys
    std::map<std::string, int> similar;
    std::map<int, std::string> missed;  // a cell that is like the value, and did not match
    std::map<std::string, bool, std::less<>> known;
  };
  struct Condition {
    Setting place;
    std::size_t column = 0;
    List wanted{Names{}};
    List unwanted{Names{}};
    double min = -infinity;
    double max = infinity;
    std::set<std::string, std::less<>> seen;
  };

  Verdict judge(Condition& condition, TableRow& row) const;

  std::vector<Condition> conditions_;
  Use use_;
  std::size_t lacking_ = 0;
};

}  // namespace stipple
