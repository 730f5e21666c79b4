#include "geometry/boundary_distances.hpp"

#include <tuple>

#include "support/numbers.hpp"

namespace stipple {
namespace {

constexpr std::size_t batch = 8;
using Batch = std::array<double, batch>;

/// The squares of Segment::distance(), in a form that the compiler gives no branch.
[[gnu::always_inline]] inline Batch squared_distances(const Segment& edge, const Batch& x, const Batch& y) {
  const Vertex along = edge.to - edge.from;
  Batch shares;
  Batch squares;
  for (std::size_t i = 0; i < batch; ++i)
    shares[i] = std::min(std::max(dot(Vertex{x[i], y[i]} - edge.from, along) / dot(along, along), 0.0), 1.0);
  for (std::size_t i = 0; i < batch; ++i) {
    const Vertex gap = Vertex{x[i], y[i]} - edge.from - shares[i] * along;
    squares[i] = dot(gap, gap);
  }
  return squares;
}

/// Up to eight batches of places that lie close together. Each batch is measured against only those edges that may be
/// the nearest to one of its places.
void measure_run(const Polygon& polygon, std::span<const double> x, std::span<const double> y, double most,
                 double* distances) {
  const auto place = [&](std::size_t i) { return Vertex{x[std::min(i, x.size() - 1)], y[std::min(i, x.size() - 1)]}; };
  // How far from a centre an edge may be, if it is the nearest to one of `count` places. It allows for rounding.
  const auto furthest = [&](Vertex centre, double nearest, std::size_t first, std::size_t count) {
    double squared = 0;
    for (std::size_t i = first; i < first + count; ++i)
      squared = std::max(squared, dot(place(i) - centre, place(i) - centre));
    return 1.001 * (std::min(nearest + std::sqrt(squared), most) + std::sqrt(squared));
  };
  const Vertex middle = place(x.size() / 2);
  const std::vector<Segment> edges =
      polygon.edges_near(middle, furthest(middle, polygon.boundary_distance(middle, most), 0, x.size()));

  Batch xs;
  Batch ys;
  const auto load = [&](std::size_t first, std::size_t stride) {
    for (std::size_t i = 0; i < batch; ++i)
      std::tie(xs[i], ys[i]) = std::pair(place(first + i * stride).x, place(first + i * stride).y);
  };
  load(batch / 2, batch);
  std::vector<Batch> from_centres(edges.size());
  std::ranges::transform(edges, from_centres.begin(),
                         [&](const Segment& edge) { return squared_distances(edge, xs, ys); });

  for (std::size_t first = 0; first < x.size(); first += batch) {
    double nearest = infinity;
    for (const Batch& squares : from_centres) nearest = std::min(nearest, squares[first / batch]);
    const double limit = square(furthest(place(first + batch / 2), std::sqrt(nearest), first, batch));
    load(first, 1);
    Batch least;
    least.fill(infinity);
    for (std::size_t k = 0; k < edges.size(); ++k) {
      if (from_centres[k][first / batch] > limit) continue;
      const Batch squares = squared_distances(edges[k], xs, ys);
      for (std::size_t i = 0; i < batch; ++i) least[i] = std::min(least[i], squares[i]);
    }
    for (std::size_t i = 0; i < batch && first + i < x.size(); ++i)
      distances[first + i] = std::min(std::sqrt(least[i]), most);
  }
}

}  // namespace

std::vector<double> boundary_distances(const Window& window, std::span<const double> x, std::span<const double> y,
                                       double most) {
  std::vector<double> distances(x.size());
  if (window.polygon() == nullptr) {
    for (std::size_t i = 0; i < x.size(); ++i) distances[i] = window.boundary_distance({x[i], y[i]});
    return distances;
  }
  for (std::size_t first = 0, end = 1; most > 0 && first < x.size(); first = end++) {
    // A run ends where the places turn back, as they do at the end of a row.
    while (end < x.size() && end - first < batch * batch && x[end] >= x[end - 1]) ++end;
    measure_run(*window.polygon(), x.subspan(first, end - first), y.subspan(first, end - first), most,
                &distances[first]);
  }
  return distances;
}

}  // namespace stipple
