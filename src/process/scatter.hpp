#pragma once

#include "process/model.hpp"

namespace stipple {

/// Where to try points whose density follows a model's trend. The candidates follow a bound on the trend, and one that
/// is kept with the chance exp(trend - bound) has the trend's density.
///
/// The bound is one number wherever that will do, and the candidates are then uniform. For a steep trend, one with
/// covariates, or any trend in a sparse window, it is fitted cell by cell. Seeds keep their patterns only while that
/// choice stays as it is.
class Scatter {
 public:
  struct Candidate {
    Point point;
    double bound;  ///< Infinite outside the window.
  };

  /// Without a trend. The window must outlive it.
  explicit Scatter(const Window& window) : window_(window) {}
  /// For a fixed number of points.
  Scatter(Trend trend, const Window& window) : Scatter(std::move(trend), window, 0) {}
  /// `random_types` are those to be drawn in a random number.
  Scatter(const Model& model, const Window& window, const std::vector<int>& random_types);

  /// The one for the points of a type. Where types have trends of their own, only it can give candidates.
  const Scatter& of(int type) const { return by_type_.empty() ? *this : by_type_[type]; }
  bool is_fitted() const { return !cells_.empty() || !by_type_.empty(); }
  /// A value that the trend does not exceed in the window.
  double highest() const { return bound_; }
  const Trend& trend() const { return trend_; }
  Candidate propose(Random& random) const {
    return is_fitted() ? propose_in_cell(random) : Candidate{window_.uniform_point(random), bound_};
  }
  /// The negative logarithm of the chance of keeping it.
  double shortfall(const Candidate& candidate) const { return candidate.bound - trend_.at(candidate.point); }
  /// A point with the trend's density.
  Point draw(Random& random) const;

  /// The logarithm of the integral of exp(bound).
  double log_mass() const { return bound_ + std::log(mass_); }
  /// What a type's own log_mass() adds to that.
  double log_share(int type) const { return by_type_.empty() ? 0 : by_type_[type].log_mass() - log_mass(); }
  /// The mean number of candidates for a Poisson process with this activity, and roughly how many of them are kept.
  double candidates(const Parameter& activity) const;
  double points(const Parameter& activity) const;
  /// Roughly the share of the candidates that are kept.
  double yield() const { return yield_; }

 private:
  struct Cell {
    Box box;
    double area;  // of its piece of the window
    bool is_whole;
    double middle;  // the trend's bounds
    double swing;
  };

  /// `activity` is the sum over the types that are drawn in a random number.
  Scatter(Trend trend, const Window& window, double activity);

  void add_cells(const std::vector<Segment>& edges, const Grid& grid, std::vector<Cell>& cells) const;
  bool split_loose_cells(const std::vector<Segment>& edges);
  void fit_cells();
  Candidate propose_in_cell(Random& random) const;

  const Window& window_;
  Trend trend_;
  double bound_ = 0;                        // the highest
  double mass_ = window_.area();            // of exp(bound - bound_)
  double rough_integral_ = window_.area();  // if not fitted
  double yield_ = 1;
  std::vector<Cell> cells_;
  std::vector<double> cumulative_;  // masses
  std::vector<Scatter> by_type_;
};

/// Keeps each point with the chance exp(trend - its type's bound).
Pattern thinned(Pattern pattern, const Trend& trend, std::span<const double> bounds, Random& random);

}  // namespace stipple
