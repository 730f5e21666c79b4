#pragma once

#include "geometry/window.hpp"

namespace stipple {

/// Some cells of a grid, row by row from the bottom left. Values that belong to them lie in that order.
class Pixels {
 public:
  /// Neighbours in one row.
  struct Run {
    std::int64_t row;
    std::int64_t column;
    std::int64_t length;
    std::size_t first;  ///< The index of its first pixel.
  };

  explicit Pixels(const Grid& grid) : grid_(grid) {}
  /// Those whose centres are in the window.
  Pixels(const Window& window, const Grid& grid);

  /// They must come in order.
  void add(std::int64_t row, std::int64_t column, std::int64_t length = 1);

  const Grid& grid() const { return grid_; }
  const std::vector<Run>& runs() const { return runs_; }
  /// Those in the rows from `first` to before `end`.
  std::span<const Run> runs(std::int64_t first, std::int64_t end) const;
  std::size_t size() const { return size_; }
  Vertex centre(std::int64_t column, std::int64_t row) const;
  std::vector<Vertex> centres() const;
  std::size_t bytes() const { return runs_.size() * sizeof(Run); }

 private:
  Grid grid_;
  std::vector<Run> runs_;
  std::size_t size_ = 0;
};

/// The pieces of a window's cover as pixels, each with its area and centroid.
struct CoverPixels {
  CoverPixels(const Window& window, const Grid& grid);

  Pixels pixels;
  std::vector<double> areas;
  std::vector<Vertex> centroids;
};

}  // namespace stipple
