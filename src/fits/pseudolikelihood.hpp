#pragma once

#include "fits/algebra.hpp"
#include "fits/level.hpp"
#include "fits/trend_quadrature.hpp"

namespace stipple {

/// Besag's log pseudolikelihood of one level: the sum over its points of log lambda, less the integral of lambda.
class Pseudolikelihood {
 public:
  struct Slope {
    double value = 0;
    std::vector<double> score;
    Symmetric information;
  };
  struct Maximum {
    FitStatus status = FitStatus::converged;
    std::vector<double> theta;
    std::vector<std::size_t> interior;  ///< The free parameters that are not at a boundary.
    double value = undefined;
    int iterations = 0;
    std::vector<TrendFault> faults;  ///< By parameter.
  };

  /// `own` stands in for the level's own points, so that a bootstrap can pass others.
  Pseudolikelihood(const Problem& problem, const Level& level, const Pattern& own);

  /// The value, and its derivatives in the given parameters, which are in order.
  Slope at(const std::vector<double>& theta, const std::vector<std::size_t>& parameters) const;
  /// Makes the integral fine enough for these natural parameters, and says whether that changed it.
  bool refine(const std::vector<double>& theta);
  Maximum maximise();
  /// Coeurjolly and Rubak's (2013) standard errors for the interior parameters. They can come out NaN.
  std::vector<double> sandwich_errors(const Maximum& maximum);

 private:
  void integrate(const Domain& domain);
  void take(Quadrature nodes) { quadrature_ = std::make_shared<const Quadrature>(std::move(nodes)); }
  /// Of each statistic's change over the domain, with 0.
  std::vector<Interval> change_ranges() const;
  void start_beside_poles(Maximum& maximum, std::vector<Interval>& ranges) const;
  void find_boundaries(Maximum& maximum) const;
  Maximum climb() const;

  const Problem& problem_;
  const Level& level_;
  std::unique_ptr<GibbsState> state_;
  Pattern counted_;  // the points in the domain
  std::vector<Slot> slots_;
  Quadrature changes_;  // for each of them, t(x) - t(x without it)
  std::vector<double> observed_;
  std::optional<TrendQuadrature> cells_;
  std::shared_ptr<const Quadrature> quadrature_;
};

/// Maximum pseudolikelihood. With a fixed count, beta is profiled out as in Hogmander and Sarkka.
Fit fit_pseudolikelihood(const Problem& problem);

}  // namespace stipple
