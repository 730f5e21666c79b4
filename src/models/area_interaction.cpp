// Baddeley and van Lieshout (1995), in spatstat's form: the conditional intensity at u is beta times eta to the power
// of the share of the disc about u that the other points' discs cover.
#include "chain/chain.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

/// The share of the unit disc about the origin that other unit discs cover. By Green's theorem, the rest has an area
/// that is a sum over the arcs which bound it: the bare arcs of its own circle, and those of the others inside it.
class DiscCover {
 public:
  void clear() { discs_.clear(); }
  void add(Vertex centre) {
    const double distance = length_of(centre);
    const auto is_same = [&](const Disc& other) { return dot(other.centre - centre, other.centre - centre) < 1e-18; };
    if (distance >= 2 || std::ranges::any_of(discs_, is_same)) return;
    discs_.push_back({centre, 1 / distance * centre, distance / 2, std::sqrt(1 - square(distance / 2))});
  }

  double share() {
    if (discs_.empty()) return 0;
    const double nearest = std::ranges::min(discs_, {}, &Disc::cosine).cosine;
    if (nearest < 1e-9) return 1;
    if (const Disc& lone = discs_[0]; discs_.size() == 1)
      return 2 / pi * (std::acos(lone.cosine) - lone.cosine * lone.sine);
    if (covered_.size() < discs_.size()) covered_.resize(2 * discs_.size());
    turn_ = {1, 0};
    add_bare_arcs();
    double twice_bare = 0;
    for (const Disc& disc : discs_) twice_bare += add_inner_arcs(disc);
    twice_bare += std::atan2(turn_.y, turn_.x);
    // That lacks whole turns. Twice the bare area is below 5.7 with a centre within 1.6, and above 2.2 without.
    twice_bare -= 2 * pi * std::floor((twice_bare - (nearest < 0.8 ? -0.3 : 1)) / (2 * pi));
    return std::clamp(1 - twice_bare / (2 * pi), 0.0, 1.0);
  }

 private:
  struct Disc {
    Vertex centre;
    Vertex direction;
    double cosine;  // these two are of half the angle that it covers of the unit circle
    double sine;
  };
  /// A place on a circle, with a number that grows with its angle.
  struct Spot {
    double order;
    Vertex at;
  };
  struct Arc {
    Spot start;
    Spot end;
  };

  static double length_of(Vertex a) { return std::sqrt(dot(a, a)); }
  static Vertex turned(Vertex a, double cosine, double sine) {
    return {cosine * a.x - sine * a.y, cosine * a.y + sine * a.x};
  }

  void add_angle(Vertex from, Vertex to) { turn_ = turned(turn_, dot(from, to), cross(from, to)); }

  /// Keeps the covered arcs in the order of their starts.
  [[gnu::always_inline]] void cover(const Arc& arc) {
    std::size_t place = covered_count_++;
    for (; place > 0 && covered_[place - 1].start.order > arc.start.order; --place)
      covered_[place] = covered_[place - 1];
    covered_[place] = arc;
  }

  /// Visits what the covered arcs leave of the arc from `start` to `end`.
  template <class Visit>
  void for_each_gap(Spot start, const Spot& end, Visit visit) {
    for (const Arc& arc : std::span(covered_).first(covered_count_)) {
      if (arc.start.order >= end.order) break;
      if (arc.start.order > start.order) visit(start, arc.start);
      if (arc.end.order > start.order) start = arc.end;
    }
    if (end.order > start.order) visit(start, end);
  }

  /// Of the unit circle. Its orders run from -1 to 3, and go on round again.
  void add_bare_arcs() {
    const auto spot = [](Vertex at) {
      const double rising = at.y / (std::abs(at.x) + std::abs(at.y));
      return Spot{1 + std::copysign(1 - rising, -at.x), at};
    };
    covered_count_ = 0;
    Spot first{infinity};
    Spot last{-infinity};
    for (const Disc& disc : discs_) {
      Arc arc{spot(turned(disc.direction, disc.cosine, -disc.sine)),
              spot(turned(disc.direction, disc.cosine, disc.sine))};
      arc.end.order += 4 * static_cast<double>(arc.end.order < arc.start.order - 1);
      if (arc.start.order < first.order) first = arc.start;
      if (arc.end.order > last.order) last = arc.end;
      cover(arc);
    }
    last.order -= 4;
    for_each_gap(last.order > first.order ? last : first, {first.order + 4, first.at},
                 [&](const Spot& from, const Spot& to) { add_angle(from.at, to.at); });
  }

  /// Takes the bare arcs of a disc's circle inside the unit disc, clockwise, and returns what their integral of
  /// x dy - y dx has beside their angles. Places are measured from the disc's centre, with x towards the origin. Every
  /// arc is under a half turn, so there the order is the tangent of half the angle.
  double add_inner_arcs(const Disc& disc) {
    const auto spot = [](Vertex at) { return Spot{at.y / (1 + at.x), at}; };
    const Spot start = spot({disc.cosine, -disc.sine});
    const Spot end{-start.order, {disc.cosine, disc.sine}};
    covered_count_ = 0;
    for (const Disc& other : discs_) {
      const Vertex apart = disc.centre - other.centre;
      const double squared = dot(apart, apart);
      if (&other == &disc || squared >= 4) continue;
      const Vertex middle = 0.5 * Vertex{dot(disc.direction, apart), cross(disc.direction, apart)};
      const double spread = std::sqrt(4 / squared - 1);
      const Vertex from = turned(middle, 1, -spread);
      const Vertex to = turned(middle, 1, spread);
      if (from.x <= 0 && to.x <= 0) continue;
      const Arc arc{from.x > 0 ? spot(from) : Spot{-1}, to.x > 0 ? spot(to) : Spot{1}};
      if (arc.start.order <= start.order && arc.end.order >= end.order) return 0;
      cover(arc);
    }
    double sum = 0;
    for_each_gap(start, end, [&](const Spot& from, const Spot& to) {
      add_angle(to.at, from.at);
      sum += 2 * disc.cosine * (to.at.y - from.at.y);
    });
    return sum;
  }

  std::vector<Disc> discs_;
  std::vector<Arc> covered_;
  std::size_t covered_count_ = 0;
  Vertex turn_;  // the sum of the arcs' angles, as a direction
};

/// Drops centres whose discs add nothing to the others' cover of the disc about the origin. Only the origin's Delaunay
/// neighbours can, and inversion makes those the corners of a convex hull. This keeps all but what lies strictly within
/// the furthest images in eight directions.
void drop_hidden(std::vector<Vertex>& centres, std::vector<Vertex>& images) {
  images.resize(centres.size() + 1);
  images.back() = {};  // of infinity, which is each corner until a centre is further
  std::array<std::size_t, 8> corners{};
  corners.fill(centres.size());
  std::array<double, 8> furthest{};
  for (std::size_t i = 0; i < centres.size(); ++i) {
    const Vertex centre = centres[i];
    if (dot(centre, centre) < 1e-18) {
      centres = {centre};  // it covers everything
      return;
    }
    const auto [x, y] = images[i] = 1 / dot(centre, centre) * centre;
    const std::array along{x, x + y, y, y - x, -x, -x - y, -y, x - y};
#pragma GCC unroll 8
    for (std::size_t k = 0; k < corners.size(); ++k) {  // with no branch to mispredict
      corners[k] ^= (corners[k] ^ i) & -std::size_t{along[k] > furthest[k]};
      furthest[k] = std::max(furthest[k], along[k]);
    }
  }
  std::array<Segment, 8> sides{};  // each as a corner and a step
  std::size_t count = 0;
  for (std::size_t k = 0; k < corners.size(); ++k) {
    sides[count] = {images[corners[k]], images[corners[(k + 1) % corners.size()]] - images[corners[k]]};
    count += sides[count].to == Vertex{} ? 0 : 1;
  }
  std::size_t kept = 0;
  for (std::size_t i = 0; i < centres.size(); ++i) {
    double depth = infinity;
    for (const auto& [corner, step] : std::span(sides).first(count))
      depth = std::min(depth, cross(step, images[i] - corner));
    centres[kept] = centres[i];
    kept += depth > 1e-12 ? 0 : 1;
  }
  centres.resize(kept);
}

/// The sixths of the unit disc about the origin that others surely cover: those that hold one of their centres.
class CoveredSixths {
 public:
  void add(Vertex centre) {
    const double across = std::numbers::sqrt3 * centre.x;
    const int sixth = (centre.y > 0 ? 1 : 0) + (centre.y > across ? 2 : 0) + (centre.y > -across ? 4 : 0);
    held_ |= (dot(centre, centre) < 0.998 ? 1U : 0U) << sixth;
  }
  bool are_all() const { return held_ == 0b10111101; }  // the signs of the other two contradict each other

 private:
  unsigned held_ = 0;
};

/// The share of a disc that one other covers, at steps of their squared distance, up to where they touch.
constexpr int lens_steps = 1024;
const std::array<double, lens_steps + 3> lenses = [] {
  std::array<double, lens_steps + 3> shares{};
  for (int k = 0; k < lens_steps; ++k) {
    const double cosine = std::sqrt(static_cast<double>(k) / lens_steps);
    shares[k] = 2 / pi * (std::acos(cosine) - cosine * std::sqrt(1 - square(cosine)));
  }
  return shares;
}();

/// The statistic is the number of points, less the area of the union of their discs in units of one disc.
struct CoveredShare {
  double radius = 0;
  SearchRadius search;
  Neighbours neighbours;
  std::vector<Vertex> centres;
  std::vector<Vertex> images;
  DiscCover cover;

  static std::array<double, 1> blank() { return {}; }
  void prepare(const DynamicPoints& points) { search = points.prepare(2 * radius); }
  /// The others cover no less than the nearest does, and no more than all would without overlapping.
  Interval bounds(DynamicPoints& points, const Point& added, Slot except) {
    points.find(added, search, except, neighbours);
    const double per_step = lens_steps / square(2 * radius);
    double nearest = lens_steps;
    double sum = 0;
    for (const Slot slot : neighbours) {
      const double place =
          std::min<double>(points.window().squared_distance(added, points[slot]) * per_step, lens_steps);
      nearest = std::min(nearest, place);
      sum += lenses[static_cast<int>(place)];
    }
    constexpr double rounding = 1e-6;  // of gain()
    return {lenses[static_cast<int>(nearest) + 1] - rounding, std::min(sum, 1.0) + rounding};
  }
  /// Lists the neighbours' centres, in radii from the point. Returns whether they plainly cover all of its disc.
  bool surround(const DynamicPoints& points, const Point& added) {
    const Vertex period = points.window().period();
    const auto nearest = [&](double offset, double side) {
      return (2 * std::abs(offset) > side ? offset - std::copysign(side, offset) : offset) / radius;
    };
    centres.resize(neighbours.size());
    CoveredSixths sixths;
    for (int k = 0; k < neighbours.size() && !sixths.are_all(); ++k) {
      const Point other = points[neighbours[k]];
      sixths.add(centres[k] = {nearest(other.x - added.x, period.x), nearest(other.y - added.y, period.y)});
    }
    return sixths.are_all();
  }
  void gain(DynamicPoints& points, const Point& added, Slot except, std::array<double, 1>& out) {
    points.find(added, search, except, neighbours);
    if (surround(points, added)) {
      out[0] = 1;
      return;
    }
    if (centres.size() > 6) drop_hidden(centres, images);
    cover.clear();
    for (const Vertex centre : centres) cover.add(centre);
    const double share = cover.share();
    out[0] = share > 1e-12 ? share : 0;  // discs that touch in rounded data share nothing
  }
};

Model read_area_interaction(const Setting& setting, const Names& /*types*/) {
  Model model = read_first_order(setting);
  model.parameters.push_back(read_parameter(setting, "eta"));
  const double r = setting.at("r").positive();
  Gibbs& gibbs = model.gibbs.emplace(make_gibbs(CoveredShare{r}, 2 * r, 2 * r));
  gibbs.is_monotone = true;
  gibbs.largest_change = 1;
  gibbs.spacing = r / 8;
  gibbs.resolution = 0x1p-14;  // so that the nodes of a grid share their rows
  return model;
}

}  // namespace

ModelEntry area_interaction_model() {
  return {{"area_interaction", "a new point has the factor eta^(the share of its disc that the others' discs cover)",
           with_trend_keys({beta_key(), {"eta", "above 1 clusters, and below 1 repels"}, {"r", "the discs' radius"}})},
          read_area_interaction};
}

}  // namespace stipple
