#include "fits/quadrature.hpp"

#include <bit>

#include "fits/arrangement.hpp"

namespace stipple {
namespace {

/// Gathers weights, putting equal rows together.
class Collector {
 public:
  Collector(GibbsState& state, const Model& model)
      : state_(state),
        resolution_(model.gibbs.value().resolution),
        first_interaction_(model.first_interaction()),
        change_(model.theta().size()),
        table_(64, vacant) {
    sum_.width = change_.size();
  }

  void add(const Point& point, double weight) {
    state_.change(point, change_);
    // The signed parts of an area add up only if they meet in one row.
    for (std::size_t k = first_interaction_; resolution_ > 0 && k < change_.size(); ++k)
      change_[k] -= std::remainder(change_[k], resolution_);
    std::size_t& row = entry(change_);
    if (row == vacant) {
      row = sum_.weights.size();
      append(sum_.rows, change_);
      sum_.weights.push_back(0);
    }
    sum_.weights[row] += weight;
    if (2 * sum_.weights.size() < table_.size()) return;
    table_.assign(4 * table_.size(), vacant);
    for (std::size_t i = 0; i < sum_.weights.size(); ++i) entry(sum_.row(i)) = i;
  }

  const Quadrature& sum() const { return sum_; }

 private:
  static constexpr std::size_t vacant = SIZE_MAX;

  std::size_t& entry(std::span<const double> row) {
    std::uint64_t hash = 0;
    for (const double value : row)
      hash = (std::rotl(hash, 29) ^ std::bit_cast<std::uint64_t>(value) >> 24) * 0x9e3779b97f4a7c15;
    for (hash >>= 32;; ++hash) {
      std::size_t& found = table_[hash & (table_.size() - 1)];
      if (found == vacant || std::ranges::equal(sum_.row(found), row)) return found;
    }
  }

  GibbsState& state_;
  double resolution_;
  std::size_t first_interaction_;
  std::vector<double> change_;
  std::vector<std::size_t> table_;
  Quadrature sum_;
};

/// Nodes and weights for the mean over a law of radii: Gauss's rule in the quantiles, crowded towards both tails.
std::vector<std::pair<double, double>> radius_nodes(const std::optional<Law>& radii) {
  if (!radii || radii->is_constant()) return {{radii ? radii->mean() : 0, 1}};
  constexpr int pieces = 12;
  std::vector<std::pair<double, double>> nodes;
  for (int piece = 0; piece < pieces; ++piece) {
    for (const double side : {-1.0, 1.0}) {
      const double u = (piece + 0.5 + side * std::numbers::inv_sqrt3 / 2) / pieces;
      nodes.emplace_back(radii->quantile(u * u * (3 - 2 * u)), 3 * u * (1 - u) / pieces);
    }
  }
  return nodes;
}

/// Where the conditional intensity of a point with these marks may jump, with the copies that a torus brings in.
std::vector<Circle> jump_circles(const Gibbs& gibbs, const DynamicPoints& points, const Point& marks) {
  std::vector<Circle> circles;
  const Box& box = points.window().box();
  const int images = points.window().is_torus() ? 1 : 0;
  for (Slot slot = 0; slot < static_cast<Slot>(points.slot_limit()); ++slot) {
    if (!points.holds(slot)) continue;
    for (const double radius : gibbs.jumps(marks, points[slot])) {
      for (int i = -images; i <= images; ++i) {
        const double x = points[slot].x + i * box.width();
        for (int j = -images; j <= images && x + radius > box.x0 && x - radius < box.x1; ++j) {
          const double y = points[slot].y + j * box.height();
          if (y + radius > box.y0 && y - radius < box.y1) circles.push_back({{x, y}, radius});
        }
      }
    }
  }
  return circles;
}

/// An eroded polygon is bounded by parts of its edges moved inwards, and of circles about its reflex vertices.
std::vector<Segment> domain_boundary(const Domain& domain, std::vector<Circle>& circles) {
  std::vector<Segment> segments;
  for (const Ring& ring : domain.window.rings()) {
    for (std::size_t k = 0; k < ring.size(); ++k) {
      const Vertex to = ring[(k + 1) % ring.size()];
      const Vertex along = to - ring[k];
      const Vertex inwards = domain.border / length(along) * Vertex{-along.y, along.x};
      segments.push_back({ring[k] + inwards, to + inwards});
      if (domain.border > 0 && cross(along, ring[(k + 2) % ring.size()] - to) < 0)
        circles.push_back({to, domain.border});
    }
  }
  return segments;
}

bool add_exact(Collector& collector, const Gibbs& gibbs, const DynamicPoints& points, const Domain& domain,
               Point marks) {
  std::vector<Circle> circles = jump_circles(gibbs, points, marks);
  const std::vector<Segment> segments = domain_boundary(domain, circles);
  const Box& box = domain.window.box();
  const double offset = 8 * domain.window.tolerance() + 1e-12 * box.shorter_side();
  return sweep_arrangement(circles, segments, box, offset, [&](Vertex place, double amount) {
    marks.x = place.x;
    marks.y = place.y;
    if (domain.contains(marks)) collector.add(marks, amount);
  });
}

/// `spacing` is used if `grid` is 0.
void add_grid(Collector& collector, const Domain& domain, Point marks, int grid, double spacing) {
  const Box box = domain.window.box().grown(-domain.border);
  if (box.shorter_side() <= 0) return;
  const auto cells = [&](double extent) {
    return grid > 0 ? grid : static_cast<int>(std::clamp(extent / spacing, 512.0, 2048.0));
  };
  const int columns = cells(box.width());
  const int rows = cells(box.height());
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      marks.x = box.x0 + (column + 0.5) * box.width() / columns;
      marks.y = box.y0 + (row + 0.5) * box.height() / rows;
      if (domain.contains(marks)) collector.add(marks, box.width() * box.height() / columns / rows);
    }
  }
}

}  // namespace

Quadrature integrate_changes(const Model& model, GibbsState& state, const Domain& domain, const std::vector<int>& types,
                             int grid) {
  const Gibbs& gibbs = model.gibbs.value();
  Quadrature result{.width = model.theta().size()};
  const double area = domain.window.area();
  for (const int type : types) {
    for (const auto& [radius, weight] : radius_nodes(model.radii)) {
      const Point marks{0, 0, radius, type};
      std::optional<Collector> collector(std::in_place, state, model);
      // A negative area would mean that rounding has put a piece on the wrong side of a curve.
      const bool exact = grid == 0 && model.trend_terms.empty() &&
                         add_exact(*collector, gibbs, state.points(), domain, marks) &&
                         std::ranges::none_of(collector->sum().weights, [&](double w) { return w < -1e-7 * area; });
      if (!exact)
        add_grid(collector.emplace(state, model), domain, marks, grid, gibbs.range > 0 ? gibbs.range / 40 : infinity);
      const Quadrature& part = collector->sum();
      for (std::size_t i = 0; i < part.weights.size(); ++i) {
        if (part.weights[i] < 1e-10 * area) continue;  // rounding error
        append(result.rows, part.row(i));
        result.weights.push_back(weight * part.weights[i]);
      }
    }
  }
  return result;
}

}  // namespace stipple
