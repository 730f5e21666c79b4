#include "load/occupancy.hpp"

#include <fmt/format.h>

namespace stipple {

void Occupancy::add(const PointGroup& group) {
  if (const std::optional<Box> box = group.box()) points = count == 0 ? *box : points.with(*box);
  count += group.size();
}

void Occupancy::add(const Pattern& pattern) {
  if (pattern.empty()) return;
  points = count == 0 ? bounding_box(pattern) : points.with(bounding_box(pattern));
  count += pattern.size();
}

bool Occupancy::is_slight() const {
  // A wrong unit shrinks both sides alike.
  const double side = std::max(points.width() / window.width(), points.height() / window.height());
  const auto n = static_cast<double>(count);
  return count >= 5 && side < 0.56 && square(n * std::pow(side, n - 1)) < 1e-3;
}

bool Occupancy::loses_most(const Setting* setting) const {
  if (2 * outside <= count || count < 3) return false;
  if (outside == count) return true;
  if (setting != nullptr && setting->has("scale") && setting->at("scale").number() == 1) return false;
  const Box among = points.grown(std::max(points.width(), points.height()) / std::sqrt(static_cast<double>(count)));
  if (!among.holds({window.x0, window.y0}) || !among.holds({window.x1, window.y1})) return true;
  // An outline in larger units is a copy of the points' extent, shrunk towards the origin.
  const double factor = (points.width() + points.height()) / (window.width() + window.height());
  const double apart = std::max({std::abs(factor * window.x0 - points.x0), std::abs(factor * window.x1 - points.x1),
                                 std::abs(factor * window.y0 - points.y0), std::abs(factor * window.y1 - points.y1)});
  return setting != nullptr && setting->has("file") && factor > 1.2 &&
         apart < (among.width() - points.width()) / 2 + std::max(points.width(), points.height()) / 10;
}

std::string Occupancy::describe() const {
  const auto span = [](const Box& box) {
    return fmt::format("[{:.7g}, {:.7g}] × [{:.7g}, {:.7g}]", box.x0, box.x1, box.y0, box.y1);
  };
  return fmt::format("The points span {}, and the window {}.", span(points), span(window));
}

}  // namespace stipple
