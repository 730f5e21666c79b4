#include "process/displacement.hpp"

#include "support/limits.hpp"
#include "support/special_functions.hpp"

namespace stipple {

Displacement Displacement::read(const Setting& setting) {
  setting.allow({"name", "scale"});
  return {static_cast<Kind>(setting.at("name").choice({"normal", "disc", "circle"})),
          setting.has("scale") ? setting.at("scale").positive() : undefined};
}

Point Displacement::displace(Point parent, int type, const Window& window, Random& random) const {
  Vertex step;
  do {  // a uniform point of the unit disc gives the direction, and a uniform squared length
    step.x = 2 * random.uniform() - 1;
    step.y = 2 * random.uniform() - 1;
  } while (dot(step, step) >= 1);
  double factor = scale;
  if (kind == Kind::circle) factor /= length(step);
  if (kind == Kind::normal) factor *= std::sqrt(-2 * std::log(dot(step, step)) / dot(step, step));
  return window.wrap({parent.x + factor * step.x, parent.y + factor * step.y, 0, type});
}

double Displacement::within(double offset, double t) const {
  if (kind == Kind::normal) return normal_disc_probability(offset / scale, t / scale);
  if (kind == Kind::disc) return disc_overlap(scale, t, offset) / (pi * scale * scale);
  if (offset == 0) return scale <= t * (1 + 1e-15) ? 1 : 0;
  return std::acos(std::clamp((square(offset) + square(scale) - square(t)) / (2 * offset * scale), -1.0, 1.0)) / pi;
}

double Displacement::mean_of(const std::function<double(double)>& f) const {
  if (kind == Kind::circle) return f(scale);
  const auto weighted = [&](double s) {
    return f(s) * s / square(scale) * (kind == Kind::disc ? 2 : std::exp(-square(s / scale) / 2));
  };
  return integrate(weighted, 0, longest(), 100);
}

Window parents_window(const Window& window, double longest_step) {
  return window.is_torus() ? window : Window(window.box().grown(longest_step));
}

bool draws_from_inside(const Window& window, double points_from_parents) {
  return window.is_sparse() || (!window.is_torus() && points_from_parents > limits::points);
}

double sum_over_images(Vertex period, double longest, const std::function<double(double)>& term) {
  if ((1 + longest / period.x) * (1 + longest / period.y) > 1e4) return undefined;
  double sum = 0;
  for (int i = 0; i * period.x < longest; ++i) {
    for (int j = i == 0 ? 1 : 0; length({i * period.x, j * period.y}) < longest; ++j)
      sum += (i > 0 && j > 0 ? 4 : 2) * term(length({i * period.x, j * period.y}));
  }
  return sum;
}

}  // namespace stipple
