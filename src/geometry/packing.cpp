#include "geometry/packing.hpp"

#include "support/error.hpp"

namespace stipple {
namespace {

constexpr std::size_t most_groups = 1000;  // finding a point's group looks at each

/// Boxes that do not meet and hold all of the rings; none if they would be too many.
std::vector<Box> separate_boxes(const std::vector<Ring>& rings, double margin) {
  std::vector<Box> boxes;
  for (const Ring& ring : rings) {
    Box box = bounding_box(ring).grown(margin);
    const auto meets = [&](const Box& other) { return other.meets(box); };
    for (auto met = std::ranges::find_if(boxes, meets); met != boxes.end(); met = std::ranges::find_if(boxes, meets)) {
      box = box.with(*met);
      boxes.erase(met);
    }
    boxes.push_back(box);
    if (boxes.size() > most_groups) return {};
  }
  return boxes;
}

}  // namespace

std::optional<Packing> Packing::of(const Window& window, double gap) {
  if (!window.is_sparse() || !std::isfinite(gap)) return std::nullopt;
  std::vector<Ring> rings = window.rings();
  Packing packing;
  double area = 0;
  for (const Box& box : separate_boxes(rings, 0.501 * gap + 1e3 * window.tolerance())) {
    packing.groups_.push_back({box, box});
    area += box.area();
  }
  if (packing.groups_.size() < 2) return std::nullopt;
  std::ranges::stable_sort(packing.groups_, std::greater{}, [](const Group& group) { return group.home.height(); });
  std::pair best(infinity, 0.0);
  for (const double factor : {1.001, 1.1, 1.25, 1.5, 2.0})
    best = std::min(best, {packing.shelve(factor * std::sqrt(area)), factor * std::sqrt(area)});
  if (2 * packing.shelve(best.second) > window.box().area()) return std::nullopt;
  for (Ring& ring : rings) {
    const Vertex shift = packing.shift(ring[0], &Group::home, &Group::packed);
    for (Vertex& vertex : ring) vertex = vertex + shift;
  }
  try {
    packing.window_ = Window(Polygon::of_oriented(std::move(rings)));
  } catch (const InputError&) {
    return std::nullopt;  // rounding has made two rings cross where they touched, which costs only speed
  }
  return packing;
}

double Packing::shelve(double width) {
  Box all;
  Vertex corner;
  for (Group& group : groups_) {
    if (corner.x > 0 && corner.x + group.home.width() > width) corner = {0, all.y1};
    group.packed = {corner.x, corner.x + group.home.width(), corner.y, corner.y + group.home.height()};
    corner.x = group.packed.x1;
    all = all.with(group.packed);
  }
  return all.area();
}

Vertex Packing::shift(Vertex place, Box Group::* from, Box Group::* to) const {
  const auto group = std::ranges::find_if(groups_, [&](const Group& each) { return (each.*from).holds(place); });
  if (group == groups_.end()) throw std::logic_error("a point lies outside its window");
  return {((*group).*to).x0 - ((*group).*from).x0, ((*group).*to).y0 - ((*group).*from).y0};
}

Pattern Packing::moved(Pattern pattern, Box Group::* from, Box Group::* to) const {
  for (Point& point : pattern) {
    const Vertex by = shift({point.x, point.y}, from, to);
    point.x += by.x;
    point.y += by.y;
  }
  return pattern;
}

}  // namespace stipple
