#include "significance/risk_test.hpp"

#include "intensity/gaussian_sums.hpp"
#include "intensity/kernel_estimate.hpp"
#include "search/point_grid.hpp"

namespace stipple {
namespace {

/// The kernel of one point at four bandwidths.
const double faintest_sum = std::exp(-8.0);

/// The logarithm of the kernel's sum at a place far from the points, where the lattice has lost their tails.
double log_faint_sum(const PointGrid& grid, Vertex place, double bandwidth, Distances& near) {
  const double least = square(grid.nearest({place.x, place.y}, infinity, PointGrid::nobody, near, 5 * bandwidth));
  grid.within({place.x, place.y}, std::sqrt(least + 40 * square(bandwidth)), PointGrid::nobody, near);
  double sum = 0;
  for (const double squared : std::span(near.values).first(near.count))
    sum += std::exp((least - squared) / (2 * square(bandwidth)));
  return std::log(sum) - least / (2 * square(bandwidth));
}

}  // namespace

RelativeRisk::RelativeRisk(const Window& window, std::vector<Vertex> points, std::size_t cases, double bandwidth,
                           std::span<const Vertex> places, const SpareCores& cores)
    : window_(window),
      points_(std::move(points)),
      cases_(cases),
      bandwidth_(KernelEstimate(window, {}, bandwidth).bandwidth()),
      places_(places),
      cores_(cores),
      totals_(sums_of(points_)),
      effective_(gaussian_sums(window, bandwidth_ * std::sqrt(0.5), points_, {}, places, cores)) {
  for (std::size_t i = 0; i < places.size(); ++i) {
    // Far from every point the map is blank, so the scan stays away too.
    const double most = std::min(static_cast<double>(points_.size()), totals_[i] / faintest_sum);
    effective_[i] = totals_[i] >= faintest_sum ? std::min(square(totals_[i]) / effective_[i], most) : 0;
  }
}

std::vector<double> RelativeRisk::sums_of(std::span<const Vertex> sources) const {
  return gaussian_sums(window_, bandwidth_, sources, {}, places_, cores_);
}

std::vector<double> RelativeRisk::ratios() const {
  std::vector<double> result = sums_of(std::span(points_).first(cases_));
  const std::vector<double> controls = sums_of(std::span(points_).subspan(cases_));
  Pattern others;
  for (const Vertex& place : std::span(points_).subspan(cases_)) others.push_back({place.x, place.y});
  std::optional<PointGrid> grid;
  Distances near;
  for (std::size_t i = 0; i < result.size(); ++i) {
    if (controls[i] >= faintest_sum) {
      result[i] /= controls[i];
    } else if (result[i] >= faintest_sum) {
      if (!grid) grid.emplace(others, any_type, window_);
      result[i] = std::exp(std::min(std::log(result[i]) - log_faint_sum(*grid, places_[i], bandwidth_, near), 690.0));
    } else {
      result[i] = undefined;
    }
  }
  return result;
}

double RelativeRisk::evidence_at(std::size_t place, double cases) const {
  const double usual = static_cast<double>(cases_) / static_cast<double>(points_.size());
  if (!(cases > usual * totals_[place]) || effective_[place] == 0) return 0;
  const double share = std::min(cases / totals_[place], 1 - 1e-12);
  return effective_[place] * (share * std::log(share / usual) + (1 - share) * std::log((1 - share) / (1 - usual)));
}

std::vector<double> RelativeRisk::evidence_of(std::span<const Vertex> cases) const {
  std::vector<double> result = sums_of(cases);
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = evidence_at(i, result[i]);
  return result;
}

double RelativeRisk::simulate(Random random) const {
  std::vector<Vertex> chosen = points_;
  for (std::size_t i = 0; i < cases_; ++i) std::swap(chosen[i], chosen[i + random.below(chosen.size() - i)]);
  const std::vector<double> sums = sums_of(std::span(chosen).first(cases_));
  const double usual = static_cast<double>(cases_) / static_cast<double>(points_.size());
  double largest = 0;
  for (std::size_t i = 0; i < sums.size(); ++i) {
    // Pearson's statistic bounds the ratio, and needs no logarithm.
    if (effective_[i] * square(sums[i] - usual * totals_[i]) > largest * usual * (1 - usual) * square(totals_[i]))
      largest = std::max(largest, evidence_at(i, sums[i]));
  }
  return largest;
}

}  // namespace stipple
