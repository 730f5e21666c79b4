#include "fits/quadrature.hpp"

#include <bit>

#include "fits/arrangement.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

/// Gathers weights, putting equal rows together.
class Collector {
 public:
  /// Without `with_trend`, the trend's terms are taken as 0.
  Collector(GibbsState& state, const Model& model, bool with_trend)
      : state_(state),
        first_dropped_(with_trend ? model.first_interaction() : model.type_count()),
        resolution_(model.gibbs.value().resolution),
        first_interaction_(model.first_interaction()),
        table_(64, vacant) {}

  /// Returns the index of the point's row.
  std::size_t add(const Point& point, double weight) {
    state_.change(point, change_);
    if (first_dropped_ < first_interaction_ || resolution_ > 0) {
      for (auto& [statistic, value] : change_) {
        if (statistic >= first_dropped_ && statistic < first_interaction_) value = 0;
        // The signed parts of an area add up only if they meet in one row.
        if (statistic >= first_interaction_ && resolution_ > 0) value -= std::remainder(value, resolution_);
      }
      std::erase_if(change_, [](const ChangeTerm& term) { return term.value == 0; });
    }
    std::size_t& row = entry(change_);
    if (row == vacant) {
      row = sum_.size();
      sum_.add(change_, 0);
    }
    sum_.weights[row] += weight;
    const std::size_t index = row;
    if (2 * sum_.weights.size() >= table_.size()) {
      table_.assign(4 * table_.size(), vacant);
      for (std::size_t i = 0; i < sum_.weights.size(); ++i) entry(sum_.row(i)) = i;
    }
    return index;
  }

  const Quadrature& sum() const { return sum_; }

 private:
  static constexpr std::size_t vacant = SIZE_MAX;

  std::size_t& entry(ChangeView row) {
    std::uint64_t hash = 0;
    for (const auto [statistic, value] : row)
      hash = (std::rotl(hash, 29) ^ ((std::bit_cast<std::uint64_t>(value) >> 24) + statistic)) * 0x9e3779b97f4a7c15;
    for (hash >>= 32;; ++hash) {
      std::size_t& found = table_[hash & (table_.size() - 1)];
      if (found == vacant || std::ranges::equal(sum_.row(found), row)) return found;
    }
  }

  GibbsState& state_;
  std::size_t first_dropped_;
  double resolution_;
  std::size_t first_interaction_;
  Change change_;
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

/// The marks that a new point can have, each with its chance.
std::vector<std::pair<Point, double>> mark_nodes(const Model& model, const std::vector<int>& types) {
  std::vector<std::pair<Point, double>> nodes;
  for (const int type : types) {
    for (const auto& [radius, chance] : radius_nodes(model.radii))
      nodes.emplace_back(Point{0, 0, radius, type}, chance);
  }
  return nodes;
}

/// Adds each row's area to the collector, and its boundary to `edges` unless that is null.
bool sweep_domain(Collector& collector, const Gibbs& gibbs, const DynamicPoints& points, const Domain& domain,
                  Point marks, std::vector<std::vector<Segment>>* edges) {
  std::vector<Circle> circles = jump_circles(gibbs, points, marks);
  const std::vector<Segment> segments = domain_boundary(domain, circles);
  const Box& box = domain.window.box();
  const double offset = 8 * domain.window.tolerance() + 1e-12 * box.shorter_side();
  Circle last;
  bool is_deep = false;  // whether all of that circle is in the domain
  return sweep_arrangement(circles, segments, box, offset, [&](const Stretch& stretch) {
    if (stretch.circle.centre != last.centre || stretch.circle.radius != last.radius) {
      last = stretch.circle;
      is_deep =
          last.radius > 0 && domain.window.polygon() != nullptr &&
          Domain{domain.window, domain.border + last.radius + 4 * offset}.contains({last.centre.x, last.centre.y});
    }
    const auto add = [&](Vertex place, double amount) -> std::optional<std::size_t> {
      marks.x = place.x;
      marks.y = place.y;
      if (!is_deep && !domain.contains(marks)) return std::nullopt;
      return collector.add(marks, amount);
    };
    const std::optional<std::size_t> left = add(stretch.left, stretch.amount);
    const std::optional<std::size_t> right = add(stretch.right, -stretch.amount);
    if (edges == nullptr || left == right) return;
    edges->resize(collector.sum().weights.size());
    for (const Segment& segment : stretch.polyline()) {
      if (left) (*edges)[*left].push_back(segment);
      if (right) (*edges)[*right].push_back({segment.to, segment.from});
    }
  });
}

/// If `grid` is 0, the nodes are about `spacing` apart, with `fewest` or more along each side.
void add_grid(Collector& collector, const Domain& domain, Point marks, int grid, double spacing, double fewest) {
  const auto cells = [&](double extent) {
    return grid > 0 ? grid : static_cast<int>(std::clamp(extent / spacing, fewest, 2048.0));
  };
  const Window& window = domain.window;
  if (window.polygon() != nullptr) {
    for_each_piece(window.edges(), window.cover_grid(square(cells(std::sqrt(window.area())))), [&](const Piece& piece) {
      marks.x = piece.centroid.x;
      marks.y = piece.centroid.y;
      if (domain.border == 0 || domain.contains(marks)) collector.add(marks, piece.area);
    });
    return;
  }
  const Box box = window.box().grown(-domain.border);
  if (box.shorter_side() <= 0) return;
  const int columns = cells(box.width());
  const int rows = cells(box.height());
  for (int row = 0; row < rows; ++row) {
    Stage::report(static_cast<double>(row) / rows);
    for (int column = 0; column < columns; ++column) {
      marks.x = box.x0 + (column + 0.5) * box.width() / columns;
      marks.y = box.y0 + (row + 0.5) * box.height() / rows;
      if (domain.contains(marks)) collector.add(marks, box.width() * box.height() / columns / rows);
    }
  }
}

/// Under a trend each stratum keeps its boundary, which for many types and points takes gigabytes.
bool has_too_many_strata(const Model& model, const GibbsState& state) {
  return model.gibbs.value().has_slight_terms && !model.trend_terms.empty() &&
         model.type_count() * state.points().size() > 50'000;
}

/// Calls take(row, area, chance, edges) for each stratum. Returns false, perhaps partway, if they cannot be had.
template <class Take>
bool for_each_stratum(const Model& model, GibbsState& state, const Domain& domain, const std::vector<int>& types,
                      bool with_edges, Take take) {
  if (model.gibbs.value().spacing > 0 || has_too_many_strata(model, state)) return false;
  const double whole = domain.window.area();
  const auto nodes = mark_nodes(model, types);
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const Stage stage = Stage::part(node, nodes.size());
    Collector collector(state, model, false);
    std::vector<std::vector<Segment>> edges;
    if (!sweep_domain(collector, model.gibbs.value(), state.points(), domain, nodes[node].first,
                      with_edges ? &edges : nullptr))
      return false;
    const Quadrature& sum = collector.sum();
    edges.resize(sum.size());
    for (std::size_t i = 0; i < sum.size(); ++i) {
      // A negative area would mean that rounding has put a stretch on the wrong side of a curve.
      if (sum.weights[i] < -1e-7 * whole) return false;
      if (sum.weights[i] < 1e-10 * whole) continue;  // rounding error
      take(sum.row(i), sum.weights[i], nodes[node].second, edges[i]);
    }
  }
  return true;
}

}  // namespace

std::optional<std::vector<Stratum>> exact_strata(const Model& model, GibbsState& state, const Domain& domain,
                                                 const std::vector<int>& types) {
  std::vector<Stratum> strata;
  const auto take = [&](ChangeView row, double area, double chance, std::vector<Segment>& edges) {
    strata.push_back({{row.begin(), row.end()}, area, chance, std::move(edges)});
  };
  if (!for_each_stratum(model, state, domain, types, true, take)) return std::nullopt;
  return strata;
}

Quadrature integrate_on_grid(const Model& model, GibbsState& state, const Domain& domain, const std::vector<int>& types,
                             int grid) {
  const Gibbs& gibbs = model.gibbs.value();
  const double usual = gibbs.range > 0 ? gibbs.range / (has_too_many_strata(model, state) ? 4 : 40) : infinity;
  const double spacing = gibbs.spacing > 0 ? gibbs.spacing : usual;
  const bool is_smooth = gibbs.spacing > 0 && model.trend_terms.empty() && domain.window.polygon() == nullptr;
  Quadrature result;
  for (const auto& [marks, chance] : mark_nodes(model, types)) {
    Collector collector(state, model, true);
    add_grid(collector, domain, marks, grid, spacing, is_smooth ? 64 : 512);
    const Quadrature& sum = collector.sum();
    if (result.size() == 0) result.terms.reserve(2 * types.size() * sum.terms.size());  // growing would copy them
    for (std::size_t i = 0; i < sum.size(); ++i) result.add(sum.row(i), chance * sum.weights[i]);
  }
  return result;
}

Quadrature integrate_changes(const Model& model, GibbsState& state, const Domain& domain, const std::vector<int>& types,
                             int grid) {
  Quadrature result;
  const auto take = [&](ChangeView row, double area, double chance, auto& /*edges*/) {
    result.add(row, chance * area);
  };
  if (grid == 0 && for_each_stratum(model, state, domain, types, false, take)) return result;
  return integrate_on_grid(model, state, domain, types, grid);
}

}  // namespace stipple
