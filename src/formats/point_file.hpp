#pragma once

#include <optional>

#include "formats/conditions.hpp"
#include "formats/point_group.hpp"
#include "support/parallel.hpp"

namespace stipple {

struct PointFile {
  Names types;  ///< In any order.
  bool has_radii = false;
  Names marks;
  bool says_degrees = false;  ///< These two are what its header says of the unit.
  bool says_length = false;
  std::string system;  ///< The coordinate system that it states, if any.
  std::vector<PointGroup> groups;
  std::string note;  ///< How it was read.
  Names warnings;
  Names columns;        ///< Its header, if it has one.
  Names image_columns;  ///< Those that seem to tell images apart within one of its groups.
  std::vector<ListedValue> listed;
  std::string line_word = "line";  ///< What PointGroup::lines counts.
  std::string type_column;
  std::map<std::string, Names> orders;  ///< Of the categories of those columns that state one, as a factor does.
  bool may_be_degrees = false;          ///< As GeoJSON that states no system should be.
  std::string name;                     ///< What its patterns are called after, if not its path.
  bool has_labels = false;              ///< Whether it has columns, and so its groups have the wanted_labels().
};

/// The means with which a file is read. Nothing that is read depends on them.
struct Reading {
  std::shared_ptr<Spool> spool;  ///< Takes the points as they become many. Without one they are held.
  SpareCores cores;
  /// Told the share that is done, or NaN.
  std::function<void(double share)> progress = [](double) {};
  std::size_t block = std::size_t{1} << 20;  ///< The bytes of text that are taken at a time.
};

/// Whether the `drop` key of a data block lists `missing`, `outside` or `empty`.
bool drops(const Setting& options, std::string_view what);

/// "line 3", or "lines 3, 8, 9, 12, 20, ...".
std::string list_lines(const std::vector<int>& lines, std::string_view word = "line");

/// Counts lines, and keeps enough of them for list_lines().
struct LineTally {
  std::int64_t count = 0;
  std::vector<int> first;

  void add(int line) {
    if (++count <= 6) first.push_back(line);
  }
};

/// Refuses a listed value that does not occur in `where`.
[[noreturn]] void refuse_unmet(const ListedValue& listed, const std::string& where);

}  // namespace stipple
