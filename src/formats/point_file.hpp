#pragma once

#include <optional>

#include "formats/conditions.hpp"
#include "geometry/window.hpp"
#include "support/trait.hpp"

namespace stipple {

/// The points of one file, or of one value of its `by` column, before they meet a window.
struct PointGroup {
  std::string name;  ///< Empty for a whole file.
  Pattern pattern;
  std::vector<int> lines;  ///< Of each point, if the file has lines.
  std::size_t dropped_missing = 0;
  std::optional<Window> window;  ///< If the file gives one.
  std::vector<Trait> traits;     ///< For those of `samples.columns` that the file has.
  Marks marks;
  std::vector<int> rows;        ///< Of each point among the rows of data, from 1; none if the file is no table.
  std::string own_name;         ///< Its values of `by`, if `name` has the file's before them.
  bool is_compartment = false;  ///< Whether a `filter` has left out rows that lie apart from these.
};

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

/// Reads delimited text, GeoJSON or Ripley's .dat format. `options` is the study's `data` block.
PointFile parse_point_file(std::string bytes, const std::string& file, const Setting& options);

/// Whether the `drop` key of a data block lists `missing`, `outside` or `empty`.
bool drops(const Setting& options, std::string_view what);

/// "line 3", or "lines 3, 8, 9, 12, 20, ...".
std::string list_lines(const std::vector<int>& lines, std::string_view word = "line");

/// Refuses a listed value that does not occur in `where`.
[[noreturn]] void refuse_unmet(const ListedValue& listed, const std::string& where);

}  // namespace stipple
