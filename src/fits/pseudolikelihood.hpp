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

  /// The score's mean slope, inverted, and its variance.
  struct Sandwich {
    Symmetric inverse;
    Symmetric filling;
  };
  /// Makes this function, or one that approximates it with the random numbers of a stream.
  using Maker =
      std::function<std::unique_ptr<Pseudolikelihood>(const Problem&, const Level&, const Pattern& own, const Stream&)>;

  /// `own` stands in for the level's own points, so that a bootstrap can pass others.
  Pseudolikelihood(const Problem& problem, const Level& level, const Pattern& own);
  Pseudolikelihood(const Pseudolikelihood&) = delete;
  Pseudolikelihood& operator=(const Pseudolikelihood&) = delete;
  virtual ~Pseudolikelihood() = default;

  /// The value, and its derivatives in the given parameters, which are in order.
  virtual Slope at(const std::vector<double>& theta, const std::vector<std::size_t>& parameters) const;
  /// Makes the integral fine enough for these natural parameters, and says whether that changed it.
  bool refine(const std::vector<double>& theta);
  Maximum maximise();
  /// Coeurjolly and Rubak's (2013), for the interior parameters and without noise().
  virtual std::optional<Sandwich> sandwich(const Maximum& maximum);
  /// What its own random numbers add to the variance of the score; nothing if it uses none.
  virtual std::optional<Symmetric> noise(const Maximum& /*maximum*/) { return std::nullopt; }

 protected:
  /// Two points of the domain that bear on each other.
  struct Neighbours {
    std::array<std::size_t, 2> points;  ///< Their places in counted().
    std::array<Change, 2> alone;        ///< The change for each, with neither of them in the pattern.
    Change shared;                      ///< What each adds to the other's change.
  };
  struct WithoutIntegral {};

  /// A subclass then calls take().
  Pseudolikelihood(const Problem& problem, const Level& level, const Pattern& own, WithoutIntegral /*unused*/);

  void take(Quadrature nodes) { quadrature_ = std::make_shared<const Quadrature>(std::move(nodes)); }
  const Quadrature& nodes() const { return *quadrature_; }
  /// The points in the domain, and for each of them t(x) - t(x without it).
  const Pattern& counted() const { return counted_; }
  const Quadrature& changes() const { return changes_; }
  GibbsState& state() { return *state_; }
  void for_each_neighbours(const std::function<void(const Neighbours&)>& visit);

 private:
  void integrate(const Domain& domain);
  /// Of each statistic's change over the domain, with 0.
  std::vector<Interval> change_ranges() const;
  void start_beside_poles(Maximum& maximum, std::vector<Interval>& ranges) const;
  void find_boundaries(Maximum& maximum) const;
  Maximum climb() const;

  const Problem& problem_;
  const Level& level_;
  std::unique_ptr<GibbsState> state_;
  Pattern counted_;
  std::vector<Slot> slots_;
  Quadrature changes_;
  std::vector<double> observed_;
  std::optional<TrendQuadrature> cells_;
  std::shared_ptr<const Quadrature> quadrature_;
};

}  // namespace stipple
