#pragma once

#include <optional>
#include <span>
#include <vector>

#include "support/spool.hpp"

namespace stipple {

/// The rows that a test has simulated. Each has the same curves, and then a few values about its chain. If they are
/// many they are put aside, and a group of curves at a time is held with all its rows.
class SimulatedCurves {
 public:
  /// More values than this are not held at once.
  static constexpr std::size_t most_held = 3'000'000;

  /// The rows of one group, each with the values about its chain.
  struct Group {
    std::size_t first;  ///< These two count curves.
    std::size_t count;
    std::size_t width;
    std::span<const double> rows;
  };

  /// For so many rows of curves with `size` values.
  SimulatedCurves(std::size_t rows, std::size_t size) : rows_(rows), size_(size) {}

  /// The next `count` rows. If they are unlike those before, it is never complete.
  void add(std::vector<double> values, std::size_t count);
  bool empty() const { return width_ == 0; }
  /// Whether it has all the rows, of so many curves.
  bool is_complete(std::size_t curves) const;
  /// The one that has this curve. Valid until another is asked for.
  Group group_of(std::size_t curve);

 private:
  std::size_t curves() const;

  std::size_t rows_;
  std::size_t size_;
  std::size_t width_ = 0;
  std::size_t added_ = 0;
  std::size_t per_group_ = 0;  // curves
  std::vector<double> held_;
  std::size_t held_group_ = 0;
  std::optional<Spool> spool_;
  std::vector<std::size_t> counts_;                  // of the rows that were added together
  std::vector<std::vector<Spool::Extent>> extents_;  // by group, and then as those
};

}  // namespace stipple
