#pragma once

#include "intensity/bandwidth.hpp"
#include "support/random.hpp"

namespace stipple {

/// The kernel estimate of one type's intensity over another's at some places, and a scan for where it is raised.
///
/// At each place the cases' share of the kernel's weight is set against their share of all points, by the binomial
/// likelihood ratio for the effective number of points there. Its largest value over the places is the statistic, as in
/// Kulldorff's (1997) scan. Nothing but the cases' sums depends on the labels.
class RelativeRisk {
 public:
  /// `points` has the cases first. The window and the places must outlive it.
  RelativeRisk(const Window& window, std::vector<Vertex> points, std::size_t cases, double bandwidth,
               std::span<const Vertex> places, const SpareCores& cores);

  /// NaN where no point is near enough for its kernel to count. Far from the controls it is huge, but finite.
  std::vector<double> ratios() const;
  /// The log likelihood ratio at each place; 0 where the share is not raised.
  std::vector<double> evidence() const { return evidence_of(std::span(points_).first(cases_)); }
  /// Its largest value under a random labelling.
  double simulate(Random random) const;

 private:
  std::vector<double> sums_of(std::span<const Vertex> sources) const;
  double evidence_at(std::size_t place, double cases) const;
  std::vector<double> evidence_of(std::span<const Vertex> cases) const;

  const Window& window_;
  std::vector<Vertex> points_;
  std::size_t cases_;
  double bandwidth_;
  std::span<const Vertex> places_;
  SpareCores cores_;
  std::vector<double> totals_;
  std::vector<double> effective_;  // numbers of points
};

}  // namespace stipple
