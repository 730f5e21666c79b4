#include "formats/outline.hpp"

#include <fmt/format.h>

#include "formats/columns.hpp"
#include "formats/text_file.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"
#include "support/numbers.hpp"

namespace stipple {

std::vector<ShapePoint> points_of_shape(const Outline& shape) {
  std::vector<ShapePoint> points;
  for (const Ring& path : shape.paths) points.push_back({path.at(0), path.size() > 1 ? ShapePoint::line : 0});
  if (shape.faces.empty()) return points.empty() ? std::vector<ShapePoint>{{{undefined, undefined}}} : points;
  const Vertex origin = shape.faces[0].at(0).at(0);
  double area = 0;
  Vertex moment;
  for (const Face& face : shape.faces) {
    for (const Ring& ring : face) {
      const double sign = (signed_area(ring) > 0) == (&ring == face.data()) ? 1 : -1;
      for (std::size_t k = 0; k < ring.size(); ++k) {
        const Vertex from = ring[k] - origin;
        const Vertex to = ring[(k + 1) % ring.size()] - origin;
        area += sign * cross(from, to) / 2;
        moment = moment + sign * cross(from, to) / 6 * (from + to);
      }
    }
  }
  return {{area > 0 ? origin + 1 / area * moment : origin, std::max(area, 1e-300)}};
}

std::string key_of_feature(const Names& header, const Names& values, const Names& keys) {
  const auto value_of = [&](const std::string& key) {
    std::optional<std::size_t> column = parse_number(key) ? std::nullopt : find_column(header, key);
    if (!column && key.size() > 10) column = find_column(header, key.substr(0, 10));  // as a shapefile cuts it
    if (!column) column = find_column(header, key + ".name");                         // as QuPath nests it
    return column && *column < values.size() ? as_utf8(values[*column]) : "";
  };
  const auto end = std::ranges::find(keys, "");
  Names parts;
  std::transform(keys.begin(), end, std::back_inserter(parts), value_of);
  std::string result = index_of(parts, "") >= 0 ? "" : join(parts, "_");
  for (std::size_t further = parts.size() + 1; further < keys.size(); ++further)
    result += key_separator + value_of(keys[further]);
  return result;
}

void check_vertex_count(std::size_t count, const std::string& place) {
  if (count <= limits::vertices) return;
  throw InputError(
      fmt::format("{}: the `polygon` has more than the limit of {} vertices.\nSimplify it.", place, limits::vertices));
}

Vertex checked_vertex(double x, double y, const std::string& place) {
  if (std::abs(x) <= limits::coordinate && std::abs(y) <= limits::coordinate) return {x, y};
  throw InputError(fmt::format("{}: a vertex of the `polygon` is beyond the limit of {:g}.\nCheck the units.", place,
                               limits::coordinate));
}

}  // namespace stipple
