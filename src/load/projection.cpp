#include "load/projection.hpp"

#include <fmt/format.h>

#include "formats/gis.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

constexpr double radian = pi / 180;

std::vector<Vertex> places_of(const PointGroup& group) {
  std::vector<Vertex> places;
  for (const PointGroup whole = group.fetched(); const Point& point : whole.pattern)
    places.push_back({point.x, point.y});
  return places;
}

void reproject_points(NamedFile& file, const std::string& to) {
  if (file.content.system == to) return;
  for (PointGroup& group : file.content.groups) {
    group.rewrite([&] {
      std::vector<Vertex> places = places_of(group);
      reproject(file.content.system, to, places, file.path);
      for (auto next = places.begin(); Point & point : group.pattern) {
        const Vertex place = *next++;
        point = {place.x, place.y, point.radius, point.type, point.row};
      }
    });
    if (group.window)
      throw InputError(file.path +
                       ": its own window cannot be projected.\nExport the points as CSV, and give a `window`.");
  }
  file.content.system = to;
}

/// Of each point, from the centre of the Earth.
template <class Visit>
void for_each_direction(const std::vector<NamedFile>& files, Visit visit) {
  for (const NamedFile& file : files) {
    for (const PointGroup& group : file.content.groups) {
      std::vector<Vertex> places = places_of(group);
      reproject(file.content.system, wgs84, places, file.path);
      for (const auto& [x, y] : places)
        visit(std::cos(y * radian) * std::cos(x * radian), std::cos(y * radian) * std::sin(x * radian),
              std::sin(y * radian));
    }
  }
}

/// Azimuthal equidistant, about the points' mean direction, which is right across the 180th meridian too.
std::string local_system(const std::vector<NamedFile>& files, Names& warnings) {
  std::array<double, 3> mean{};
  for_each_direction(files, [&](double x, double y, double z) { mean = {mean[0] + x, mean[1] + y, mean[2] + z}; });
  double least = 1;
  for_each_direction(files, [&](double x, double y, double z) {
    least = std::min(least, (x * mean[0] + y * mean[1] + z * mean[2]) / std::hypot(mean[0], mean[1], mean[2]));
  });
  const double angle = std::acos(std::clamp(least, -1.0, 1.0));
  if (const double stretch = angle / std::sin(angle) - 1; stretch > 1e-3)
    warnings.push_back(fmt::format(
        "the points reach {:.0f} km from their centre, where `project: auto` stretches distances by up to {:.2g}%.",
        6371 * angle, 100 * stretch));
  return fmt::format("+proj=aeqd +lat_0={:.3f} +lon_0={:.3f} +datum=WGS84 +units=m +type=crs",
                     std::atan2(mean[2], std::hypot(mean[0], mean[1])) / radian, std::atan2(mean[1], mean[0]) / radian);
}

/// Gives each file a system, if any file or `data` has one, and returns the first.
std::string settle_systems(std::vector<NamedFile>& files, const Setting& data, const std::string& target,
                           Names& warnings) {
  std::string stated = data.has("crs") ? data.at("crs").text() : "";
  if (stated == "none") {
    for (NamedFile& file : files) std::tie(file.content.system, file.content.says_length) = std::pair("", true);
    if (!data.has("project")) return "";
    data.at("project").fail("points with `crs: none` cannot be projected.", "Remove one of the two keys.");
  }
  if (!stated.empty()) describe_system(stated, data.at("crs").where());
  const bool is_declared = !stated.empty();
  for (const NamedFile& file : files) stated = stated.empty() ? file.content.system : stated;
  for (NamedFile& file : files) {
    if (!file.content.system.empty()) continue;
    const Box extent = extent_of(file.content).value_or(Box{});
    const bool is_beside_system = !stated.empty() || !target.empty();
    if (!is_declared && could_be_degrees(extent) &&
        (data.has("project") || (is_beside_system && file.content.may_be_degrees && looks_like_degrees(extent)))) {
      file.content.system = wgs84;
      continue;
    }
    if (stated.empty() && !data.has("project")) continue;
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
      group.rewrite([&] {
        for (Point& point : group.pattern) {
          point = {factor * point.x, factor * point.y, factor * point.radius, point.type, point.row};
          if (std::max(std::abs(point.x), std::abs(point.y)) > limits::coordinate)
            scale.fail(fmt::format("`scale` takes the points beyond the limit of {:g}.", limits::coordinate),
                       "Check the units.");
        }
      });
      if (!group.window) continue;
      std::vector<Ring> rings = group.window->rings();
      for (Ring& ring : rings)
        std::ranges::transform(ring, ring.begin(), [&](Vertex vertex) { return factor * vertex; });
      const Window scaled{Polygon::of_oriented(std::move(rings))};
      group.window = group.window->is_torus() ? Window(scaled.box(), true) : scaled;
    }
  }
}

}  // namespace

std::optional<Box> extent_of(const PointFile& file) {
  std::optional<Box> extent;
  for (const PointGroup& group : file.groups) {
    if (const std::optional<Box> own = group.box()) extent = own->with(extent.value_or(*own));
  }
  return extent;
}

bool seems_in_degrees(const NamedFile& file) {
  const PointFile& content = file.content;
  const std::optional<Box> box = content.says_length ? std::nullopt : extent_of(content);
  if (!box || !could_be_degrees(*box)) return false;
  if (!content.system.empty()) return is_geographic(content.system, *box, file.path);
  if (content.says_degrees || (content.may_be_degrees && looks_like_degrees(*box))) return true;
  // Far from the origin for its size, and finely given.
  const double size = std::max(box->width(), box->height());
  if (size >= 5 || box->x1 > 180 || std::min(std::abs(box->x0), std::abs(box->y0)) <= size / 2 ||
      std::max(std::abs(box->x0), std::abs(box->y0)) <= 10 * size)
    return false;
  std::size_t count = 0;
  for (const PointGroup& group : content.groups) count += group.size();
  return count >= 3 && std::ranges::any_of(content.groups, [](const PointGroup& group) {
           return std::ranges::any_of(places_of(group), [](Vertex place) { return place.x != std::round(place.x); });
         });
}

Plane bring_into_plane(std::vector<NamedFile>& files, const Setting& data, const std::string& target, Names& warnings) {
  Plane plane{settle_systems(files, data, target, warnings)};
  plane.system = plane.source;
  plane.extent = extent_of(files[0].content).value_or(Box{});
  const Setting* const project = data.find("project");
  if (project != nullptr) {
    gis_module(project->where() + ": `project`");
    plane.system = project->text() == "auto" ? local_system(files, warnings) : project->text();
    if (describe_system(plane.system, project->where()).is_geographic)
      project->fail("`project` names a system of longitude and latitude, not a plane.",
                    "Write `project: auto`, or a projected system such as \"EPSG:27700\".");
  } else if (!target.empty() && !plane.source.empty()) {
    plane.system = target;
  } else if (const auto first = std::ranges::find_if(files, seems_in_degrees); first != files.end()) {
    if (plane.source.empty()) {
      warnings.push_back(first->path +
                         ": the coordinates look like longitude and latitude. Distances in degrees are distorted; if "
                         "they are such, add `project: auto` beside `file`, and if not, `crs: none`.");
    } else if (first->content.system == plane.source) {
      data.near("file").fail(first->path + " is in longitude and latitude, in which distances are distorted.",
                             "Add `project: auto` beside `file`, which gives metres.");
    }
  }
  for (NamedFile& file : files) reproject_points(file, plane.system);
  if (const std::optional<Box> extent = target.empty() ? extent_of(files[0].content) : std::nullopt) {
    if (const std::string fault = find_distortion(plane.system, *extent, files[0].path, project != nullptr);
        !fault.empty())
      warnings.push_back(fmt::format("{}: {}; `project: auto` gives true metres.", files[0].path, fault));
  }
  if (const Setting* scale = data.find("scale")) {
    scale_points(files, *scale);
    plane.scale = scale->positive();
  }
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

}  // namespace stipple
