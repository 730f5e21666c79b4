#pragma once

#include "study/georeference.hpp"
#include "study/source.hpp"

namespace stipple {

/// One pattern of data.
struct Observation : PatternFacts {
  Pattern pattern;
  Marks marks;
  std::shared_ptr<const Site> site;
  Pattern
      left_out;  ///< If there are labels, the points outside the window or on its outline, which may shape a region.
};

struct DataSet {
  Names types;
  bool has_outlines = false;
  bool has_radii = false;
  Names marks;
  std::vector<Observation> observations;
  Plane plane;
  std::map<std::string, Names> orders;  ///< Of the categories of those columns that state one.
  Names type_order;                     ///< The same for the types; empty if none is stated.
  Names columns;                        ///< Of the first file.
  Names by;                             ///< Those that tell its patterns apart.
  Names labels;                         ///< As in PatternSource.
  bool has_exact_names = false;
  Names notes;  ///< How the files were read.
  Names warnings;
};

/// `sites` stand in for the observations' own, if there are any.
std::shared_ptr<const PatternSource> data_source(std::shared_ptr<const DataSet> data,
                                                 std::vector<std::shared_ptr<const Site>> sites, const Names& regions);

}  // namespace stipple
