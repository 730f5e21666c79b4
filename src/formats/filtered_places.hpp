#pragma once

#include <map>

#include "formats/conditions.hpp"
#include "formats/coordinate_columns.hpp"
#include "geometry/pattern.hpp"
#include "geometry/plane.hpp"

namespace stipple {

/// A sample of the places of the rows that a `filter` leaves out, by the key of their pattern.
class FilteredPlaces {
 public:
  void add(const std::string& key, TableRow& row, const Coordinates& coordinates);
  /// Whether those rows and the kept points lie largely apart, as two compartments do. A clustered species does not
  /// count, since the others grow among it.
  bool lie_apart_from(const std::string& key, const Pattern& kept) const;

 private:
  struct Sample {
    std::uint64_t seen = 0;
    std::vector<Vertex> places;
  };

  std::map<std::string, Sample> samples_;
};

}  // namespace stipple
