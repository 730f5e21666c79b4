#include "load/passage.hpp"

#include <fmt/format.h>

#include "formats/gis.hpp"

namespace stipple {
namespace {

/// The greatest relative error of a short distance, at the middle of the extent.
double stretch_at(const Box& extent, const std::string& system, const std::string& place) {
  constexpr double major = 6378137;  // WGS 84
  constexpr double eccentric = 0.00669437999014;
  constexpr double step = 10;  // metres
  const double side = step / describe_system(system, place).metres;
  const Vertex middle = extent.centre();
  std::array places{middle, middle + Vertex{side, 0}, middle + Vertex{0, side}};
  reproject(system, wgs84, places, place);
  std::array<std::array<double, 3>, 3> in_space{};
  std::ranges::transform(places, in_space.begin(), [&](Vertex degrees) {
    const auto [x, y] = pi / 180 * degrees;
    const double radius = major / std::sqrt(1 - eccentric * square(std::sin(y)));
    return std::array{radius * std::cos(y) * std::cos(x), radius * std::cos(y) * std::sin(x),
                      radius * (1 - eccentric) * std::sin(y)};
  });
  const auto error_to = [&](const std::array<double, 3>& end) {
    return std::abs(step / std::hypot(end[0] - in_space[0][0], end[1] - in_space[0][1], end[2] - in_space[0][2]) - 1);
  };
  return std::max(error_to(in_space[1]), error_to(in_space[2]));
}

/// In steps of 0.01 degrees, which follow a bend to a few centimetres.
void divide_edges(Ring& ring) {
  Ring finer;
  for (std::size_t k = 0; k < ring.size(); ++k) {
    // From the same end whichever way it runs, so that neighbours still share it.
    const Vertex next = ring[(k + 1) % ring.size()];
    const bool forward = std::pair(ring[k].x, ring[k].y) < std::pair(next.x, next.y);
    const Vertex start = forward ? ring[k] : next;
    const Vertex along = (forward ? next : ring[k]) - start;
    const int steps = 1 + static_cast<int>(std::min(length(along) / 0.01, 255.0));
    finer.push_back(ring[k]);
    for (int step = 1; step < steps; ++step)
      finer.push_back(start + static_cast<double>(forward ? step : steps - step) / steps * along);
  }
  ring = std::move(finer);
}

}  // namespace

bool could_be_degrees(const Box& extent) {
  return extent.x0 >= -180 && extent.x1 <= 360 && extent.y0 >= -90 && extent.y1 <= 90;
}

bool is_geographic(const std::string& system, const Box& extent, const std::string& place) {
  return !system.empty() && could_be_degrees(extent) && describe_system(system, place).is_geographic;
}

bool looks_like_degrees(const Box& extent) {
  const Vertex nearest{std::clamp(0.0, extent.x0, extent.x1), std::clamp(0.0, extent.y0, extent.y1)};
  return could_be_degrees(extent) && length(nearest) > std::max(extent.width(), extent.height());
}

void reproject(const std::string& from, const std::string& to, std::span<Vertex> places, const std::string& place) {
  if (from == to) return;
  with_gis(place, "changing its coordinate system",
           [&](const GisModule& module) { module.transform(from, to, places); });
}

std::string find_distortion(const std::string& system, const Box& extent, const std::string& place, bool is_chosen) {
  constexpr const char* mercator = "Mercator's projection stretches distances away from the equator";
  if (system == "EPSG:3857") return mercator;
  // A code that GeoJSON states is not worth loading GDAL for, unless it is that of a map of the world.
  static const Names of_world{"3395", "3785", "3832", "3994", "4087", "6933", "8857", "32662", "900913"};
  const bool is_usual =
      system.starts_with("EPSG:") && index_of(of_world, system.substr(5)) < 0 && !is_gis_module_in_use();
  if (system.empty() || is_usual || !has_gis_module()) return "";
  try {
    const SystemFacts facts = describe_system(system, place);
    const double stretch = facts.is_geographic ? 0 : stretch_at(extent, system, place);
    if (stretch <= (is_chosen || facts.is_mercator ? 0.005 : 0.02)) return "";
    return facts.is_mercator
               ? fmt::format("{}, here by {:.0f}%", mercator, std::ceil(100 * stretch))
               : fmt::format("{} distorts distances there by {:.3g}%",
                             is_chosen ? "the system of `project`" : "its coordinate system", 100 * stretch);
  } catch (const InputError&) {
    if (is_chosen) throw;
    return "";  // a system that no other can be reached from, such as a site's own grid, still serves by itself
  }
}

Origin Origin::of(const Outline& outline) {
  Ring vertices;
  for (const Face& face : outline.faces) append(vertices, face.at(0));
  for (const Ring& path : outline.faces.empty() ? outline.paths : std::vector<Ring>{}) append(vertices, path);
  return {outline.system, outline.may_be_degrees, vertices.empty() ? Box{} : bounding_box(vertices)};
}

Passage::Passage(const Plane& plane, const Origin& origin, const Setting& block, double scale, Use use,
                 std::string place)
    : from_(origin.system), to_(plane.system), is_as_before_(plane.is_as_before), use_(use), place_(std::move(place)) {
  // Beside points that are not scaled, a covariate's `scale` brings its coordinates to the units of its own system.
  (use == Use::covariate && plane.scale == 1 ? before_ : after_) = scale;
  const Box& own = origin.extent;
  const Box extent{before_ * own.x0, before_ * own.x1, before_ * own.y0, before_ * own.y1};
  if (const Setting* given = block.find("crs")) {
    if (to_.empty() && use == Use::covariate && given->text() != "none")
      given->fail("the points' own coordinate system is not known, so nothing can be brought into it.",
                  "Give `crs` under `data` too, or remove this.");
    from_ = given->text() == "none" ? to_ : given->text();
  }
  if (to_.empty()) {
    from_.clear();
    return;
  }
  const bool keeps_rule = use == Use::window || (before_ == 1 && !is_as_before_);
  if (from_.empty() && origin.may_be_degrees && keeps_rule && could_be_degrees(extent) && !extent.meets(plane.extent))
    from_ = wgs84;
  if (from_.empty()) {
    // Beside points in degrees, values that cannot be degrees are in the system that `project` names.
    const bool is_planar = plane.source.empty() || plane.source == to_ ||
                           (is_geographic(plane.source, plane.extent, place_) && !could_be_degrees(extent.grown(-1)));
    from_ = is_planar ? to_ : plane.source;
  }
  is_from_degrees_ = changes_system() && describe_system(from_, place_).is_geographic;
}

void Passage::forward(std::span<Vertex> places) const {
  for (Vertex& vertex : places) vertex = checked_vertex(before_ * vertex.x, before_ * vertex.y, place_);
  reproject(from_, to_, places, place_);
  for (Vertex& vertex : places) vertex = checked_vertex(after_ * vertex.x, after_ * vertex.y, place_);
}

void Passage::backward(std::span<Vertex> places) const {
  for (Vertex& vertex : places) vertex = {vertex.x / after_, vertex.y / after_};
  reproject(to_, from_, places, place_);
  for (Vertex& vertex : places) vertex = {vertex.x / before_, vertex.y / before_};
}

void Passage::follow_bends(std::vector<Ring*>& rings, std::size_t first_closed) const {
  constexpr std::size_t most_vertices = 2'000'000;
  const double slack = after_ * (use_ == Use::window ? 0.05 : 0.01);
  for (bool has_split = true; std::exchange(has_split, false);) {
    std::vector<Vertex> probes;  // five along the edge from each vertex
    for (std::size_t r = 0; r < rings.size(); ++r) {
      const Ring& ring = *rings[r];
      for (std::size_t k = 0; k < ring.size(); ++k) {
        const Vertex next = k + 1 < ring.size() ? ring[k + 1] : ring[r >= first_closed ? 0 : k];
        const Vertex middle = 0.5 * (ring[k] + next);
        append(probes, std::array{ring[k], next, middle, 0.5 * (ring[k] + middle), 0.5 * (middle + next)});
      }
      if (probes.size() > 5 * most_vertices) return;
    }
    std::vector<Vertex> moved = probes;
    forward(moved);
    std::size_t at = 0;
    for (Ring* ring : rings) {
      for (const Vertex& vertex : std::exchange(*ring, {})) {
        ring->push_back(vertex);
        const auto strays = [chord = Segment{moved[at], moved[at + 1]}, slack](Vertex probe) {
          return chord.distance(probe) > slack;
        };
        // A short edge that strays has met a jump between two datum shifts, which no vertex would mend.
        if (length(moved[at + 1] - moved[at]) > 2000 * slack &&
            std::ranges::any_of(std::span(moved).subspan(at + 2, 3), strays) &&
            length(probes[at + 1] - probes[at]) > 1e-6) {
          ring->push_back(probes[at + 2]);
          has_split = true;
        }
        at += 5;
      }
    }
  }
}

void Passage::carry(Outline& outline) const {
  std::vector<Ring*> rings;
  for (Ring& path : outline.paths) rings.push_back(&path);
  std::size_t vertices = 0;
  for (Face& face : outline.faces) {
    for (Ring& ring : face) {
      if (is_from_degrees_ && use_ == Use::window) divide_edges(ring);
      check_vertex_count(vertices += ring.size(), place_);
      rings.push_back(&ring);
    }
  }
  if (changes_system() && !is_as_before_) follow_bends(rings, outline.paths.size());
  std::vector<Vertex> places;
  for (const Ring* ring : rings) append(places, *ring);
  forward(places);
  auto next = places.begin();
  for (Ring* ring : rings) std::ranges::generate(*ring, [&] { return *next++; });
}

}  // namespace stipple
