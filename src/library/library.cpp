#include <stdexcept>

#include "models/interacting_neighbours.hpp"
#include "samplers/simulation.hpp"
#include "stipple/stipple.hpp"
#include "summaries/k_function.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

Ring ring_of(const std::vector<Location>& locations) {
  Ring ring;
  for (const auto& [x, y] : locations) {
    require(std::abs(x) <= limits::coordinate && std::abs(y) <= limits::coordinate, "a vertex is not a usable number");
    ring.push_back({x, y});
  }
  return ring;
}

Window window_of(const Region& region) {
  Face face{ring_of(region.boundary)};
  for (const std::vector<Location>& hole : region.holes) face.push_back(ring_of(hole));
  try {
    const Window window{Polygon({face})};
    require(!region.torus || window.polygon() == nullptr, "only a rectangle can be a torus");
    return region.torus ? Window(window.box(), true) : window;
  } catch (const InputError& error) {
    throw std::invalid_argument(error.what());
  }
}

std::vector<Location> locations_of(std::span<const Point> points) {
  std::vector<Location> locations;
  for (const Point& point : points) locations.push_back({point.x, point.y});
  return locations;
}

}  // namespace

std::vector<Location> simulate(const NeighbourProcess& process, const Region& region, const ChainOptions& options) {
  const Window window = window_of(region);
  require(process.log_q != nullptr, "log_q is missing");
  require(process.beta > 0 && process.radius > 0 && std::isfinite(process.beta + process.radius),
          "beta and the radius must be positive");
  require(process.largest_set > 0 && options.steps.value_or(1) > 0, "largest_set and steps must be at least 1");
  require(!region.torus || 4 * process.radius <= window.box().shorter_side(),
          "the radius is over a quarter of the torus");
  require((options.points ? static_cast<double>(*options.points) : process.beta * window.area()) <= limits::points,
          "there would be too many points");
  const auto log_q = [&](const Point& point, std::span<const Point> set) {
    return process.log_q({point.x, point.y}, locations_of(set));
  };
  Simulation simulation{.model = interacting_neighbours(process.beta, process.radius, process.largest_set, log_q),
                        .sampler = SamplerOptions::standard(options.points.has_value())};
  if (options.points) simulation.counts = {*options.points};
  simulation.sampler.steps = options.steps;
  return locations_of(simulation.draw(window, {.seed = options.seed, .replicate = options.replicate}).pattern);
}

std::vector<double> k_function(std::span<const Location> points, const Region& region, std::span<const double> r) {
  const Site site(window_of(region));
  require(!r.empty(), "r is empty");
  for (std::size_t i = 0; i < r.size(); ++i)
    require(r[i] <= limits::coordinate && (i == 0 ? r[i] >= 0 : r[i] > r[i - 1]), "r must increase from 0 or more");
  Pattern pattern;
  for (const auto& [x, y] : points)
    require(site.window().contains(pattern.emplace_back(Point{x, y})), "a point is outside the region");
  Survey survey(pattern, site);
  const Ratio ratio =
      estimate_k(survey, {any_type, any_type, Correction::isotropic, DistanceAxis({r.begin(), r.end()})});
  std::vector<double> values(r.size());
  for (std::size_t i = 0; i < r.size(); ++i) values[i] = quotient(ratio, r.size(), i);
  return values;
}

const char* version() { return STIPPLE_VERSION; }

}  // namespace stipple
