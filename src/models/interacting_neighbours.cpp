#include "models/interacting_neighbours.hpp"

#include "chain/chain.hpp"

namespace stipple {
namespace {

/// The statistic is the log density's interaction part itself, with a natural parameter of 1.
class NeighbourSets {
 public:
  NeighbourSets(double radius, std::size_t largest_subset, LogQ log_q)
      : radius_(radius), largest_(largest_subset), log_q_(std::move(log_q)) {}

  static std::array<double, 1> blank() { return {}; }
  void prepare(const DynamicPoints& points) { search_ = points.prepare(radius_); }

  /// Equation (2): the new point's own sets, and each neighbour's sets that hold the new point.
  void gain(DynamicPoints& points, const Point& added, Slot except, std::array<double, 1>& out) {
    points.find(added, search_, except, near_);
    gather(points, added, near_, except);
    subset_.clear();
    out[0] = sum_over_extensions(added, 0);
    for (const Slot slot : near_) {
      const Point centre = points[slot];
      points.find(centre, search_, slot, next_);
      gather(points, centre, next_, except);
      subset_ = {nearest_image(points.window(), centre, added)};
      out[0] += log_q(centre) + sum_over_extensions(centre, 0);
    }
  }

 private:
  static Point nearest_image(const Window& window, const Point& centre, Point other) {
    if (!window.is_torus()) return other;
    other.x -= window.period().x * std::round((other.x - centre.x) / window.period().x);
    other.y -= window.period().y * std::round((other.y - centre.y) / window.period().y);
    return other;
  }

  void gather(const DynamicPoints& points, const Point& centre, const Neighbours& neighbours, Slot except) {
    pool_.clear();
    for (const Slot slot : neighbours) {
      if (slot != except) pool_.push_back(nearest_image(points.window(), centre, points[slot]));
    }
    if (std::min(pool_.size(), largest_) > 24) {
      throw std::runtime_error("a point has over 24 neighbours, too many to visit every subset; set largest_subset");
    }
  }

  double log_q(const Point& centre) const {
    const double value = log_q_(centre, subset_);
    if (!std::isfinite(value)) throw std::runtime_error("log Q is not finite; Q must be positive");
    return value;
  }

  /// Sums over the sets made by adding to subset_ one or more of pool_[first], pool_[first + 1], ...
  double sum_over_extensions(const Point& centre, std::size_t first) {
    double sum = 0;
    for (std::size_t i = first; i < pool_.size() && subset_.size() < largest_; ++i) {
      subset_.push_back(pool_[i]);
      sum += log_q(centre);
      sum += sum_over_extensions(centre, i + 1);
      subset_.pop_back();
    }
    return sum;
  }

  double radius_;
  std::size_t largest_;
  LogQ log_q_;
  SearchRadius search_;
  Neighbours near_;
  Neighbours next_;
  Pattern pool_;
  Pattern subset_;
};

}  // namespace

Model interacting_neighbours(double beta, double radius, std::size_t largest_subset, LogQ log_q) {
  return {.name = "interacting_neighbours",
          .parameters = {{"beta", beta}, {"strength", 1, false}},
          .gibbs = make_gibbs(NeighbourSets(radius, largest_subset, std::move(log_q)), radius, 2 * radius)};
}

}  // namespace stipple
