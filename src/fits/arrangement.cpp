#include "fits/arrangement.hpp"

#include "geometry/segment_tree.hpp"
#include "search/point_grid.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

Vertex turned_left(Vertex a) { return {-a.y, a.x}; }

/// A place where a circle is cut, as a unit vector from its centre.
struct Cut {
  double order;  // grows with the angle
  Vertex direction;
};

class Arrangement {
 public:
  Arrangement(const std::vector<Circle>& circles, const std::vector<Segment>& segments, double offset)
      : circles_(circles),
        segments_(segments),
        offset_(offset),
        repeated_(circles.size()),
        shares_(segments.size(), {0.0, 1.0}) {
    cuts_.reserve(8 * circles.size());
  }

  bool cut_all() {
    double largest = 0;
    Pattern centres;
    for (const Circle& circle : circles_) {
      largest = std::max(largest, circle.radius);
      centres.push_back({circle.centre.x, circle.centre.y});
    }
    bool separable = true;
    if (!centres.empty()) {
      const Window around(bounding_box(centres).grown(largest + 1e5 * offset_));
      for_each_close_pair(centres, around, 2 * largest + touching(), [&](std::size_t i, std::size_t j, double squared) {
        separable &= cut_circles(i, j, std::sqrt(squared));
      });
    }
    const SegmentTree tree(segments_);
    for (std::size_t i = 0; i < circles_.size(); ++i)
      tree.for_each_meeting(Box::about(circles_[i].centre, circles_[i].radius + 2 * touching()),
                            [&](std::size_t s) { cut_by_circle(s, i); });
    for (std::size_t s = 0; s < segments_.size(); ++s) {
      const Box around = segments_[s].box().grown(touching() + 1e-8 * length(segments_[s].to - segments_[s].from));
      tree.for_each_meeting(around, [&](std::size_t other) { cut_segment(other, segments_[s]); });
    }
    return separable;
  }

  template <class Visit>
  void for_each_stretch(Vertex origin, Visit visit) {
    std::vector<std::size_t> ends(circles_.size() + 1);  // sorts the cuts by circle
    for (const auto& [circle, cut] : cuts_) ++ends[circle + 1];
    for (std::size_t i = 1; i < ends.size(); ++i) ends[i] += ends[i - 1];
    std::vector<Cut> sorted(cuts_.size());
    for (const auto& [circle, cut] : cuts_) sorted[ends[circle]++] = cut;
    for (std::size_t i = 0; i < circles_.size(); ++i) {
      const std::span<Cut> own(sorted.data() + (i > 0 ? ends[i - 1] : 0), sorted.data() + ends[i]);
      Stage::report(static_cast<double>(i) / static_cast<double>(circles_.size()));
      if (repeated_[i] == 0) visit_arcs(circles_[i], own, origin, visit);
    }
    for (std::size_t s = 0; s < segments_.size(); ++s) {
      const Vertex along = segments_[s].to - segments_[s].from;
      const double whole = cross(segments_[s].from - origin, along) / 2;
      std::ranges::sort(shares_[s]);
      for (std::size_t k = 1; k < shares_[s].size(); ++k) {
        const auto at = [&](double share) { return segments_[s].from + share * along; };
        const Vertex middle = at((shares_[s][k - 1] + shares_[s][k]) / 2);
        const Vertex aside = offset_ * (1 / length(along) * turned_left(along));
        visit({middle + aside,
               middle - aside,
               whole * (shares_[s][k] - shares_[s][k - 1]),
               {at(shares_[s][k - 1]), at(shares_[s][k])}});
      }
    }
  }

 private:
  /// Curves this near are cut once, where they touch, so that no piece is judged at a place where they cannot be told
  /// apart.
  double touching() const { return 4 * offset_; }

  void add_cut(std::size_t circle, Vertex direction) {
    const double rising = direction.y / (std::abs(direction.x) + std::abs(direction.y));
    cuts_.emplace_back(circle, Cut{direction.x >= 0 ? rising : 2 - rising, direction});
  }

  bool cut_circles(std::size_t i, std::size_t j, double distance) {
    const double a = circles_[i].radius;
    const double b = circles_[j].radius;
    const double unlike = distance + std::abs(a - b);
    if (unlike <= offset_ / 4) repeated_[j] = 1;
    if (unlike <= 50 * offset_) return unlike <= offset_ / 4;
    const double depth = std::min(a + b - distance, distance - std::abs(a - b));
    if (depth < -touching()) return true;
    const Vertex axis = 1 / distance * (circles_[j].centre - circles_[i].centre);
    const double foot = (square(distance) + (a - b) * (a + b)) / (2 * distance);
    if (depth <= touching()) {
      add_cut(i, std::copysign(1.0, foot) * axis);
      add_cut(j, std::copysign(1.0, foot - distance) * axis);
      return true;
    }
    const Vertex across = std::sqrt(std::max(0.0, (a - foot) * (a + foot))) * turned_left(axis);
    for (const Vertex side : {across, -1 * across}) {
      add_cut(i, 1 / a * (foot * axis + side));
      add_cut(j, 1 / b * ((foot - distance) * axis + side));
    }
    return true;
  }

  void cut_by_circle(std::size_t s, std::size_t i) {
    const double extent = length(segments_[s].to - segments_[s].from);
    const Vertex along = 1 / extent * (segments_[s].to - segments_[s].from);
    const Vertex start = segments_[s].from - circles_[i].centre;
    const double depth = circles_[i].radius - std::abs(cross(start, along));
    if (depth < -touching()) return;
    const double half_chord = depth > touching() ? std::sqrt(depth * (2 * circles_[i].radius - depth)) : 0;
    for (const double position : {-dot(start, along) - half_chord, -dot(start, along) + half_chord}) {
      if (position < -touching() || position > extent + touching()) continue;
      shares_[s].push_back(std::clamp(position / extent, 0.0, 1.0));
      const Vertex direction = start + position * along;
      if (length(direction) > 0) add_cut(i, 1 / length(direction) * direction);
    }
  }

  void cut_segment(std::size_t s, const Segment& other) {
    const Vertex along = segments_[s].to - segments_[s].from;
    const Vertex other_along = other.to - other.from;
    const double slant = cross(along, other_along);
    if (slant == 0) return;
    const double share = cross(other.from - segments_[s].from, other_along) / slant;
    const double other_share = cross(other.from - segments_[s].from, along) / slant;
    if (share > 0 && share < 1 && other_share > -1e-9 && other_share < 1 + 1e-9) shares_[s].push_back(share);
  }

  template <class Visit>
  void visit_arcs(const Circle& circle, std::span<Cut> cuts, Vertex origin, Visit& visit) const {
    const double r = circle.radius;
    std::ranges::sort(cuts, {}, &Cut::order);
    const auto visit_arc = [&](Vertex from, Vertex outwards, Vertex to, double angle, double amount) {
      const Vertex middle = circle.centre + r * outwards;
      visit({middle - offset_ * outwards,
             middle + offset_ * outwards,
             amount,
             {circle.centre + r * from, circle.centre + r * to},
             circle,
             angle});
    };
    if (cuts.empty()) visit_arc({-1, 0}, {1, 0}, {-1, 0}, 2 * pi, pi * r * r);
    for (std::size_t k = 0; k < cuts.size(); ++k) {
      const bool wraps = k + 1 == cuts.size();
      const Cut& from = cuts[k];
      const Cut& to = cuts[wraps ? 0 : k + 1];
      const Vertex chord = to.direction - from.direction;
      double angle = std::atan2(cross(from.direction, to.direction), dot(from.direction, to.direction));
      // The order says which way round is meant; rounding could give a whole turn to an empty arc.
      const double quarters = to.order - from.order + (wraps ? 4 : 0);
      if (quarters > 3 || (angle < 0 && quarters > 1)) angle += 2 * pi;
      const Vertex middle =
          length(chord) > 0.5 ? -1 * turned_left(chord) : (angle > pi ? -1 : 1) * (from.direction + to.direction);
      const Vertex outwards = 1 / length(middle) * middle;
      visit_arc(from.direction, outwards, to.direction, angle,
                r * (r * angle + cross(circle.centre - origin, chord)) / 2);
    }
  }

  const std::vector<Circle>& circles_;
  const std::vector<Segment>& segments_;
  double offset_;
  std::vector<char> repeated_;
  std::vector<std::pair<std::size_t, Cut>> cuts_;
  std::vector<std::vector<double>> shares_;  // where each segment is cut, from 0 to 1
};

}  // namespace

std::vector<Segment> Stretch::polyline() const {
  if (!(angle > 1e-3)) return {chord};
  // Each part of the arc becomes two segments, whose corner lies a little outside it.
  const int parts = 1 + static_cast<int>(angle / 0.4);
  const double half = angle / parts / 2;
  const Vertex turn{std::cos(half), std::sin(half)};
  const auto turned = [&](Vertex a) { return turn.x * a + turn.y * turned_left(a); };
  std::vector<Segment> segments;
  Vertex from = chord.from;
  for (int part = 1; part <= parts; ++part) {
    const Vertex spoke = turned(from - circle.centre);
    const Vertex corner = circle.centre + half / turn.y * spoke;
    segments.push_back({from, corner});
    from = part == parts ? chord.to : circle.centre + turned(spoke);
    segments.push_back({corner, from});
  }
  return segments;
}

bool sweep_arrangement(const std::vector<Circle>& circles, const std::vector<Segment>& segments, const Box& box,
                       double offset, const std::function<void(const Stretch&)>& visit) {
  Arrangement arrangement(circles, segments, offset);
  if (!arrangement.cut_all()) return false;
  arrangement.for_each_stretch<const std::function<void(const Stretch&)>&>(box.centre(), visit);
  return true;
}

}  // namespace stipple
