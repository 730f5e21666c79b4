#include "input/window_file.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "input/point_file.hpp"
#include "input/table_format.hpp"
#include "input/text_file.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

constexpr std::size_t most_loose_rings = 5000;

Vertex checked_vertex(double x, double y, const std::string& place) {
  if (std::abs(x) <= limits::coordinate && std::abs(y) <= limits::coordinate) return {x, y};
  throw InputError(fmt::format("{}: a vertex of the `polygon` is beyond the limit of {:g}.\nCheck the units.", place,
                               limits::coordinate));
}

class WktReader {
 public:
  WktReader(std::string_view text, const std::string& place) : whole_(text), rest_(text), place_(place) {}

  std::vector<Face> read() {
    if (lower_case(trim(rest_).substr(0, 5)) == "srid=") rest_.remove_prefix(rest_.find(';') + 1);
    const std::string kind = lower_case(word());
    if (kind != "polygon" && kind != "multipolygon") refuse("POLYGON or MULTIPOLYGON");
    if (!trim(rest_).starts_with('(')) word();  // Z, M or ZM
    std::vector<Face> faces;
    if (kind == "polygon") {
      faces.push_back(face());
    } else {
      each([&] { faces.push_back(face()); });
    }
    if (!trim(rest_).empty()) refuse("the end");
    return faces;
  }

 private:
  [[noreturn]] void refuse(std::string_view expected) const {
    const auto line = std::ranges::count(whole_.substr(0, whole_.size() - rest_.size()), '\n') + 1;
    throw InputError(fmt::format(
        "{}: line {} of the WKT has `{}` where {} should be.\nWrite it like POLYGON ((0 0, 1 0, 0 1, 0 0)).", place_,
        line, excerpt(trim(rest_).substr(0, 20)), expected));
  }
  void skip_blanks() { rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\n"), rest_.size())); }
  std::string_view word() {
    skip_blanks();
    const std::string_view found = rest_.substr(0, rest_.find_first_of(" \t\n(),"));
    rest_.remove_prefix(found.size());
    return found;
  }
  bool take(char sign) {
    skip_blanks();
    const bool found = rest_.starts_with(sign);
    rest_.remove_prefix(found ? 1 : 0);
    return found;
  }
  template <class Read>
  void each(Read read_one) {
    if (!take('(')) refuse("(");
    do {
      read_one();
    } while (take(','));
    if (!take(')')) refuse("a comma or )");
  }
  double number() {
    const std::string_view before = rest_;
    if (const auto value = parse_number(word())) return *value;
    rest_ = before;
    refuse("a number");
  }
  Face face() {
    Face rings;
    each([&] {
      Ring& ring = rings.emplace_back();
      each([&] {
        check_vertex_count(++vertices_, place_);
        const double x = number();
        ring.push_back(checked_vertex(x, number(), place_));
        for (int extra = 0; extra < 2; ++extra) {  // a height or a measure
          skip_blanks();
          if (!rest_.starts_with(',') && !rest_.starts_with(')')) number();
        }
      });
    });
    return rings;
  }

  std::string_view whole_;
  std::string_view rest_;
  const std::string& place_;
  std::size_t vertices_ = 0;
};

using Json = nlohmann::json;

void collect_geojson(const Json& object, const std::string& file, std::vector<Face>& faces) {
  const std::string type = object.at("type").get<std::string>();
  const auto add_part = [&](const Json& rings) {
    Face& face = faces.emplace_back();
    for (const Json& ring : rings) {
      face.emplace_back();
      for (const Json& vertex : ring)
        face.back().push_back(checked_vertex(vertex.at(0).get<double>(), vertex.at(1).get<double>(), file));
    }
  };
  if (type == "Polygon") {
    add_part(object.at("coordinates"));
  } else if (type == "MultiPolygon") {
    for (const Json& rings : object.at("coordinates")) add_part(rings);
  } else if (type == "Feature") {
    collect_geojson(object.at("geometry"), file, faces);
  } else if (type == "FeatureCollection" || type == "GeometryCollection") {
    for (const Json& member : object.at(type == "FeatureCollection" ? "features" : "geometries"))
      collect_geojson(member, file, faces);
  } else {
    throw InputError(fmt::format("{}: the GeoJSON holds a {}.\nA window is made of Polygon and MultiPolygon only.",
                                 file, excerpt(type)));
  }
}

std::vector<Face> parse_geojson(const std::string& text, const std::string& file) {
  std::size_t values = 0;
  const auto within_limits = [&](int depth, Json::parse_event_t event, Json& /*parsed*/) {
    if (depth > limits::nesting)
      throw InputError(fmt::format("{}: the `file` is nested deeper than the limit of {}.\nExport it again.", file,
                                   limits::nesting));
    values += event == Json::parse_event_t::key ? 0 : 1;
    check_vertex_count(values / 6, file);  // a vertex with a height is five events
    return true;
  };
  std::vector<Face> faces;
  try {
    const Json root = Json::parse(text, within_limits);
    if (root.is_array()) {  // as QuPath exports its annotations
      for (const Json& feature : root) collect_geojson(feature, file, faces);
    } else {
      collect_geojson(root, file, faces);
    }
  } catch (const Json::exception& error) {
    const std::string_view reason = error.what();
    throw InputError(fmt::format("{}: this is not GeoJSON: {}.\nExport the polygon again.", file,
                                 excerpt(reason.substr(reason.find(']') + 2))));
  }
  return faces;
}

std::vector<Face> parse_vertex_table(const std::string& text, const std::string& file, const Setting& options) {
  check_vertex_count(std::ranges::count(text, '\n') / 2, file);
  Setting columns = options;
  for (const char* mark : {"type", "radius"}) columns.set(mark, Setting::of("none"));  // vertices have no marks
  const TableFormat format = detect_table_format(text, file, options);
  if (options.has("ring")) columns.set("by", options.at("ring"));
  for (const char* name : {"ring", "part", "polygon"}) {
    if (!columns.has("by") && format.find(name)) columns.set("by", Setting::of(name));
  }
  std::vector<Ring> rings;
  for (const PointGroup& group : parse_point_file(text, file, columns).groups) {
    rings.emplace_back();
    for (const Point& point : group.pattern) {
      // A ring that comes back to its start has ended, and another may follow.
      if (rings.back().size() > 3 && rings.back().front() == rings.back().back() &&
          rings.back().back() != Vertex{point.x, point.y})
        rings.emplace_back();
      rings.back().push_back({point.x, point.y});
    }
  }
  if (rings.size() > most_loose_rings) {
    throw InputError(fmt::format("{}: the `file` has more than the limit of {} rings for a table.\nUse WKT or GeoJSON.",
                                 file, most_loose_rings));
  }
  return nest_rings(std::move(rings));
}

/// A table with a polygon in each row, as QGIS and GeoPandas export one. Empty if the text is not such a table.
std::vector<Face> parse_wkt_table(std::string_view text, const std::string& file) {
  std::vector<Face> faces;
  std::size_t vertices = 0;
  for (const char delimiter : {',', ';', '\t'}) {
    RowReader row(text, delimiter);
    if (!row.next()) break;
    const auto found = std::ranges::find_if(row.cells(), [](std::string_view name) {
      return index_of({"wkt", "geometry", "geom"}, lower_case(name)) >= 0;
    });
    if (found == row.cells().end()) continue;
    const std::size_t column = found - row.cells().begin();
    if (!row.next() || lower_case(row.cell(column).substr(0, 40)).find("polygon") == std::string::npos) continue;
    do {
      for (Face& face : parse_wkt(row.cell(column), fmt::format("{}:{}", file, row.line()))) {
        for (const Ring& ring : face) check_vertex_count(vertices += ring.size(), file);
        faces.push_back(std::move(face));
      }
    } while (row.next());
    break;
  }
  return faces;
}

bool surrounds(const Ring& ring, Vertex point) {
  bool inside = false;
  for (std::size_t k = 0; k < ring.size(); ++k) {
    const Vertex from = ring[k];
    const Vertex to = ring[(k + 1) % ring.size()];
    if ((from.y > point.y) != (to.y > point.y) && (cross(to - from, point - from) > 0) == (to.y > from.y))
      inside = !inside;
  }
  return inside;
}

}  // namespace

void check_vertex_count(std::size_t count, const std::string& place) {
  if (count <= limits::vertices) return;
  throw InputError(
      fmt::format("{}: the `polygon` has more than the limit of {} vertices.\nSimplify it.", place, limits::vertices));
}

std::vector<Face> parse_wkt(std::string_view text, const std::string& place) { return WktReader(text, place).read(); }

std::vector<Face> nest_rings(std::vector<Ring> rings) {
  std::ranges::stable_sort(rings, std::greater{}, [](const Ring& ring) { return std::abs(signed_area(ring)); });
  std::vector<Face> faces;
  for (Ring& ring : rings) {
    // Rings may touch at a vertex, so the test is made along an edge.
    const Vertex probe = ring.size() > 1 ? ring[0] + 0.4142135 * (ring[1] - ring[0]) : Vertex{};
    const auto holds = [&](const Face& face) {
      return std::ranges::count_if(face, [&](const Ring& other) { return surrounds(other, probe); }) % 2 == 1;
    };
    const auto owner = std::ranges::find_if(faces, holds);
    (owner != faces.end() ? *owner : faces.emplace_back()).push_back(std::move(ring));
  }
  return faces;
}

std::vector<Face> parse_window_file(std::string bytes, const std::string& file, const Setting& options) {
  const std::string text = decode_text(std::move(bytes), file, limits::window_bytes).text;
  const std::string start = lower_case(trim(text).substr(0, 40));
  if (start.starts_with('{') || start.starts_with('[')) return parse_geojson(text, file);
  const std::size_t bracket = start.find('(');
  const bool is_wkt = start.starts_with("srid=") || (bracket != std::string::npos && start.find("polygon") < bracket &&
                                                     start.find_first_of(",;") > bracket);
  if (!options.has("x")) {
    if (std::vector<Face> faces = parse_wkt_table(text, file); !faces.empty()) return faces;
  }
  return is_wkt ? parse_wkt(text, file) : parse_vertex_table(text, file, options);
}

}  // namespace stipple
