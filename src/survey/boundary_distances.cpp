#include "survey/boundary_distances.hpp"

#include "search/kernels.hpp"
#include "support/numbers.hpp"

namespace stipple {
namespace {

constexpr std::size_t tile_side = 8;

/// Places that lie close together, and are measured against only those edges that may be the nearest to one of them.
class Tile {
 public:
  Tile(const Polygon& polygon, double most) : polygon_(polygon), most_(most) {}

  void add(std::size_t place, Vertex at) {
    box_ = size_ == 0 ? Box::about(at, 0) : box_.with(Box::about(at, 0));
    places_[size_] = place;
    x_[size_] = at.x;
    y_[size_++] = at.y;
  }

  /// Writes the distances that are below the most, and empties the tile. The margins allow for rounding.
  void measure(std::span<double> distances) {
    const std::size_t size = std::exchange(size_, 0);
    const Vertex centre{(box_.x0 + box_.x1) / 2, (box_.y0 + box_.y1) / 2};
    const double radius = length({box_.width(), box_.height()}) / 2;
    const double step = length(centre - asked_);
    if (clearance_ - step > 1.001 * (most_ + radius)) return;
    asked_ = centre;
    clearance_ = polygon_.boundary_distance(centre, 2 * (most_ + radius));
    if (clearance_ > 1.001 * (most_ + radius)) return;
    std::fill_n(least_.begin(), size, infinity);
    const double reach = 1.001 * (std::min(clearance_ + radius, most_) + radius);
    polygon_.for_each_edge_meeting(Box::about(centre, reach), [&](const Segment& edge) {
      table_.lower_to_segment(x_.data(), y_.data(), size, edge, least_.data());
    });
    for (std::size_t k = 0; k < size; ++k) distances[places_[k]] = std::min(std::sqrt(least_[k]), most_);
  }

 private:
  using Values = std::array<double, tile_side * tile_side + kernels::lanes>;

  const Polygon& polygon_;
  const kernels::Table& table_ = kernels::active();
  double most_;
  Values x_{};
  Values y_{};
  Values least_{};
  std::array<std::size_t, tile_side * tile_side> places_{};
  std::size_t size_ = 0;
  Box box_;
  Vertex asked_;          // the last centre whose distance was sought
  double clearance_ = 0;  // at least so far from the boundary
};

}  // namespace

std::vector<double> boundary_distances(const Window& window, std::span<const double> x, std::span<const double> y,
                                       double most) {
  std::vector<double> distances(x.size(), most);
  if (window.polygon() == nullptr) {
    for (std::size_t i = 0; i < x.size(); ++i) distances[i] = window.boundary_distance({x[i], y[i]});
    return distances;
  }
  Tile tile(*window.polygon(), most);
  for (std::size_t next = 0; most > 0 && next < x.size();) {
    // A row ends where the places turn back. Some rows are taken together, from the left.
    std::vector<kernels::Run> rows;
    while (next < x.size() && rows.size() < tile_side) {
      const std::size_t begin = next++;
      while (next < x.size() && x[next] >= x[next - 1]) ++next;
      rows.push_back({begin, next});
    }
    while (!rows.empty()) {
      double right = infinity;
      for (const kernels::Run& row : rows) right = std::min(right, x[std::min(row.begin + tile_side, row.end) - 1]);
      for (kernels::Run& row : rows) {
        for (const std::size_t end = std::min(row.begin + tile_side, row.end); row.begin < end && x[row.begin] <= right;
             ++row.begin)
          tile.add(row.begin, {x[row.begin], y[row.begin]});
      }
      tile.measure(distances);
      std::erase_if(rows, [](const kernels::Run& row) { return row.begin == row.end; });
    }
  }
  return distances;
}

}  // namespace stipple
