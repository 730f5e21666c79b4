#pragma once

#include <memory>
#include <vector>

#include "geometry/cover.hpp"
#include "geometry/pattern.hpp"
#include "geometry/plane.hpp"
#include "geometry/polygon.hpp"
#include "support/numbers.hpp"
#include "support/random.hpp"

namespace stipple {

/// The region where points are observed: a rectangle, a rectangle wrapped into a torus, or a polygon. Cheap to copy.
class Window {
 public:
  explicit Window(const Box& box = {0, 1, 0, 1}, bool torus = false);
  /// A polygon that is an upright rectangle becomes a rectangle.
  explicit Window(Polygon polygon);

  const Box& box() const { return box_; }
  bool is_torus() const { return torus_; }
  /// Null for a rectangle.
  const Polygon* polygon() const { return polygon_.get(); }
  double area() const { return polygon_ ? polygon_->area() : box_.width() * box_.height(); }
  double perimeter() const { return polygon_ ? polygon_->perimeter() : 2 * (box_.width() + box_.height()); }
  /// Whether it fills under a twentieth of its bounding box. Simulations then draw from its cover, and not from the
  /// box.
  bool is_sparse() const { return sparse_cells_ != nullptr; }
  /// The same window, never sparse, for patterns that must be those which version 0.2.0 draws.
  Window drawn_from_box() const;
  /// The grid of a cover with about this many pieces.
  Grid cover_grid(double pieces) const { return Grid::over(box_, area(), perimeter(), pieces); }
  /// The number of pieces in a cover whose cells are narrow enough to lie mostly inside the window.
  double snug_pieces() const { return std::clamp(square(perimeter()) / area(), 64.0, 32768.0); }
  std::vector<Ring> rings() const;
  std::vector<Segment> edges() const;
  Window without_torus() const { return torus_ ? Window(box_) : *this; }

  /// The most that rounding can add to a distance here. Distances within it of r count as r, so that ties in gridded
  /// data are ties wherever the origin lies.
  double tolerance() const { return tolerance_; }
  /// Two points are r-close when their squared_distance() is at most this. Every part of stipple uses this one rule.
  double close_limit(double r) const { return square(r + tolerance_); }

  double squared_distance(const Point& a, const Point& b) const {
    const double dx = std::abs(a.x - b.x);
    const double dy = std::abs(a.y - b.y);
    return square(std::min(dx, period_.x - dx)) + square(std::min(dy, period_.y - dy));
  }
  /// The sides of a torus; infinite otherwise.
  Vertex period() const { return period_; }
  /// Brings a point back into a torus; leaves it alone in any other window.
  Point wrap(Point point) const;

  /// The boundary is inside.
  bool contains(const Point& point) const;
  /// Like contains(), but quicker and without allowance for rounding: for random locations.
  bool encloses(const Point& point) const {
    return point.x >= box_.x0 && point.x <= box_.x1 && point.y >= box_.y0 && point.y <= box_.y1 &&
           (!polygon_ || polygon_->encloses({point.x, point.y}));
  }
  /// Infinite on a torus. A caller that needs no distance above `most` may get that in its place, and sooner.
  double boundary_distance(const Point& point, double most = infinity) const {
    if (torus_) return infinity;
    if (polygon_) return polygon_->boundary_distance({point.x, point.y}, most);
    return std::max(
        0.0, std::min(std::min(point.x - box_.x0, box_.x1 - point.x), std::min(point.y - box_.y0, box_.y1 - point.y)));
  }

  /// The point that a random word picks from a lattice of 2^32 by 2^32 over the bounding box.
  Point lattice_point(std::uint64_t bits) const {
    return {box_.x0 + (static_cast<std::uint32_t>(bits >> 32) + 0.5) * step_.x,
            box_.y0 + (static_cast<std::uint32_t>(bits) + 0.5) * step_.y};
  }
  /// The word of a uniform location on that lattice.
  std::uint64_t uniform_word(Random& random) const {
    while (true) {
      std::uint64_t bits = random.bits();
      if (!polygon_) return bits;
      if (sparse_cells_) [[unlikely]] {
        const SparseCells::Cell& cell = sparse_cells_->cells[random.below(sparse_cells_->cells.size())];
        bits = cell.word | (bits & sparse_cells_->within);
        if (cell.is_whole) return bits;
      }
      const Polygon::Tile tile = polygon_->tile(bits >> (64 - Polygon::tile_bits),
                                                static_cast<std::uint32_t>(bits) >> (32 - Polygon::tile_bits));
      if (tile == Polygon::Tile::inside) return bits;
      if (tile == Polygon::Tile::outside) continue;
      if (const Point point = lattice_point(bits); polygon_->encloses({point.x, point.y})) return bits;
    }
  }
  Point uniform_point(Random& random) const { return lattice_point(uniform_word(random)); }

 private:
  /// The cells of a cover whose columns and rows are powers of two, so that a cell fixes the leading bits of a word.
  struct SparseCells {
    struct Cell {
      std::uint64_t word;
      bool is_whole;
    };
    std::vector<Cell> cells;
    std::uint64_t within = 0;  // the other bits
  };

  SparseCells lay_sparse_cells() const;

  Box box_;
  bool torus_;
  Vertex period_;
  Vertex step_;
  double tolerance_;
  std::shared_ptr<const Polygon> polygon_;
  std::shared_ptr<const SparseCells> sparse_cells_;
};

/// What a window can be made again from, to the same bits.
struct StoredWindow {
  Box box;
  bool is_torus = false;
  std::vector<Ring> rings;  ///< None for a rectangle.

  static StoredWindow of(const Window& window) {
    return {window.box(), window.is_torus(), window.polygon() != nullptr ? window.rings() : std::vector<Ring>{}};
  }
  Window restored() && {
    return rings.empty() ? Window(box, is_torus)
                         : Window(Polygon::of_oriented(std::move(rings), Polygon::Checked::already));
  }

  static auto members(auto& own) { return std::tie(own.box, own.is_torus, own.rings); }
};

}  // namespace stipple
