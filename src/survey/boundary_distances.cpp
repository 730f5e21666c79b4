#include "survey/boundary_distances.hpp"

namespace stipple {

void BoundaryDistances::find_edges(const Bunch& bunch) {
  edges_.clear();
  const Vertex centre = bunch.box.centre();
  const double radius = 1.001 * bunch.radius() + 4 * window_.tolerance();
  const double far = 1.001 * most_ + radius;
  const double step = length(centre - asked_);
  if (clearance_ - step > far) return;
  // The edge that was nearest to the last bunch bounds the distance of this one.
  const bool is_beside = last_ != nullptr && step < 4 * radius;
  clearance_ = is_beside ? last_->distance(centre) : window_.polygon()->boundary_distance(centre, 2 * far);
  asked_ = centre;
  last_ = nullptr;
  if (!is_beside && clearance_ > far) return;
  const double reach = std::min(1.001 * clearance_ + 2 * radius, far);
  window_.polygon()->for_each_edge_near(centre, reach,
                                        [&](const Segment& edge) { edges_.emplace_back().segment = &edge; });
  for (Edge& edge : edges_) edge.distance = length(edge.away = edge.segment->offset(centre));
  clearance_ = std::min(clearance_, reach);
  if (edges_.empty()) return;
  double least = infinity;
  for (const Edge& edge : edges_) least = std::min(least, edge.distance);
  const Edge nearest = *std::ranges::find(edges_, least, &Edge::distance);
  last_ = nearest.segment;
  clearance_ = std::min(nearest.distance, reach);
  if (nearest.distance < radius) return;
  // The distance to an edge is convex, and that to the nearest edge's nearest spot bends by no more than this.
  const double bend = square(radius) / (2 * nearest.distance) + radius / 1000;
  const Vertex outwards = 1 / nearest.distance * nearest.away;
  const auto may_win = [&](const Edge& edge) {
    const Vertex gain = 1 / edge.distance * edge.away - outwards;
    return edge.distance - nearest.distance - bend <=
           (std::abs(gain.x) * bunch.box.width() + std::abs(gain.y) * bunch.box.height()) / 2 + 8 * window_.tolerance();
  };
  std::size_t kept = 0;
  for (const Edge& edge : edges_) {
    const bool stays = may_win(edge);
    edges_[kept] = edge;
    kept += stays ? 1 : 0;
  }
  edges_.resize(kept);
}

double BoundaryDistances::measure(const Bunch& bunch, double* distances) {
  if (window_.polygon() == nullptr) {
    const Box& box = bunch.box;
    const double clearance =
        std::min(window_.boundary_distance({box.x0, box.y0}), window_.boundary_distance({box.x1, box.y1}));
    for (std::size_t k = 0; clearance < most_ && k < bunch.size; ++k)
      distances[k] = window_.boundary_distance({bunch.x[k], bunch.y[k]});
    return clearance;
  }
  find_edges(bunch);
  if (edges_.empty()) return most_;
  BunchValues least;
  least.fill(infinity);
  const kernels::Table& table = kernels::active();
  for (const Edge& edge : edges_) table.lower_to_segment(bunch, *edge.segment, least.data());
  std::array<std::int32_t, least.size()> unused;
  table.bin(least.data(), bunch.size, 0, 0, 0, unused.data());  // for its square roots
  for (std::size_t k = 0; k < bunch.size; ++k) distances[k] = std::min(least[k], most_);
  return std::min(0.999 * clearance_ - 1.001 * bunch.radius() - 4 * window_.tolerance(), most_);
}

std::vector<double> boundary_distances(const Pattern& pattern, const PointGrid& grid) {
  std::vector<double> distances(pattern.size());
  BoundaryDistances boundary(grid.window(), infinity);
  BunchValues own{};
  for_each_bunch(pattern, grid.members(), grid, [&](std::size_t first, const Bunch& bunch) {
    boundary.measure(bunch, own.data());
    for (std::size_t k = 0; k < bunch.size; ++k) distances[grid.members()[first + k]] = own[k];
  });
  return distances;
}

}  // namespace stipple
