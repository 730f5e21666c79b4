#include "survey/edge_weights.hpp"

#include "support/ordering.hpp"

namespace stipple {
namespace {

/// atan2() for y above 0. A ragged window's edges subtend small angles, for which the series is far quicker.
double arc_tangent(double y, double x) {
  if (!(y < 0.125 * x)) return std::atan2(y, x);
  const double t = y / x;
  const double u = t * t;
  const double v = u * u;
  const double low = (1 - u * (1.0 / 3)) + v * (1.0 / 5 - u * (1.0 / 7));
  const double high = (1.0 / 9 - u * (1.0 / 11)) + v * (1.0 / 13 - u * (1.0 / 15));
  return t * (low + v * v * high);
}

/// An edge as seen from a centre: its line passes at `height`, and it runs from `start` to `end` along that line,
/// measured from the foot of the perpendicular. `sign` is +1 if it runs anticlockwise about the centre.
struct Sighting {
  double height;
  double start;
  double end;
  double sign;

  /// The signed angle that the part of the edge within `half_chord` of the foot subtends.
  double angle(double half_chord) const {
    const double low = std::max(start, -half_chord);
    const double high = std::min(end, half_chord);
    return high > low ? sign * arc_tangent(height * (high - low), height * height + low * high) : 0;
  }
};

std::vector<Sighting> sight(const std::vector<Segment>& edges, Vertex centre, double tolerance) {
  std::vector<Sighting> sightings;
  sightings.reserve(edges.size());
  for (const Segment& edge : edges) {
    const Vertex along = 1 / length(edge.to - edge.from) * (edge.to - edge.from);
    const double height = cross(edge.from - centre, along);
    if (std::abs(height) <= tolerance) continue;  // seen end on
    sightings.push_back(
        {std::abs(height), dot(edge.from - centre, along), dot(edge.to - centre, along), height > 0 ? 1.0 : -1.0});
  }
  return sightings;
}

/// Angles as whole numbers, whose sums do not depend on their order.
constexpr double angle_unit = 0x1p-52;

/// Takes from each circle's angle what the edge subtends within it. The radii ascend, so the circles that miss the edge
/// or hold all of it, as most do in a ragged window, need no trigonometry. The margins leave doubtful ones to it. The
/// whole edge's angle is added to `held` at the first circle that holds it.
void subtract_edge(const Sighting& edge, double tolerance, std::span<const double> radii, std::span<double> angles,
                   std::span<std::uint64_t> held) {
  const auto first_beyond = [&](double along, double margin) {
    const double distance = margin * std::sqrt(square(edge.height) + square(along));
    return count_below(radii, std::max(distance, edge.height + tolerance));
  };
  const std::size_t cutting = first_beyond(std::max({edge.start, -edge.end, 0.0}), 1 - 1e-9);
  const std::size_t holding = first_beyond(std::max(-edge.start, edge.end), 1 + 1e-9);
  for (std::size_t k = cutting; k < holding; ++k)
    angles[k] -= edge.angle(std::sqrt(square(radii[k]) - square(edge.height)));
  if (holding < radii.size()) held[holding] += static_cast<std::int64_t>(edge.angle(infinity) / angle_unit);
}

/// The arc of a circle inside a polygon is the signed angle subtended by the parts of its edges outside the circle.
/// `near` has the edges that any of the circles can meet, and the radii ascend.
std::vector<double> angles_inside(const std::vector<Segment>& edges, const std::vector<Segment>& near, double tolerance,
                                  Vertex centre, std::span<const double> radii) {
  double whole = 2 * pi;
  if (std::ranges::any_of(near, [&](const Segment& edge) { return edge.distance(centre) <= tolerance; })) {
    whole = 0;
    for (const Sighting& edge : sight(edges, centre, tolerance)) whole += edge.angle(infinity);
  }
  std::vector<double> inside(radii.size());
  for (std::size_t k = 0; k < radii.size(); ++k) inside[k] = radii[k] > tolerance ? whole : 2 * pi;
  std::vector<std::uint64_t> held(radii.size());
  for (const Sighting& edge : sight(near, centre, tolerance)) subtract_edge(edge, tolerance, radii, inside, held);
  std::uint64_t sum = 0;
  for (std::size_t k = 0; k < radii.size(); ++k)
    inside[k] -= static_cast<double>(static_cast<std::int64_t>(sum += held[k])) * angle_unit;
  return inside;
}

void polygon_weights(const Polygon& polygon, double tolerance, Vertex centre, double longest,
                     std::span<const double> distances, std::span<double> weights) {
  if (distances.empty()) return;
  const std::vector<Segment> near = polygon.edges_near(centre, longest + tolerance);
  const std::vector<std::uint32_t> order = order_of_distances(distances);
  std::vector<double> radii(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) radii[k] = distances[order[k]];
  const std::vector<double> inside = angles_inside(polygon.edges(), near, tolerance, centre, radii);
  for (std::size_t k = 0; k < order.size(); ++k)
    weights[order[k]] = 2 * pi / std::max(inside[k], 2 * pi / kernels::largest_weight);
}

}  // namespace

std::vector<double> circle_shares(const Window& window, const Point& centre, std::span<const double> radii) {
  std::vector<double> shares(radii.size(), 1);
  if (window.boundary_distance(centre, 2 * radii.back()) > radii.back()) return shares;
  const Vertex place{centre.x, centre.y};
  if (const Polygon* polygon = window.polygon()) {
    shares = angles_inside(polygon->edges(), polygon->edges_near(place, radii.back() + window.tolerance()),
                           window.tolerance(), place, radii);
  } else {
    const std::vector<Segment> edges = window.edges();
    shares = angles_inside(edges, edges, window.tolerance(), place, radii);
  }
  for (double& share : shares) share = share > 1e-12 ? share / (2 * pi) : 0;
  return shares;
}

void isotropic_weights(const Window& window, const Point& centre, double longest, std::span<const double> distances,
                       std::span<double> weights) {
  if (const Polygon* polygon = window.polygon()) {
    polygon_weights(*polygon, window.tolerance(), {centre.x, centre.y}, longest, distances, weights);
    return;
  }
  const Box& box = window.box();
  std::array edges{centre.x - box.x0, centre.y - box.y0, box.x1 - centre.x, box.y1 - centre.y};
  for (double& edge : edges) edge = std::max(edge, 0.0);
  kernels::active().ripley(edges, window.tolerance(), distances.data(), distances.size(), weights.data());
}

TranslationWeights::TranslationWeights(Survey& survey, const TypeSet& from, const TypeSet& to, double longest)
    : window_(survey.window()) {
  if (window_.polygon() == nullptr || window_.polygon()->edges().size() <= 16) return;
  // A table costs as much as 64 to 2048 overlaps. The choice must not rest on whether one has been made already.
  constexpr std::size_t few = 256;
  std::size_t pairs = 0;
  Distances found;
  for (const std::size_t centre : survey.grid(from).members()) {
    survey.grid(to).within(survey.pattern()[centre], longest, centre, found);
    pairs += found.count;
    if (pairs <= few) continue;
    table_ = survey.site().made<OverlapTable>(survey.site().rounded_up(longest), 1 / kernels::largest_weight);
    return;
  }
}

void TranslationWeights::weigh(const double* dx, const double* dy, std::span<double> weights) const {
  const double area = window_.area();
  const double least = area / kernels::largest_weight;
  const Vertex sides{window_.box().width(), window_.box().height()};
  if (table_) {
    for (std::size_t k = 0; k < weights.size(); ++k)
      weights[k] = 1 / std::max(table_->share({dx[k], dy[k]}), 1 / kernels::largest_weight);
  } else if (const Polygon* polygon = window_.polygon()) {
    for (std::size_t k = 0; k < weights.size(); ++k)
      weights[k] = area / std::max(polygon->overlap({dx[k], dy[k]}), least);
  } else {
    for (std::size_t k = 0; k < weights.size(); ++k) {
      const double shared = std::max(sides.x - std::abs(dx[k]), 0.0) * std::max(sides.y - std::abs(dy[k]), 0.0);
      weights[k] = area / std::max(shared, least);
    }
  }
}

}  // namespace stipple
