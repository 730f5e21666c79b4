#pragma once

#include "study/georeference.hpp"
#include "study/source.hpp"
#include "support/spool.hpp"

namespace stipple {

/// One pattern of data, and where its parts lie in the spool.
struct Observation : PatternFacts {
  Spool::Extent points;  ///< Its Pattern and Marks.
  /// Its rows; and then, if there are labels, the points outside the window or on its outline, which may shape a
  /// region.
  Spool::Extent rows;
  Spool::Extent window;
  SiteList::Entry site;

  static auto members(auto& own) {
    return std::tuple_cat(PatternFacts::members(own), std::tie(own.points, own.rows, own.window, own.site));
  }
};

/// What a scan of the files has found. It is small beside the points.
struct DataIndex {
  /// The first value below 0 that a mark has at a type.
  struct Negative {
    std::size_t mark = 0;
    int type = 0;
    std::size_t pattern = 0;
    Vertex place;
    double value = 0;
  };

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
  std::uint64_t origin = 0;   ///< Of the windows and the points, however their file is named or written.
  std::uint64_t content = 0;  ///< Of those, the types' names and the marks.
  std::uint64_t rows_content = 0;
  std::vector<std::uint64_t> label_contents;
  std::vector<Negative> negatives;  ///< In the order of the points.

  static auto members(auto& own) {
    return std::tie(own.types, own.has_outlines, own.has_radii, own.marks, own.observations, own.plane, own.orders,
                    own.type_order, own.columns, own.by, own.labels, own.has_exact_names, own.notes, own.warnings,
                    own.origin, own.content, own.rows_content, own.label_contents, own.negatives);
  }
};

/// Patterns of data, which are loaded while they are in use.
class DataSet : public DataIndex {
 public:
  DataSet(DataIndex index, std::shared_ptr<const Spool> spool);

  Specimen load(std::size_t pattern) const;
  std::vector<int> rows(std::size_t pattern) const;
  StoredWindow window(std::size_t pattern) const;
  Pattern left_out(std::size_t pattern) const;

  std::shared_ptr<const SiteList> sites;  ///< Without covariates and regions.

 private:
  std::shared_ptr<const Spool> spool_;
  Recent<std::pair<Pattern, Marks>> recent_{std::size_t{4} << 20};
};

std::shared_ptr<const PatternSource> data_source(std::shared_ptr<const DataSet> data,
                                                 std::shared_ptr<const SiteList> sites, const Names& regions);

}  // namespace stipple
