#include "intensity/kernel_estimate.hpp"

#include <numeric>

#include "intensity/gaussian_sums.hpp"
#include "intensity/kernel_mass.hpp"

namespace stipple {

KernelEstimate::KernelEstimate(const Window& window, std::span<const Vertex> points, double bandwidth, SpareCores cores)
    : window_(window),
      points_(points),
      bandwidth_(std::clamp(bandwidth, least_bandwidth(window), 1e4 * (window.box().width() + window.box().height()))),
      cores_(cores) {}

std::vector<double> KernelEstimate::corrected(std::vector<double> sums, std::span<const Vertex> places) const {
  std::ranges::transform(sums, kernel_masses(window_, bandwidth_, places, cores_), sums.begin(),
                         [](double sum, double mass) { return mass > 0 ? sum / mass : 0; });
  return sums;
}

std::vector<double> KernelEstimate::at(std::span<const Vertex> places) const {
  return corrected(gaussian_sums(window_, bandwidth_, points_, {}, places, cores_), places);
}

std::vector<double> KernelEstimate::at(const Pixels& pixels) const {
  std::vector<double> values = gaussian_sums(window_, bandwidth_, points_, pixels, cores_);
  if (window_.polygon() != nullptr || window_.is_torus()) return corrected(std::move(values), pixels.centres());
  // In a rectangle the kernel's mass is a product, so one row and one column give them all.
  const Grid& grid = pixels.grid();
  std::vector<Vertex> sides;
  for (std::int64_t column = 0; column < grid.columns; ++column) sides.push_back(pixels.centre(column, 0));
  for (std::int64_t row = 0; row < grid.rows; ++row) sides.push_back(pixels.centre(0, row));
  const std::vector<double> masses = kernel_masses(window_, bandwidth_, sides, cores_);
  for (const Pixels::Run& run : pixels.runs()) {
    const double factor = masses[grid.columns + run.row] / masses[0];
    for (std::int64_t k = 0; k < run.length; ++k) values[run.first + k] /= factor * masses[run.column + k];
  }
  return values;
}

std::vector<double> KernelEstimate::at_points() const {
  return corrected(gaussian_sums_of_others(window_, bandwidth_, points_, cores_), points_);
}

double KernelEstimate::integral() const {
  // A point's own share of the integral is 1 far from the edge, and 1 on average near it.
  if (window_.is_torus() || pieces_of_side(window_, bandwidth_) > 16384) return static_cast<double>(points_.size());
  const Vertex cell = window_.cover_grid(256).cell_size();
  const CoverNodes nodes(window_, grid_of_side(window_, std::min(bandwidth_, std::max(cell.x, cell.y))));
  const std::vector<double> values = at(nodes.places);
  return std::inner_product(values.begin(), values.end(), nodes.weights.begin(), 0.0);
}

std::vector<Vertex> locations_of(const Pattern& pattern, const TypeSet& types) {
  std::vector<Vertex> places;
  for (const Point& point : pattern) {
    if (types.holds(point.type)) places.push_back({point.x, point.y});
  }
  return places;
}

}  // namespace stipple
