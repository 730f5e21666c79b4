#include "survey/survey.hpp"

#include "survey/boundary_distances.hpp"

namespace stipple {

Site Site::with_regions(Regions regions) const {
  Site site = *this;
  site.regions_ = std::move(regions);
  return site;
}

Site Site::part(std::size_t region) const {
  const Subwindow& own = *regions_[region];
  Site site = *this;
  site.window_ = own.window().value_or(window_.without_torus());
  site.id_ = digest_of(std::vector{own.digest()}, id_);
  site.cache_ = own.cache();
  site.is_part_ = true;
  site.has_area_ &= own.window().has_value();
  return site;
}

Site Site::with_own_cache() const {
  Site site = *this;
  site.cache_ = std::make_shared<Cache>();
  return site;
}

Site Site::without_area() const {
  Site site = *this;
  site.has_area_ = false;
  return site;
}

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
  if (places_ != nullptr) return places_->boundary();
  return keep<std::vector<double>>("boundary", [&] {
    // Among many edges and few points, a bunch would meet too many edges.
    const Polygon* const polygon = window().polygon();
    if (polygon != nullptr && polygon->edges().size() < 4 * pattern_.size())
      return boundary_distances(pattern_, grid(any_type));
    std::vector<double> distances(pattern_.size());
    std::ranges::transform(pattern_, distances.begin(),
                           [&](const Point& point) { return window().boundary_distance(point); });
    return distances;
  });
}

}  // namespace stipple
