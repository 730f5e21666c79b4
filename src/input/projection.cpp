#include "input/projection.hpp"

#include <fmt/format.h>

#include "input/gis.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

const std::string wgs84 = "EPSG:4326";
constexpr double radian = pi / 180;

bool could_be_degrees(const Box& box) { return box.x0 >= -180 && box.x1 <= 360 && box.y0 >= -90 && box.y1 <= 90; }

SystemFacts facts_of(const std::string& system, const std::string& place) {
  if (system == wgs84) return {"WGS 84", true};
  return with_gis(place, "reading its coordinate system",
                  [&](const GisModule& module) { return module.describe(system); });
}

/// GDAL is asked only if the values leave a doubt.
bool is_geographic(const std::string& system, const Box& extent, const std::string& place) {
  return !system.empty() && could_be_degrees(extent) && facts_of(system, place).is_geographic;
}

void reproject(const std::string& from, const std::string& to, std::span<Vertex> places, const std::string& place) {
  if (from == to) return;
  with_gis(place, "changing its coordinate system",
           [&](const GisModule& module) { module.transform(from, to, places); });
}

std::vector<Vertex> places_of(const PointFile& file) {
  std::vector<Vertex> places;
  for (const PointGroup& group : file.groups) {
    for (const Point& point : group.pattern) places.push_back({point.x, point.y});
  }
  return places;
}

void reproject(NamedFile& file, const std::string& to) {
  if (file.content.system == to) return;
  std::vector<Vertex> places = places_of(file.content);
  reproject(file.content.system, to, places, file.path);
  auto next = places.begin();
  for (PointGroup& group : file.content.groups) {
    for (Point& point : group.pattern) {
      const Vertex place = *next++;
      point = {place.x, place.y, point.radius, point.type, point.row};
    }
    if (group.window)
      throw InputError(file.path +
                       ": its own window cannot be projected.\nExport the points as CSV, and give a `window`.");
  }
  file.content.system = to;
}

/// Azimuthal equidistant, about the points' mean direction, which is right across the 180th meridian too.
std::string local_system(const std::vector<NamedFile>& files, Names& warnings) {
  std::vector<std::array<double, 3>> directions;
  std::array<double, 3> mean{};
  for (const NamedFile& file : files) {
    std::vector<Vertex> places = places_of(file.content);
    reproject(file.content.system, wgs84, places, file.path);
    for (const auto& [x, y] : places) {
      directions.push_back({std::cos(y * radian) * std::cos(x * radian), std::cos(y * radian) * std::sin(x * radian),
                            std::sin(y * radian)});
      std::ranges::transform(mean, directions.back(), mean.begin(), std::plus{});
    }
  }
  double least = 1;
  for (const auto& [x, y, z] : directions)
    least = std::min(least, (x * mean[0] + y * mean[1] + z * mean[2]) / std::hypot(mean[0], mean[1], mean[2]));
  const double angle = std::acos(std::clamp(least, -1.0, 1.0));
  if (const double stretch = angle / std::sin(angle) - 1; stretch > 1e-3)
    warnings.push_back(fmt::format(
        "the points reach {:.0f} km from their centre, where `project: auto` stretches distances by up to {:.2g}%.",
        6371 * angle, 100 * stretch));
  return fmt::format("+proj=aeqd +lat_0={:.3f} +lon_0={:.3f} +datum=WGS84 +units=m +type=crs",
                     std::atan2(mean[2], std::hypot(mean[0], mean[1])) / radian, std::atan2(mean[1], mean[0]) / radian);
}

/// The greatest relative error of a short distance, at the middle of the points.
double stretch_at(const Box& extent, const std::string& system, const std::string& place) {
  constexpr double major = 6378137;  // WGS 84
  constexpr double eccentric = 0.00669437999014;
  constexpr double step = 10;  // metres
  const double side = step / facts_of(system, place).metres;
  const Vertex middle{(extent.x0 + extent.x1) / 2, (extent.y0 + extent.y1) / 2};
  std::array places{middle, middle + Vertex{side, 0}, middle + Vertex{0, side}};
  reproject(system, wgs84, places, place);
  std::array<std::array<double, 3>, 3> in_space{};
  std::ranges::transform(places, in_space.begin(), [&](Vertex degrees) {
    const auto [x, y] = radian * degrees;
    const double radius = major / std::sqrt(1 - eccentric * square(std::sin(y)));
    return std::array{radius * std::cos(y) * std::cos(x), radius * std::cos(y) * std::sin(x),
                      radius * (1 - eccentric) * std::sin(y)};
  });
  const auto error_to = [&](const std::array<double, 3>& end) {
    return std::abs(step / std::hypot(end[0] - in_space[0][0], end[1] - in_space[0][1], end[2] - in_space[0][2]) - 1);
  };
  return std::max(error_to(in_space[1]), error_to(in_space[2]));
}

/// Gives each file a system, if any file or `data` has one, and returns the first.
std::string settle_systems(std::vector<NamedFile>& files, const Setting& data, Names& warnings) {
  std::string stated = data.has("crs") ? data.at("crs").text() : "";
  if (!stated.empty()) facts_of(stated, data.at("crs").where());
  const bool is_declared = !stated.empty();
  for (const NamedFile& file : files) stated = stated.empty() ? file.content.system : stated;
  for (NamedFile& file : files) {
    if (!file.content.system.empty() || (stated.empty() && !data.has("project"))) continue;
    const Box extent = extent_of(file.content).value_or(Box{});
    if (!is_declared && data.has("project") && could_be_degrees(extent)) {
      file.content.system = wgs84;
      continue;
    }
    if (stated.empty()) {
      data.at("project").fail(
          fmt::format("{} states no coordinate system, and x from {} to {} with y from {} to {} cannot be longitude "
                      "and latitude.",
                      file.path, extent.x0, extent.x1, extent.y0, extent.y1),
          "Check `x` and `y`. If the points are planar already, remove `project`, or give their system as `crs`.");
    }
    if (!is_declared)
      warnings.push_back(file.path + " states no coordinate system, and is taken to have that of the other files.");
    file.content.system = stated;
  }
  return files.at(0).content.system;
}

void scale_points(std::vector<NamedFile>& files, const Setting& scale) {
  const double factor = scale.positive();
  for (NamedFile& file : files) {
    for (PointGroup& group : file.content.groups) {
      for (Point& point : group.pattern) {
        point = {factor * point.x, factor * point.y, factor * point.radius, point.type, point.row};
        if (std::max(std::abs(point.x), std::abs(point.y)) > limits::coordinate)
          scale.fail(fmt::format("`scale` takes the points beyond the limit of {:g}.", limits::coordinate),
                     "Check the units.");
      }
      if (!group.window) continue;
      std::vector<Ring> rings = group.window->rings();
      for (Ring& ring : rings)
        std::ranges::transform(ring, ring.begin(), [&](Vertex vertex) { return factor * vertex; });
      const Window scaled{Polygon::of_oriented(std::move(rings))};
      group.window = group.window->is_torus() ? Window(scaled.box(), true) : scaled;
    }
  }
}

Box extent_of(const Outline& outline) {
  Ring vertices;
  for (const Face& face : outline.faces) append(vertices, face.at(0));
  return vertices.empty() ? Box{} : bounding_box(vertices);
}

}  // namespace

std::optional<Box> extent_of(const PointFile& file) {
  std::optional<Box> extent;
  for (const PointGroup& group : file.groups) {
    if (group.pattern.empty()) continue;
    const Box own = bounding_box(group.pattern);
    extent = own.with(extent.value_or(own));
  }
  return extent;
}

bool seems_in_degrees(const NamedFile& file) {
  const PointFile& content = file.content;
  const std::optional<Box> box = content.says_length ? std::nullopt : extent_of(content);
  if (!box || !could_be_degrees(*box)) return false;
  if (!content.system.empty()) return is_geographic(content.system, *box, file.path);
  if (content.says_degrees) return true;
  // Far from the origin for its size, and finely given.
  const double size = std::max(box->width(), box->height());
  if (size >= 5 || box->x1 > 180 || std::min(std::abs(box->x0), std::abs(box->y0)) <= size / 2 ||
      std::max(std::abs(box->x0), std::abs(box->y0)) <= 10 * size)
    return false;
  const std::vector<Vertex> places = places_of(content);
  return places.size() >= 3 && std::ranges::any_of(places, [](Vertex place) { return place.x != std::round(place.x); });
}

Plane bring_into_plane(std::vector<NamedFile>& files, const Setting& data, Names& warnings) {
  Plane plane{settle_systems(files, data, warnings)};
  plane.system = plane.source;
  if (!plane.source.empty()) plane.extent = extent_of(files[0].content).value_or(Box{});
  if (const Setting* project = data.find("project")) {
    gis_module(project->where() + ": `project`");
    plane.system = project->text() == "auto" ? local_system(files, warnings) : project->text();
    if (facts_of(plane.system, project->where()).is_geographic)
      project->fail("`project` names a system of longitude and latitude, not a plane.",
                    "Write `project: auto`, or a projected system such as \"EPSG:27700\".");
  } else if (const auto first = std::ranges::find_if(files, seems_in_degrees); first != files.end()) {
    if (plane.source.empty()) {
      warnings.push_back(first->path +
                         ": the coordinates look like longitude and latitude. Distances in degrees are distorted; if "
                         "they are such, add `project: auto` beside `file`.");
    } else if (first->content.system == plane.source) {
      data.near("file").fail(first->path + " is in longitude and latitude, in which distances are distorted.",
                             "Add `project: auto` beside `file`, which gives metres.");
    }
  }
  if (plane.system == "EPSG:3857" || (plane.system.size() > 20 && facts_of(plane.system, files[0].path).is_mercator))
    warnings.push_back(
        files[0].path +
        ": Mercator's projection stretches distances away from the equator; `project: auto` gives true metres.");
  for (NamedFile& file : files) reproject(file, plane.system);
  if (const std::optional<Box> extent = data.has("project") ? extent_of(files[0].content) : std::nullopt) {
    if (const double stretch = stretch_at(*extent, plane.system, files[0].path); stretch > 0.005)
      warnings.push_back(fmt::format(
          "{}: the system of `project` distorts distances there by {:.2g}%; `project: auto` gives true metres.",
          files[0].path, 100 * stretch));
  }
  if (const Setting* scale = data.find("scale")) scale_points(files, *scale);
  return plane;
}

void settle_on_edges(Pattern& pattern, const Window& window) {
  constexpr double bulge = 1e-4;  // of an edge's length
  if (window.polygon() == nullptr) return;
  for (Point& point : pattern) {
    if (window.contains(point)) continue;
    const Vertex place{point.x, point.y};
    for (const Segment& edge : window.polygon()->edges_near(place, bulge * window.polygon()->perimeter())) {
      const Vertex along = edge.to - edge.from;
      const Vertex foot = edge.from + std::clamp(dot(place - edge.from, along) / dot(along, along), 0.0, 1.0) * along;
      if (length(foot - place) <= bulge * length(along)) point = {foot.x, foot.y, point.radius, point.type, point.row};
    }
  }
}

bool is_in_degrees(const Outline& outline, const std::string& place) {
  return is_geographic(outline.system, extent_of(outline), place);
}

void bring_into_plane(Outline& outline, const Plane& plane, const std::string& place) {
  if (plane.system.empty() || outline.system == plane.system) return;
  const Box extent = extent_of(outline);
  std::string from = outline.system;
  if (from.empty() && outline.may_be_degrees && could_be_degrees(extent) && !extent.meets(plane.extent)) from = wgs84;
  if (from.empty() && plane.source != plane.system) {
    // Beside points in degrees, values that cannot be degrees are in the system that `project` names.
    from = is_geographic(plane.source, plane.extent, place) && !could_be_degrees(extent) ? plane.system : plane.source;
  }
  if (from.empty() || from == plane.system) return;
  // An edge that is straight in one system bends in another. Steps of 0.01 degrees follow it to a few centimetres.
  const bool bends = is_geographic(from, extent, place);
  std::vector<Vertex> places;
  for (Face& face : outline.faces) {
    for (Ring& ring : face) {
      const std::size_t before = places.size();
      for (std::size_t k = 0; k < ring.size(); ++k) {
        // From the same end whichever way it runs, so that neighbours still share it.
        const Vertex next = ring[(k + 1) % ring.size()];
        const bool forward = std::pair(ring[k].x, ring[k].y) < std::pair(next.x, next.y);
        const Vertex start = forward ? ring[k] : next;
        const Vertex along = (forward ? next : ring[k]) - start;
        const int steps = bends ? 1 + static_cast<int>(std::min(length(along) / 0.01, 255.0)) : 1;
        places.push_back(ring[k]);
        for (int step = 1; step < steps; ++step)
          places.push_back(start + static_cast<double>(forward ? step : steps - step) / steps * along);
      }
      check_vertex_count(places.size(), place);
      ring.resize(places.size() - before);
    }
  }
  reproject(from, plane.system, places, place);
  auto next = places.begin();
  for (Face& face : outline.faces) {
    for (Ring& ring : face) std::ranges::generate(ring, [&] { return *next++; });
  }
}

}  // namespace stipple
