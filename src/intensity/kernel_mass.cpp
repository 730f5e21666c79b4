#include "intensity/kernel_mass.hpp"

#include "intensity/gaussian_sums.hpp"
#include "support/special_functions.hpp"

namespace stipple {
namespace {

/// In bandwidths. Beyond it lies 4e-6 of the kernel, and a fifteenth of that beyond a straight edge.
constexpr double mass_reach = 5;

/// Along one side of a rectangle. It remembers the places that it has seen, since pixels repeat them.
class SideMass {
 public:
  SideMass(double low, double high, double bandwidth)
      : low_(low),
        high_(high),
        bandwidth_(bandwidth),
        per_slot_(slots / (high - low)),
        seen_(slots + 1, {undefined, 0}) {}

  double operator()(double x) {
    auto& [place, mass] = seen_[static_cast<std::size_t>(std::clamp((x - low_) * per_slot_, 0.0, 1.0 * slots))];
    if (place != x) mass = bandwidth_ * std::sqrt(pi / 2) * (half(x - low_) + half(high_ - x));
    place = x;
    return mass;
  }

 private:
  static constexpr int slots = 2048;

  double half(double room) const { return room > 7 * bandwidth_ ? 1 : std::erf(room / bandwidth_ * std::sqrt(0.5)); }

  double low_;
  double high_;
  double bandwidth_;
  double per_slot_;
  std::vector<std::pair<double, double>> seen_;
};

/// The share of the kernel in the polygon: its winding number, less what lies behind each edge that is near.
double share_by_edges(const Window& window, double bandwidth, Vertex place) {
  const Polygon& polygon = *window.polygon();
  double share = polygon.encloses(place) ? 1 : 0;
  const double distance = polygon.boundary_distance(place, mass_reach * bandwidth);
  if (distance >= mass_reach * bandwidth) return share;
  const auto sight = [&](const Segment& edge, auto use) {
    const Vertex along = 1 / length(edge.to - edge.from) * (edge.to - edge.from);
    const double height = cross(edge.from - place, along);
    if (std::abs(height) > window.tolerance())
      use(height / bandwidth, dot(edge.from - place, along) / height, dot(edge.to - place, along) / height);
  };
  if (distance <= window.tolerance()) {
    share = 0;
    for (const Segment& edge : polygon.edges())
      sight(edge, [&](double, double start, double end) { share += (std::atan(end) - std::atan(start)) / (2 * pi); });
  }
  for (const Segment& edge : polygon.edges_near(place, mass_reach * bandwidth))
    sight(edge,
          [&](double height, double start, double end) { share -= owens_t(height, end) - owens_t(height, start); });
  return share;
}

/// Whether summing over a cover takes less time than visiting the edges near each place.
bool is_cover_quicker(const Window& window, double bandwidth, std::size_t places) {
  const double pieces = pieces_of_side(window, bandwidth / 3);
  const double band = std::min(mass_reach * bandwidth * window.perimeter() / window.area(), 1.0);
  const auto edges = static_cast<double>(window.polygon()->edges().size());
  const double near = 1 + edges * std::min(4 * mass_reach * bandwidth / window.perimeter(), 1.0);
  // Where the window is thin beside the kernel, the terms of its edges would cancel.
  const bool cancels = bandwidth > 1000 * window.area() / window.perimeter();
  return pieces < 1e6 && (cancels || pieces < static_cast<double>(places) * band * near);
}

}  // namespace

double pieces_of_side(const Window& window, double side) {
  return window.area() / square(side) + window.perimeter() / side;
}

Grid grid_of_side(const Window& window, double side) {
  const auto cells = [&](double extent) {
    return static_cast<std::int64_t>(extent / side + 0.9863) + (extent < side / 50 ? 1 : 0);
  };
  return {window.box(), cells(window.box().width()), cells(window.box().height())};
}

CoverNodes::CoverNodes(const Window& window, const Grid& grid) {
  for_each_piece(window.edges(), grid, [&](const Piece& piece) {
    append(places, piece.nodes());
    weights.resize(places.size(), piece.area / 4);
  });
}

std::vector<double> kernel_masses(const Window& window, double bandwidth, std::span<const Vertex> places,
                                  const SpareCores& cores) {
  const double whole = 2 * pi * square(bandwidth);
  std::vector<double> masses(places.size(), whole);
  if (window.is_torus()) return masses;
  if (window.polygon() == nullptr) {
    SideMass across(window.box().x0, window.box().x1, bandwidth);
    SideMass up(window.box().y0, window.box().y1, bandwidth);
    std::ranges::transform(places, masses.begin(), [&](Vertex place) { return across(place.x) * up(place.y); });
    return masses;
  }
  if (is_cover_quicker(window, bandwidth, places.size())) {
    const CoverNodes nodes(window, grid_of_side(window, bandwidth / 3));
    return gaussian_sums(window, bandwidth, nodes.places, nodes.weights, places, cores);
  }
  const std::size_t shares = 1 + places.size() / 8192;
  cores.for_each(shares, [&](std::size_t share) {
    for (std::size_t i = places.size() * share / shares; i < places.size() * (share + 1) / shares; ++i)
      masses[i] *= share_by_edges(window, bandwidth, places[i]);
  });
  return masses;
}

}  // namespace stipple
