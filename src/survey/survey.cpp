#include "survey/survey.hpp"

namespace stipple {

double Site::rounded_up(double distance) const {
  const double unit = 1.0137 * std::sqrt(window_.area());  // odd, so that a round distance lies on no threshold
  return std::ldexp(unit, std::ilogb(std::max(distance, window_.tolerance()) / unit) + 1);
}

std::shared_ptr<const Field> Survey::field(std::size_t covariate) {
  const Covariate& own = site_.covariates()[covariate];
  if (!own.distance_to) return own.field;
  return keep<std::shared_ptr<const Field>>("field " + own.name,
                                            [&] { return distance_to_points(pattern_, *own.distance_to, window()); });
}

const std::vector<double>& Survey::boundary() {
  return keep<std::vector<double>>("boundary", [&] {
    std::vector<double> distances(pattern_.size());
    std::ranges::transform(pattern_, distances.begin(),
                           [&](const Point& point) { return window().boundary_distance(point); });
    return distances;
  });
}

}  // namespace stipple
