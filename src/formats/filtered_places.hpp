#pragma once

#include "formats/coordinate_columns.hpp"
#include "formats/dictionary.hpp"
#include "formats/point_file.hpp"

namespace stipple {

/// An even sample of the places of a table's rows, by the key of their pattern. It shows where those lie that a
/// `filter` leaves out.
class FilteredPlaces {
 public:
  /// `number` counts the rows. Says whether this one is held.
  bool add(const std::string& key, TableRow& row, int number, const Coordinates& coordinates);
  void shelve(const std::shared_ptr<Spool>& spool);
  /// Whether the other rows and the kept points lie largely apart, as two compartments do. A clustered species does
  /// not count, since the others grow among it.
  bool lie_apart_from(const std::string& key, const PointGroup& kept) const;

 private:
  struct Sample {
    std::uint64_t seen = 0;
    PointGroup rows;
  };

  /// One pattern's sample, without the rows that came in while it was smaller.
  const PointGroup& thinned(int place) const;

  Dictionary keys_;
  std::vector<Sample> samples_;
  mutable int latest_place_ = -1;  // these two serve the filters of a sweep in turn
  mutable PointGroup latest_;
};

}  // namespace stipple
