#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "process/model.hpp"
#include "support/parallel.hpp"

namespace stipple {

/// How a fit ended. Stored, so new values go at the end.
enum class FitStatus : std::uint8_t {
  converged,
  boundary,       ///< The optimum is at the edge of the parameter space, such as gamma = 0.
  no_estimate,    ///< There is no optimum, or no single one.
  not_converged,  ///< The limit on iterations or samples came first.
  no_density,     ///< The optimum is where the model has no density for a random count.
};

/// The names of the statuses, in their order.
inline const Names& fit_status_names() {
  static const Names names{"converged", "boundary", "no_estimate", "not_converged", "no_density"};
  return names;
}

/// The more serious of two statuses.
inline FitStatus worse(FitStatus a, FitStatus b) {
  constexpr std::array seriousness{0, 1, 4, 3, 2};
  return seriousness[static_cast<int>(a)] >= seriousness[static_cast<int>(b)] ? a : b;
}

/// Why a coefficient has no estimate. Stored, so new values go at the end.
enum class TrendFault : std::uint8_t {
  none,
  collinear,
  no_points,
  absent,
  empty_reference,  ///< Its category stands in for a reference that has no points.
  absent_type,
  needs_reference,  ///< It was fitted, but against that stand-in, so it does not mean what its name says.
};

class Site;

/// Each vector has an entry for each parameter, on the parameter's own scale.
struct Fit {
  std::vector<double> estimate;
  std::vector<double> std_error;
  std::vector<double> mc_error;
  /// For the positive parameters. These two hold even where a double cannot hold the estimate, which is then NaN.
  std::vector<double> log_estimate;
  std::vector<double> log_std_error;
  std::vector<double> fault;  ///< Each a TrendFault.
  FitStatus status = FitStatus::converged;
  double effective_samples = undefined;
  double iterations = 0;
  double objective = undefined;       ///< The log pseudolikelihood, or the contrast.
  double log_likelihood = undefined;  ///< Of a Poisson model.
  bool bootstrapped = false;
  /// The estimator's own intervals. Empty if it has none, and they are then made from its errors.
  std::vector<double> lower;
  std::vector<double> upper;
  /// Of the estimates, row by row. Empty unless it was asked for, and the estimator has one.
  std::vector<double> covariance;

  explicit Fit(std::size_t parameters = 0)
      : estimate(parameters, undefined),
        std_error(parameters, undefined),
        mc_error(estimate),
        log_estimate(estimate),
        log_std_error(estimate),
        fault(parameters) {}

  static Fit without_estimate(std::size_t parameters) {
    Fit fit(parameters);
    fit.status = FitStatus::no_estimate;
    return fit;
  }
  static constexpr auto by_parameter() {
    return std::array{&Fit::estimate,     &Fit::std_error,     &Fit::mc_error,
                      &Fit::log_estimate, &Fit::log_std_error, &Fit::fault};
  }
  void resize(std::size_t parameters) {
    for (const auto values : by_parameter()) (this->*values).resize(parameters);
  }
  /// Copies all that another fit has of one of its parameters.
  void take(std::size_t place, const Fit& other, std::size_t parameter) {
    for (const auto values : by_parameter()) (this->*values)[place] = (other.*values)[parameter];
  }
};

enum class Edge : std::uint8_t { torus, free, border, missing_data };
enum class ErrorMethod : std::uint8_t { automatic, sandwich, bootstrap, none };

struct FitOptions {
  Edge edge = Edge::free;
  bool fixed_count = false;
  int grid = 0;  ///< Quadrature points along each side; 0 for exact areas.
  ErrorMethod errors = ErrorMethod::automatic;
  double border = 0;        ///< How far the border correction erodes.
  double tolerance = 0.05;  ///< The Monte Carlo error allowed, as a share of the standard error.
  std::size_t chains = 4;
  bool with_covariance = false;
};

/// A Gibbs model whose NaN parameters are to be estimated from a pattern that has the model's types.
struct Problem {
  const Model& model;
  const Pattern& pattern;
  const Window& window;  ///< A torus just when the edge is.
  FitOptions options;
  Stream stream;
  SpareCores cores;
  const Site* site = nullptr;  ///< If set, it keeps what the fits to its patterns can share.
};

}  // namespace stipple
