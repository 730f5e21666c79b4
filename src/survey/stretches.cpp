#include "survey/stretches.hpp"

#include "support/numbers.hpp"

namespace stipple {

Stretches::Stretches(const DistanceAxis& r, double half_width)
    : r_(r),
      half_width_(half_width),
      per_width_(1 / half_width),
      steps_{r.per_step(), 1 - (r[0] + half_width) * r.per_step(), 1 - (r[0] - half_width) * r.per_step(),
             static_cast<double>(r.size())},
      stretches_(count(r)) {
  Stretch own{0, 0, 0};
  for (Stretch& next : std::span(stretches_).subspan(1)) {
    const double opening = own.end < r.size() ? r[own.end] - half_width : infinity;
    const double closing = r[own.first] + half_width;
    own.start = std::max(std::min(opening, closing), 0.0);
    ++(opening <= closing ? own.end : own.first);
    next = own;
  }
}

}  // namespace stipple
