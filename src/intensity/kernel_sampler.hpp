#pragma once

#include "intensity/kernel_estimate.hpp"

namespace stipple {

/// Draws independent points whose density follows a kernel estimate, which must have a point.
///
/// With a wide kernel it picks among the pieces of a cover, whose cells are at most a quarter of the bandwidth. With a
/// narrow one it moves a point of the estimate, and near the boundary keeps it with a chance that undoes the edge loss.
class KernelSampler {
 public:
  explicit KernelSampler(const KernelEstimate& estimate);

  std::vector<Vertex> draw(std::size_t count, Random& random) const;

 private:
  struct Cell {
    Vertex corner;
    bool is_whole;
  };

  void lay_cells(const KernelEstimate& estimate, const Grid& grid);
  void sort_points(std::span<const Vertex> points);
  Vertex draw_from_cells(Random& random) const;
  void add_moved(std::size_t tries, Random& random, std::vector<Vertex>& drawn) const;

  Window window_;
  double bandwidth_;
  Vertex cell_size_;
  std::vector<Cell> cells_;
  std::vector<double> cumulative_;
  std::vector<Vertex> points_;  // those far from the boundary come first
  std::size_t inner_ = 0;
  double least_mass_ = 0;
};

}  // namespace stipple
