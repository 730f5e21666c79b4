#pragma once

#include <set>

#include "study/data_source.hpp"

namespace stipple {

/// A pattern of data while it is held.
struct HeldPattern {
  Observation facts;
  Pattern pattern;
  Marks marks;
  std::vector<int> rows;
  Pattern left_out;
  SharedSite site;
};

/// Puts patterns into a spool, and into its index all that a study needs of them before their jobs.
class DataWriter {
 public:
  DataWriter(DataIndex& index, Spool& spool) : index_(index), spool_(spool) {}

  void add(HeldPattern held);
  void finish();

 private:
  DataIndex& index_;
  Spool& spool_;
  SharedSite previous_;
  std::set<std::pair<std::size_t, int>> negative_;  // marks and types
};

/// Changes with the window and the points.
std::uint64_t content_of(const Window& window, const Pattern& pattern, std::uint64_t start);

}  // namespace stipple
