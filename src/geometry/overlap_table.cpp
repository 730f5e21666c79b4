#include "geometry/overlap_table.hpp"

namespace stipple {
namespace {

/// An edge in coordinates u across a direction and v along it, from its lesser u.
struct Slanted {
  double start;
  double end;
  double v;
  double slope;
  double sign;
};

std::vector<Slanted> slant(const Polygon& polygon, Vertex direction, double per_knot) {
  const Vertex centre = polygon.box().centre();
  const auto turned = [&](Vertex p) {
    return Vertex{cross(direction, p - centre), per_knot * dot(direction, p - centre) / dot(direction, direction)};
  };
  std::vector<Slanted> edges;
  edges.reserve(polygon.edges().size());
  for (const Segment& edge : polygon.edges()) {
    Vertex from = turned(edge.from);
    Vertex to = turned(edge.to);
    const double sign = from.x < to.x ? 1 : -1;
    if (sign < 0) std::swap(from, to);
    if (from.x < to.x) edges.push_back({from.x, to.x, from.y, (to.y - from.y) / (to.x - from.x), sign});
  }
  std::ranges::stable_sort(edges, {}, &Slanted::start);
  return edges;
}

/// A sum of terms w * mean of max(t - d, 0), with d uniform between two bounds, at the knots t = 0, 1, 2, ...
class Ramps {
 public:
  explicit Ramps(int knots) : curved_(knots), slopes_(knots), intercepts_(knots) {}

  void add(double weight, double low, double high) {
    if (!(low < static_cast<double>(curved_.size()))) return;
    auto knot = static_cast<std::size_t>(std::ceil(low));
    for (; knot < curved_.size() && static_cast<double>(knot) < high; ++knot)
      curved_[knot] += weight * square(static_cast<double>(knot) - low) / (2 * (high - low));
    if (knot == curved_.size()) return;
    slopes_[knot] += weight;
    intercepts_[knot] -= weight * (low + high) / 2;
  }

  std::vector<double> sums() const {
    std::vector<double> result = curved_;
    double slope = 0;
    double intercept = 0;
    for (std::size_t knot = 0; knot < result.size(); ++knot) {
      slope += slopes_[knot];
      intercept += intercepts_[knot];
      result[knot] += intercept + slope * static_cast<double>(knot);
    }
    return result;
  }

 private:
  std::vector<double> curved_;
  std::vector<double> slopes_;  // these two start at their knot
  std::vector<double> intercepts_;
};

}  // namespace

OverlapTable::OverlapTable(Window window, double longest, double least)
    : window_(std::move(window)), least_(least), profiles_(slots + 1) {
  // The overlap cannot change much within this length, so no feature hides between the first knots and directions.
  const double feature = window_.area() / window_.perimeter();
  const double extent = std::min(1.5 * longest, 200 * feature);
  knots_ = std::max(static_cast<int>(32 * extent / feature), 512);
  per_knot_ = knots_ / extent;
  const int stride =
      slots / static_cast<int>(std::bit_ceil(static_cast<unsigned>(std::max(16.0, 1.25 * extent / feature))));
  for (int slot = 0; slot <= slots; slot += stride) profiles_[slot] = profile(slot);
  for (int slot = 0; slot < slots; slot += stride) divide(slot, slot + stride);
  for (int first = 0, last = 1; last <= slots; ++last) {
    if (profiles_[last].empty()) continue;
    sectors_.insert(sectors_.end(), last - first,
                    {profiles_[first].data(), profiles_[last].data(), 1.0 * first, 1.0 / (last - first)});
    first = last;
  }
  sectors_.push_back(sectors_.back());
  for (std::vector<float>& values : profiles_) {
    const std::vector<float> whole = values;
    for (std::size_t k = 1; k + 1 < whole.size(); ++k) {
      if (is_off((whole[k - 1] - 2.0 * whole[k] + whole[k + 1]) / 4, whole[k])) values[k] = NAN;
    }
  }
}

void OverlapTable::divide(int first, int last) {
  const int middle = (first + last) / 2;
  std::vector<float>& values = profiles_[middle] = profile(middle);
  for (int k = 0; k < knots_; ++k) {
    if (!is_off(values[k] - (profiles_[first][k] + profiles_[last][k]) / 2.0, values[k])) continue;
    if (last - first == 2) {
      values[k] = NAN;
      continue;
    }
    divide(first, middle);
    divide(middle, last);
    return;
  }
}

/// On one line along the direction, a shift by t loses t for each chord, and each two ends that are d apart add or take
/// away max(t - d, 0). Over the lines that meet two edges, d runs evenly between two bounds.
std::vector<float> OverlapTable::profile(int slot) const {
  const double x = slot * 2.0 / slots - 1;
  const std::vector<Slanted> edges = slant(*window_.polygon(), {x, 1 - std::abs(x)}, per_knot_);
  Ramps lost(knots_);
  for (auto a = edges.begin(); a != edges.end(); ++a) {
    lost.add((a->end - a->start) / 2, 0, 0);
    for (auto b = a + 1; b != edges.end() && b->start < a->end; ++b) {
      const double shared = std::min(a->end, b->end) - b->start;
      const double gap = b->v - a->v - a->slope * (b->start - a->start);
      const double near = std::abs(gap);
      const double far = std::abs(gap + (b->slope - a->slope) * shared);
      lost.add(a->sign * b->sign * shared, std::min(near, far), std::max(near, far));
    }
  }
  std::vector<float> shares;
  for (const double area : lost.sums()) shares.push_back(static_cast<float>(1 - area / per_knot_ / window_.area()));
  return shares;
}

std::size_t OverlapTable::bytes() const {
  std::size_t sum = sectors_.size() * sizeof(Sector);
  for (const std::vector<float>& values : profiles_) sum += values.size() * sizeof(float);
  return sum;
}

}  // namespace stipple
