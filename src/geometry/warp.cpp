#include "geometry/warp.hpp"

namespace stipple {
namespace {

/// The first node of a position's tile, and the weights of its four nodes.
std::pair<int, std::array<double, 4>> cubic_weights(double share, int tiles) {
  const double position = std::clamp(share, 0.0, 1.0) * tiles;
  const int tile = std::min(static_cast<int>(position), tiles - 1);
  const double t = 3 * (position - tile);
  return {3 * tile,
          {(t - 1) * (t - 2) * (t - 3) / -6, t * (t - 2) * (t - 3) / 2, t * (t - 1) * (t - 3) / -2,
           t * (t - 1) * (t - 2) / 6}};
}

}  // namespace

Warp::Warp(const Box& box, const Map& map, Vertex cell) : box_(box), cell_(cell) {
  constexpr int most_tiles = 64;
  nodes_ = lattice(3);
  map(nodes_);
  while (true) {
    const std::vector<Vertex> places = lattice(6 * tiles_);
    std::vector<Vertex> finer = places;
    map(finer);
    error_ = 0;
    for (std::size_t k = 0; k < places.size(); ++k) error_ = std::max(error_, cells_between(at(places[k]), finer[k]));
    nodes_ = std::move(finer);
    tiles_ *= 2;
    if (error_ < 1e-7 || tiles_ == most_tiles) return;
  }
}

std::vector<Vertex> Warp::lattice(int steps) const {
  std::vector<Vertex> places;
  for (int row = 0; row <= steps; ++row) {
    for (int column = 0; column <= steps; ++column)
      places.push_back({box_.x0 + box_.width() * column / steps, box_.y0 + box_.height() * row / steps});
  }
  return places;
}

double Warp::cells_between(Vertex a, Vertex b) const {
  return std::max(std::abs(a.x - b.x) / cell_.x, std::abs(a.y - b.y) / cell_.y);
}

Vertex Warp::at(Vertex place) const {
  const auto [column, across] = cubic_weights((place.x - box_.x0) / box_.width(), tiles_);
  const auto [row, up] = cubic_weights((place.y - box_.y0) / box_.height(), tiles_);
  Vertex sum;
  for (int j = 0; j < 4; ++j) {
    const Vertex* const nodes = &nodes_[(row + j) * (3 * tiles_ + 1) + column];
    sum = sum + up[j] * (across[0] * nodes[0] + across[1] * nodes[1] + across[2] * nodes[2] + across[3] * nodes[3]);
  }
  return sum;
}

Box Warp::image(const Box& box) const {
  const int steps = 64 * box.width() < box_.width() && 64 * box.height() < box_.height() ? 1 : 8;
  Box result = Box::about(at(box.centre()), 0);
  for (int row = 0; row <= steps; ++row) {
    for (int column = 0; column <= steps; ++column)
      result =
          result.with(Box::about(at({box.x0 + box.width() * column / steps, box.y0 + box.height() * row / steps}), 0));
  }
  return result.grown((result.width() + result.height()) / 200 + 1e-4 * std::max(cell_.x, cell_.y));
}

std::vector<Segment> Warp::image(std::span<const Segment> edges) const {
  const double longest = (box_.width() + box_.height()) / 512;
  const Vertex origin = at(box_.centre());
  const bool mirrors = cross(at({box_.x1, box_.centre().y}) - origin, at({box_.centre().x, box_.y1}) - origin) < 0;
  std::vector<Segment> pieces;
  for (const auto& [from, to] : edges) {
    const int steps = 1 + static_cast<int>(length(to - from) / longest);
    Vertex last = at(from);
    for (int step = 1; step <= steps; ++step) {
      const Vertex next = at(step == steps ? to : from + static_cast<double>(step) / steps * (to - from));
      pieces.push_back(mirrors ? Segment{next, last} : Segment{last, next});
      last = next;
    }
  }
  return pieces;
}

bool Warp::keeps_axes() const {
  const Vertex first = nodes_.front();
  const Vertex span = nodes_.back() - first;
  const int steps = 3 * tiles_;
  for (int k = 0; k < std::ssize(nodes_); ++k) {
    const int row = k / (steps + 1);
    if (cells_between(nodes_[k], first + Vertex{span.x * (k % (steps + 1)) / steps, span.y * row / steps}) > 1e-6)
      return false;
  }
  return span.x > 0 && span.y > 0;
}

std::optional<Grid> WarpedRaster::cells() const {
  const Box& box = warp_.box();
  const Vertex corner = warp_.at({box.x0, box.y0});
  const double area = std::abs(cross(warp_.at({box.x1, box.y0}) - corner, warp_.at({box.x0, box.y1}) - corner));
  return Grid::over(box, box.area(), 0, std::max(area / (warp_.cell().x * warp_.cell().y), 1.0));
}

}  // namespace stipple
