#pragma once

#include <functional>

#include "geometry/raster.hpp"

namespace stipple {

/// A smooth map of a box into another plane, such as a change of coordinate system, as cubics on tiles. Unlike the map
/// itself it is quick, and safe to share between threads. Beyond the box it keeps the value at the edge.
class Warp {
 public:
  using Map = std::function<void(std::span<Vertex>)>;

  /// The tiles are made small enough to follow the map within a ten-millionth of a `cell` of the other plane, if they
  /// can.
  Warp(const Box& box, const Map& map, Vertex cell);

  Warp() = default;
  static auto members(auto& own) { return std::tie(own.box_, own.cell_, own.tiles_, own.nodes_, own.error_); }

  Vertex at(Vertex place) const;
  /// A box that holds the image of this one.
  Box image(const Box& box) const;
  /// The edges' images, in pieces that are straight enough, and with the region still on their left.
  std::vector<Segment> image(std::span<const Segment> edges) const;
  /// Whether it only shifts and stretches each axis, so that a grid stays a grid.
  bool keeps_axes() const;
  const Box& box() const { return box_; }
  Vertex cell() const { return cell_; }
  /// The greatest found, in cells.
  double error() const { return error_; }

 private:
  std::vector<Vertex> lattice(int steps) const;
  double cells_between(Vertex a, Vertex b) const;

  Box box_;
  Vertex cell_;
  int tiles_ = 1;
  std::vector<Vertex> nodes_;  // three steps to a tile
  double error_ = 0;
};

/// A raster whose grid lies in another plane. Each place takes the value of the cell that it lies in there.
class WarpedRaster final : public Field {
 public:
  WarpedRaster(GridValues values, Warp warp) : raster_(std::move(values)), warp_(std::move(warp)) {}

  /// The nudge keeps a place on the line between two cells in the upper or the right one.
  double at(Vertex place) const override { return raster_.at(warp_.at(place) + 1e-7 * warp_.cell()); }
  Interval range(const Box& box) const override { return raster_.range(warp_.image(box)); }
  std::optional<Grid> cells() const override;
  bool is_askew() const override { return true; }

 private:
  Raster raster_;
  Warp warp_;
};

}  // namespace stipple
