#pragma once

#include <optional>

#include "geometry/window.hpp"
#include "support/spool.hpp"
#include "support/trait.hpp"

namespace stipple {

/// The points of one file, or of one value of its `by` column, before they meet a window. `pattern`, `lines`, `marks`
/// and `rows` hold those that have not been shelved.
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

  /// The earlier points, which lie in a spool.
  struct Shelf {
    std::shared_ptr<Spool> spool;
    std::vector<Spool::Extent> extents;
    std::size_t count = 0;
    std::optional<Box> box;
  };
  Shelf shelf;

  /// These two are of all the points.
  std::size_t size() const { return shelf.count + pattern.size(); }
  std::optional<Box> box() const;

  /// Puts the points that it holds aside, unless `spool` is null.
  void shelve(const std::shared_ptr<Spool>& spool);
  /// Takes them all back.
  void fetch();
  PointGroup fetched() const {
    PointGroup whole = *this;
    whole.fetch();
    return whole;
  }
  /// Calls `edit` while it holds them all.
  template <class Edit>
  void rewrite(Edit edit) {
    const std::shared_ptr<Spool> spool = shelf.spool;
    fetch();
    edit();
    shelve(spool);
  }
};

}  // namespace stipple
