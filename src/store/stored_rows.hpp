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

  /// `stored` is the scenario's index in the file. `with_points` concerns patterns.
  std::vector<double> fetch(const Scenario& scenario, std::size_t stored, std::size_t replicate, bool with_points);

 private:
  void load(const Scenario& scenario, std::size_t stored, std::size_t first);
  void load_points(const Scenario& scenario, std::size_t stored, std::size_t first);

  h5::Node group_;
  int item_;
  std::size_t scenario_ = SIZE_MAX;
  std::size_t first_ = 0;
  bool with_points_ = false;
  std::vector<std::vector<double>> rows_;
};

}  // namespace stipple
