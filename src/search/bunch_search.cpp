#include "search/bunch_search.hpp"

namespace stipple {

BunchSearch::BunchSearch(const PointGrid& targets, double reach)
    : targets_(targets), reach_(reach), last_furthest_(targets.spacing()) {}

kernels::Chosen BunchSearch::about(const Bunch& bunch, double distance) {
  const Vertex centre = bunch.box.centre();
  const double rounding = 4 * targets_.window().tolerance();
  targets_.within({centre.x, centre.y}, 1.0001 * (bunch.radius() + distance) + rounding, PointGrid::nobody, found_);
  return targets_.chosen(found_);
}

double BunchSearch::nearest(const Bunch& bunch, BunchValues& least) {
  const Window& window = targets_.window();
  const double most = std::min(reach_, window.box().width() + window.box().height());
  // Far from the points, the distance changes by no more than the step from the last bunch.
  const double step = length(bunch.box.centre() - std::exchange(last_centre_, bunch.box.centre()));
  double guess = last_furthest_ + std::min(step, 0.3 * last_furthest_) + bunch.radius() / 8;
  double largest = infinity;
  while (true) {
    guess = targets_.size() > 1 ? std::min(guess, most) : most;
    largest = targets_.table().nearest(bunch, about(bunch, guess), least.data());
    last_furthest_ = std::min(std::sqrt(largest), most);
    if (last_furthest_ <= guess) break;
    guess = std::isinf(largest) ? std::max(2 * guess, targets_.spacing()) : last_furthest_;
  }
  const double limit = window.close_limit(reach_);
  if (largest <= limit) return largest;
  for (double& squared : std::span(least).first(bunch.size)) squared = squared <= limit ? squared : infinity;
  return infinity;
}

void BunchSearch::count(const Bunch& bunch, BunchValues& counts) {
  targets_.table().count_near(bunch, about(bunch, reach_), targets_.window().close_limit(reach_), counts.data());
}

}  // namespace stipple
