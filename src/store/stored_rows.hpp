#pragma once

#include "formats/hdf5.hpp"
#include "study/study.hpp"

namespace stipple {

/// The group of results.h5 that holds an item.
std::string group_of(const Names& analyses, int item);

/// Reads records back from results.h5, a block of replicates at a time.
class StoredRows {
 public:
  StoredRows(const h5::Node& file, const std::string& group, int item) : group_(file[group]), item_(item) {}

  /// `stored` is the scenario's index in the file. Without `with_points` the ragged columns are left out.
  std::vector<double> fetch(const Scenario& scenario, std::size_t stored, std::size_t replicate, bool with_points);
  /// Some rows of a ragged column, from the scenario's index in the file, the replicate and the row in `start`.
  std::vector<double> fetch_rows(const Scenario& scenario, const h5::Shape& start, const std::string& column,
                                 std::size_t count) const;
  /// That of the latest record, if the file lacks some of the present columns.
  const std::optional<Layout>& old_layout() const { return old_layout_; }

 private:
  void load(const Scenario& scenario, std::size_t stored, std::size_t first);
  /// The values of the loaded replicates in turn, with so many places along the column's first dimension, if that is
  /// ragged.
  std::vector<double> read(const Schema& schema, const Column& column, std::size_t rows) const;
  void load_texts(const std::string& column);
  void load_ragged(const Schema& schema, const Dimension& dimension);
  void load_points(const PatternSource& source);
  std::vector<double> read_points(const PatternSource& source, std::size_t offset, std::size_t total) const;

  h5::Node group_;
  std::map<std::string, Names> texts_;
  int item_;
  std::size_t scenario_ = SIZE_MAX;
  std::size_t first_ = 0;
  bool with_points_ = false;
  std::optional<Layout> old_layout_;
  std::vector<std::vector<double>> rows_;
};

}  // namespace stipple
