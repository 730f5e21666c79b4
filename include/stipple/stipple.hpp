#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#define STIPPLE_API __attribute__((visibility("default")))

/// The library's public interface. Bad arguments throw std::invalid_argument. Every function may be called from several
/// threads at once.
namespace stipple {

struct Location {
  double x = 0;
  double y = 0;
};

/// A polygon, in either orientation. Only an upright rectangle without holes can be a torus.
struct Region {
  std::vector<Location> boundary{{0, 0}, {1, 0}, {1, 1}, {0, 1}};
  std::vector<std::vector<Location>> holes{};
  bool torus = false;
};

/// Grabarnik and Sarkka's interacting neighbour process. Its density is the product, over its points, of beta and of
/// Q(point, z) for every non-empty set z of that point's neighbours.
struct NeighbourProcess {
  double beta = 1;
  /// Two points are neighbours within this distance.
  double radius = 0;
  /// log Q. It must be finite, and must not depend on the order of the set. On a torus the neighbours come at their
  /// nearest images. It is for the caller to see that the density can be normalised when the count is random.
  std::function<double(Location point, std::span<const Location> neighbours)> log_q{};
  /// Q is 1 for larger sets. Without a bound, each neighbour doubles the work, and over 24 throw std::runtime_error.
  std::size_t largest_set = SIZE_MAX;
};

struct ChainOptions {
  std::uint64_t seed = 0;
  /// Each replicate of a seed is an independent pattern.
  std::uint64_t replicate = 0;
  /// A fixed number of points; by default it is random.
  std::optional<std::size_t> points{};
  /// Metropolis-Hastings proposals; by default in proportion to the number of points.
  std::optional<std::int64_t> steps{};
};

/// Draws one pattern.
STIPPLE_API std::vector<Location> simulate(const NeighbourProcess& process, const Region& region,
                                           const ChainOptions& options = {});

/// Ripley's K at increasing distances, with the isotropic correction unless the region is a torus.
STIPPLE_API std::vector<double> k_function(std::span<const Location> points, const Region& region,
                                           std::span<const double> r);

/// The library's version, such as "0.1.0".
STIPPLE_API const char* version();

}  // namespace stipple
