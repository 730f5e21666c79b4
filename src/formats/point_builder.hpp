#pragma once

#include "formats/coordinate_columns.hpp"
#include "formats/dictionary.hpp"
#include "formats/filtered_places.hpp"
#include "formats/point_labels.hpp"

namespace stipple {

/// What a table is like, before its rows are read.
struct TableShape {
  std::string file;
  Names header;
  Coordinates coordinates;
  bool has_header = true;
  int header_line = 0;  ///< 0 if the file has no lines.

  /// "cells.csv:7", or "cells.h5ad, row 7".
  std::string place(int line) const;
};

/// Turns the rows of a table into patterns, as a `data` block says: which rows, their groups, and their marks.
class PointBuilder {
 public:
  /// For each column of `by`, the spelling that stands for each of its names.
  using Respellings = std::vector<std::map<std::string, std::string, std::less<>>>;

  PointBuilder(const TableShape& shape, const Setting& options, Respellings respellings = {});

  /// Whether a column gives the types or the groups.
  bool is_label(std::size_t column) const;
  /// `number` counts the rows from 1. False if the filter is sure to leave it out.
  bool add(TableRow& row, int number);
  const std::optional<Conditions>& filter() const { return filter_; }
  /// Sets key() to the row's values of `by`, unless it lacks one.
  bool read_key(TableRow& row);
  const std::string& key() const { return key_; }
  void shelve(const std::shared_ptr<Spool>& spool);
  /// 0 if no row lacks a value.
  int first_lacking_line() const { return missing_lines_.count == 0 ? 0 : missing_lines_.first[0]; }
  /// Of `type` and `radius`, those that were taken for their name alone, and that most rows lack.
  Names mostly_empty_marks() const;
  /// Empty unless a column of `by` spells one name in two ways.
  Respellings find_twins(Names& warnings) const;
  PointFile finish(const FilteredPlaces& places);

 private:
  /// A column that may tell images apart, though `by` does not name it.
  struct Watched {
    std::size_t column;
    Dictionary values;
    std::vector<int> by_group;  // the first value
    bool varies = false;
  };

  std::optional<std::size_t> mark_column(const char* key) const;
  [[noreturn]] void refuse(int line, std::string_view problem, std::string_view remedy) const;
  std::string quoted(std::size_t column) const;
  std::size_t group_of(TableRow& row);
  void watch(TableRow& row, std::size_t group);
  void note_traits(TableRow& row, PointGroup& group) const;
  std::optional<int> type_of(TableRow& row, std::size_t& lacking);
  void drop(TableRow& row, std::size_t column, PointGroup& group);
  void check_gaps();
  void name_groups();
  void warn_of_images();
  std::string describe() const;

  const TableShape& shape_;
  const Setting& options_;
  bool is_exact_;
  Respellings respellings_;
  std::optional<Conditions> filter_;
  LabelReader labels_;
  std::vector<Conditions> rules_;
  std::optional<std::size_t> type_;
  std::optional<std::size_t> radius_;
  std::vector<std::size_t> marks_;
  std::vector<std::size_t> by_;
  std::vector<std::size_t> needed_;  // the columns in which a row must have a value
  std::vector<Watched> watched_;
  std::vector<std::size_t> trait_columns_;
  std::vector<Trait> traits_;  // as a new group has them
  Dictionary types_;
  Dictionary groups_;  // the values of `by`, with a zero byte between them
  std::string key_;
  LineTally missing_lines_;
  std::set<std::string> missing_columns_;
  LineTally unfiltered_lines_;
  std::size_t lacking_types_ = 0;
  std::size_t lacking_radii_ = 0;
  std::size_t rows_ = 0;  // that pass the filter
  std::int64_t points_ = 0;
  bool x_counts_rows_ = true;
  double last_x_ = 0;
  PointFile result_;
};

}  // namespace stipple
