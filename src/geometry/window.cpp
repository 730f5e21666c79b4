#include "geometry/window.hpp"

#include "support/error.hpp"

namespace stipple {

Window::Window(const Box& box, bool torus)
    : box_(box),
      torus_(torus),
      period_(torus ? Vertex{box.width(), box.height()} : Vertex{infinity, infinity}),
      step_{box.width() * 0x1p-32, box.height() * 0x1p-32} {
  const double largest = std::max({std::abs(box.x0), std::abs(box.x1), std::abs(box.y0), std::abs(box.y1)});
  tolerance_ = 4 * std::numeric_limits<double>::epsilon() * (largest + box.width() + box.height());
  if (!(box.shorter_side() > 1e4 * tolerance_ && box.shorter_side() > 1e-100)) {
    throw InputError(
        "the window has no width or no height that its coordinates can resolve.\n"
        "A rectangle is [x0, x1, y0, y1], with x0 below x1 and y0 below y1.");
  }
}

Window::Window(Polygon polygon) : Window(polygon.box()) {
  const auto upright = [](const Segment& edge) { return edge.from.x == edge.to.x || edge.from.y == edge.to.y; };
  if (polygon.edges().size() == 4 && std::ranges::all_of(polygon.edges(), upright)) return;
  if (polygon.area() < 1e-6 * area()) {
    throw InputError("the window fills less than a millionth of its bounding box.\nAnalyse its parts one by one.");
  }
  polygon_ = std::make_shared<const Polygon>(std::move(polygon));
  if (20 * area() < box_.area()) sparse_cells_ = std::make_shared<const SparseCells>(lay_sparse_cells());
}

Window::SparseCells Window::lay_sparse_cells() const {
  Grid grid = cover_grid(snug_pieces());
  const auto halvings = [](std::int64_t cells) {
    return std::clamp<int>(std::bit_width<std::uint64_t>(cells - 1), 1, 31);
  };
  const int across = halvings(grid.columns);
  const int down = halvings(grid.rows);
  grid.columns = std::int64_t{1} << across;
  grid.rows = std::int64_t{1} << down;
  SparseCells result{.within = std::uint64_t{UINT32_MAX >> across} << 32 | UINT32_MAX >> down};
  for_each_piece(polygon_->edges(), grid, [&](const Piece& piece) {
    const auto column = static_cast<std::uint64_t>(piece.column);
    const auto row = static_cast<std::uint64_t>(piece.row);
    result.cells.push_back({column << (64 - across) | row << (32 - down), piece.is_whole});
  });
  return result;
}

Window Window::drawn_from_box() const {
  Window copy = *this;
  copy.sparse_cells_ = nullptr;
  return copy;
}

std::vector<Ring> Window::rings() const {
  if (polygon_) return polygon_->rings();
  return {{{box_.x0, box_.y0}, {box_.x1, box_.y0}, {box_.x1, box_.y1}, {box_.x0, box_.y1}}};
}

std::vector<Segment> Window::edges() const {
  if (polygon_) return polygon_->edges();
  const Ring corners = rings()[0];
  return {{corners[0], corners[1]}, {corners[1], corners[2]}, {corners[2], corners[3]}, {corners[3], corners[0]}};
}

Point Window::wrap(Point point) const {
  if (!torus_) return point;
  const auto fold = [](double value, double low, double high) {
    // A shift seldom passes more than one side, and whether it does cannot be foreseen.
    const double once = value - (high - low) * static_cast<int>(value > high);
    if (once >= low && once < high) return once;
    if (value >= low && value <= high) return value;
    return std::clamp(value - (high - low) * std::floor((value - low) / (high - low)), low, high);
  };
  point.x = fold(point.x, box_.x0, box_.x1);
  point.y = fold(point.y, box_.y0, box_.y1);
  return point;
}

bool Window::contains(const Point& point) const {
  const Box outer = box_.grown(tolerance_);
  if (!(point.x >= outer.x0 && point.x <= outer.x1 && point.y >= outer.y0 && point.y <= outer.y1)) return false;
  if (!polygon_) return true;
  const auto along = [](double share) {
    constexpr double side = 1 << Polygon::tile_bits;
    return static_cast<std::size_t>(std::clamp(share * side, 0.0, side - 1));
  };
  const Polygon::Tile tile =
      polygon_->tile(along((point.x - box_.x0) / box_.width()), along((point.y - box_.y0) / box_.height()));
  if (tile != Polygon::Tile::mixed) return tile == Polygon::Tile::inside;
  return polygon_->encloses({point.x, point.y}) || boundary_distance(point, 2 * tolerance_) <= tolerance_;
}

}  // namespace stipple
