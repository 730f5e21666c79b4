#include "geometry/region.hpp"

#include <map>
#include <utility>

#include "geometry/buffer.hpp"
#include "geometry/closing.hpp"
#include "support/text.hpp"

namespace stipple {

namespace {

/// Boundaries that were cut by one another are the same to within this.
double nearness(const Window& window) {
  return 2e-7 * std::max(window.box().width(), window.box().height()) + 4 * window.tolerance();
}

std::vector<Segment> inner_boundary(const Area& part, const Window& whole) {
  if (!part) return {};
  const double near = nearness(whole);
  const std::vector<Segment> border = whole.edges();
  const SegmentTree tree(border);
  std::vector<Segment> result;
  for (const Segment& edge : part->edges()) {
    // It can leave the window's boundary only at one of that one's corners.
    const Vertex along = edge.to - edge.from;
    std::vector<std::pair<double, Vertex>> stops{{1, edge.to}};
    tree.for_each_meeting(edge.box().grown(near), [&](std::size_t k) {
      const Vertex corner = border[k].from;
      if (edge.distance(corner) <= near && std::min(length(corner - edge.from), length(corner - edge.to)) > near)
        stops.emplace_back(dot(corner - edge.from, along) / dot(along, along), corner);
    });
    std::ranges::sort(stops, {}, &std::pair<double, Vertex>::first);
    for (Vertex from = edge.from; const auto& [share, to] : stops) {
      if (tree.distance(0.5 * (from + to), 2 * near) > near) result.push_back({from, to});
      from = to;
    }
  }
  return result;
}

/// An outline stops short of the window's boundary. There, the disc that makes an arc is empty only because it lies
/// beyond the window. So a stretch is kept while its discs' centres are inside, if some of them are well inside.
std::vector<Segment> away_from_border(const std::vector<Segment>& arcs, double radius, const Window& whole) {
  std::vector<Segment> kept;
  std::vector<Segment> stretch;
  bool is_sure = false;
  const auto end_stretch = [&] {
    if (std::exchange(is_sure, false)) append(kept, stretch);
    stretch.clear();
  };
  for (const Segment& arc : arcs) {
    const Vertex along = arc.to - arc.from;
    const Vertex place = 0.5 * (arc.from + arc.to) + radius / length(along) * Vertex{along.y, -along.x};
    const Point centre{place.x, place.y};
    const bool is_inside = whole.contains(centre);
    if (!is_inside || (!stretch.empty() && stretch.back().to != arc.from)) end_stretch();
    if (!is_inside) continue;
    stretch.push_back(arc);
    is_sure = is_sure || whole.without_torus().boundary_distance(centre, radius) > radius / 2;
  }
  end_stretch();
  return kept;
}

}  // namespace

Subwindow::Subwindow(const Area& shape, const Window& whole, bool has_cells)
    : window_(common_part(shape, whole)), edge_(inner_boundary(window_, whole)), whole_(whole), has_cells_(has_cells) {
  seal();
}

Subwindow Subwindow::around(const Pattern& points, double radius, const Window& whole) {
  const Closing closing = close_by_disc(points, radius);
  Subwindow region(closing.window, whole);
  if (!closing.window) return region;
  region.is_outline_ = true;
  const double near = nearness(*closing.window);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (closing.touches[i] != 0 &&
        (closing.window->boundary_distance(points[i], 2 * near) <= near || closing.window->encloses(points[i])))
      region.touching_.emplace_back(points[i].x, points[i].y);
  }
  std::ranges::sort(region.touching_);
  region.edge_ = away_from_border(region.edge_, radius, whole);
  region.seal();
  return region;
}

Subwindow Subwindow::outside(std::shared_ptr<const Subwindow> base, const Window& whole) {
  Subwindow region(std::nullopt, whole, base->has_cells_);
  region.window_ = own_part(whole, base->window_);
  for (const Segment& edge : base->edge_) region.edge_.push_back({edge.to, edge.from});
  region.base_ = std::move(base);
  region.seal();
  return region;
}

Subwindow Subwindow::band(std::shared_ptr<const Subwindow> base, double from, double to, const Window& whole) {
  const auto within = [&](double distance) { return area_within(rings_within(base->edge_, distance, whole.box())); };
  const Area& inner = base->window_;
  Area shape;
  if (to <= 0) {
    shape = own_part(common_part(within(-from), inner), within(-to));
  } else if (from >= 0) {
    shape = own_part(own_part(within(to), inner), within(from));
  } else if (-from > to) {
    shape = united(common_part(within(-from), inner), within(to));
  } else {
    shape = own_part(within(to), -from < to ? own_part(inner, within(-from)) : std::nullopt);
  }
  Subwindow region(shape, whole, base->has_cells_);
  if (!shape) return region;
  region.band_ = std::make_shared<const Band>(Band{from, to, SegmentTree(base->edge_)});
  region.base_ = std::move(base);
  region.seal();
  return region;
}

Subwindow::Stored Subwindow::stored() const {
  return {window_ ? std::optional(StoredWindow::of(*window_)) : std::nullopt,
          edge_,
          touching_,
          is_outline_,
          has_cells_,
          base_ != nullptr,
          band_ ? std::optional(std::array{band_->from, band_->to}) : std::nullopt,
          digest_};
}

Subwindow::Subwindow(Stored stored, Window whole, std::shared_ptr<const Subwindow> base)
    : edge_(std::move(stored.edge)),
      touching_(std::move(stored.touching)),
      is_outline_(stored.is_outline),
      whole_(std::move(whole)),
      has_cells_(stored.has_cells),
      base_(stored.has_base ? std::move(base) : nullptr),
      digest_(stored.digest) {
  if (stored.window) window_ = std::move(*stored.window).restored();
  if (stored.band)
    band_ = std::make_shared<const Band>(Band{stored.band->at(0), stored.band->at(1), SegmentTree(base_->edge_)});
}

void Subwindow::seal() {
  digest_ = digest_of(edge_, digest_of(touching_, (base_ ? base_->digest_ : 0) + (has_cells_ ? 1 : 0)));
  for (const Ring& ring : window_ ? window_->rings() : std::vector<Ring>{}) digest_ = digest_of(ring, digest_);
}

bool Subwindow::is_on_outline(const Point& point) const {
  return base_ ? !band_ && base_->is_on_outline(point)
               : std::ranges::binary_search(touching_, std::pair(point.x, point.y));
}

Point Subwindow::settled(const Point& point) const {
  if (!has_cells_) return point;
  const double hair = 8 * whole_.tolerance();
  for (const double dy : {hair, -hair}) {
    for (const double dx : {hair, -hair}) {
      if (const Point moved{point.x + dx, point.y + dy}; whole_.contains(moved)) return moved;
    }
  }
  return point;
}

bool Subwindow::has_on_its_side(const Point& point) const {
  if (base_ && !band_) return !base_->has_on_its_side(point);
  if (!window_) return false;
  return band_ ? is_in_band(point) : window_->contains(settled(point)) && !is_on_outline(point);
}

/// The polygon decides, unless the point is on its boundary.
bool Subwindow::is_in_band(const Point& point) const {
  const double near = nearness(whole_);
  // It may pass a point that touches an outline by a hair.
  if (window_->boundary_distance(point, 2 * near) > near) return window_->encloses(point);
  if (!window_->contains(point) && !base_->is_on_outline(point)) return false;
  const double distance = base_->signed_distance(point, band_->tree, 1.1 * std::max(-band_->from, band_->to));
  return distance > band_->from + whole_.tolerance() && distance <= band_->to + whole_.tolerance();
}

double Subwindow::signed_distance(const Point& point, const SegmentTree& tree, double reach) const {
  const Point place = settled(point);
  const double size = tree.distance({place.x, place.y}, reach);
  return size >= reach ? infinity : std::max(size, 2 * whole_.tolerance()) * (has_on_its_side(point) ? -1 : 1);
}

bool Subwindow::holds(const Point& point) const {
  if (band_ || (!base_ && !has_cells_)) return has_on_its_side(point);
  return window_ && window_->contains(point) && has_on_its_side(point) && !is_on_outline(point);
}

std::vector<double> Subwindow::band_areas(const std::vector<double>& distances, const Window& window,
                                          bool is_whole) const {
  const auto polygon_of = [](const Window& own) {
    return own.polygon() != nullptr ? *own.polygon() : Polygon({own.rings()});
  };
  const Polygon all = polygon_of(window);
  const Area part = is_whole ? window_ : common_part(window_, window);
  const std::optional<Polygon> inner = part ? std::optional(polygon_of(*part)) : std::nullopt;
  std::map<double, std::array<double, 2>> known;  // by the distance's size: the area within it, inside and in all
  const auto up_to = [&](double distance) {
    const auto [entry, is_new] = known.try_emplace(std::abs(distance));
    if (is_new) {
      const std::vector<Ring> rings = rings_within(edge_, std::abs(distance), window.box());
      entry->second = {inner ? inner->shared_area(rings) : 0, all.shared_area(rings)};
    }
    return (distance > 0 ? entry->second[1] : 0) - entry->second[0];
  };
  std::vector<double> areas;
  for (std::size_t k = 1; k < distances.size(); ++k) {
    const double area = up_to(distances[k]) - up_to(distances[k - 1]);
    areas.push_back(area > 1e-7 * window.area() ? area : 0);
  }
  return areas;
}

}  // namespace stipple
