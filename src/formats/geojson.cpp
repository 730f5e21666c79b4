#include "formats/geojson.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "formats/dictionary.hpp"
#include "formats/frame.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

using Json = nlohmann::json;
/// Takes a geometry that is no collection, or null, and its feature's properties.
using Visit = std::function<void(const Json& geometry, const Json& properties)>;

void visit_object(const Json& object, const Json& properties, const Visit& visit) {
  if (object.is_null()) {
    visit(object, properties);
    return;
  }
  const std::string type = object.at("type").get<std::string>();
  if (type == "Feature") {
    visit_object(object.at("geometry"), object.contains("properties") ? object.at("properties") : properties, visit);
  } else if (type == "FeatureCollection" || type == "GeometryCollection") {
    for (const Json& member : object.at(type == "FeatureCollection" ? "features" : "geometries"))
      visit_object(member, properties, visit);
  } else {
    visit(object, properties);
  }
}

/// "EPSG:27700" for urn:ogc:def:crs:EPSG::27700. A link to a definition is not followed.
std::string system_of(const Json& root) {
  if (!root.is_object() || !root.contains("crs") || !root.at("crs").is_object()) return "";
  const Json& properties = root.at("crs").contains("properties") ? root.at("crs").at("properties") : root.at("crs");
  if (properties.contains("code") && properties.at("code").is_number_integer())
    return "EPSG:" + properties.at("code").dump();
  if (!properties.contains("name") || !properties.at("name").is_string()) return "";
  std::string name = properties.at("name").get<std::string>();
  if (name.ends_with("CRS84")) return "EPSG:4326";
  return name.starts_with("urn:ogc:def:crs:EPSG:") ? "EPSG" + name.substr(name.rfind(':')) : name;
}

/// Features are visited and forgotten one by one, so a large file takes little memory. Returns its coordinate system.
std::string walk_geojson(const std::string& text, const std::string& file, const Visit& visit) {
  const bool is_list = trim(text).starts_with('[');  // as QuPath exports its objects
  bool in_features = is_list;
  std::size_t values = 0;  // that are held
  const auto take = [&](int depth, Json::parse_event_t event, Json& parsed) {
    if (depth > limits::nesting)
      throw InputError(fmt::format("{}: the `file` is nested deeper than the limit of {}.\nExport it again.", file,
                                   limits::nesting));
    if (!is_list && depth == 1 && event == Json::parse_event_t::key) in_features = parsed == "features";
    values += event == Json::parse_event_t::key ? 0 : 1;
    check_vertex_count(values / 6, file);  // a vertex with a height is five events
    if (!in_features || event != Json::parse_event_t::object_end || depth != (is_list ? 1 : 2)) return true;
    visit_object(parsed, {}, visit);
    values = 0;
    return false;
  };
  try {
    const Json root = Json::parse(text, take);
    for (const Json& rest : is_list ? root : Json::array({root})) visit_object(rest, {}, visit);
    return system_of(root);
  } catch (const Json::exception& error) {
    const std::string_view reason = error.what();
    throw InputError(fmt::format("{}: this is not GeoJSON: {}.\nExport it again.", file,
                                 excerpt(reason.substr(reason.find(']') + 2))));
  }
}

void add_paths(const Json& geometry, std::vector<Ring>& paths) {
  const std::string type = geometry.at("type").get<std::string>();
  const auto add = [&](const Json& member) {
    if (member.empty()) return;
    Ring& path = paths.emplace_back();
    for (const Json& place : type.ends_with("Point") ? Json::array({member}) : member)
      path.push_back({place.at(0).get<double>(), place.at(1).get<double>()});
  };
  if (type.starts_with("Multi")) {
    std::ranges::for_each(geometry.at("coordinates"), add);
  } else {
    add(geometry.at("coordinates"));
  }
}

/// `vertices` counts those of the polygons, against the limit.
void add_shape(const Json& geometry, const std::string& file, bool with_paths, Outline& outline,
               std::size_t& vertices) {
  const auto add_face = [&](const Json& rings) {
    Face face;
    for (const Json& ring : rings) {
      check_vertex_count(vertices += ring.size(), file);
      if (!ring.empty()) face.emplace_back();
      for (const Json& vertex : ring)
        face.back().push_back(checked_vertex(vertex.at(0).get<double>(), vertex.at(1).get<double>(), file));
    }
    if (!face.empty()) outline.faces.push_back(std::move(face));
  };
  if (geometry.is_null()) return;
  if (geometry.at("type") == "Polygon") {
    add_face(geometry.at("coordinates"));
  } else if (geometry.at("type") == "MultiPolygon") {
    std::ranges::for_each(geometry.at("coordinates"), add_face);
  } else {
    ++outline.other_shapes;
    if (with_paths) add_paths(geometry, outline.paths);
  }
}

std::vector<ShapePoint> points_in(const Json& geometry, const std::string& file) {
  Outline shape;
  std::size_t vertices = 0;
  add_shape(geometry, file, true, shape, vertices);
  return points_of_shape(shape);
}

std::string text_of(const Json& value) { return value.is_string() ? value.get<std::string>() : value.dump(); }

template <class Take>
void for_each_property(const Json& properties, Take take) {
  if (!properties.is_object()) return;
  for (const auto& [key, value] : properties.items()) {
    if (value.is_primitive()) take(key, value);
    if (!value.is_object()) continue;
    for (const auto& [inner_key, inner] : value.items()) {
      if (inner.is_primitive()) take(key + "." + inner_key, inner);
    }
  }
}

FrameColumn read_property(const std::string& text, const std::string& file, const std::string& name) {
  FrameColumn column;
  Dictionary texts;
  walk_geojson(text, file, [&](const Json& geometry, const Json& properties) {
    double number = undefined;
    int code = -1;
    for_each_property(properties, [&](const std::string& key, const Json& value) {
      if (key != name || value.is_null()) return;
      if (value.is_number()) number = value.get<double>();
      const bool is_long_identifier = value.is_number_integer() && std::abs(number) >= 0x1p53;
      column.has_long_identifiers |= is_long_identifier;
      if (!value.is_number() || is_long_identifier) code = texts.number(text_of(value));
    });
    const std::size_t rows = points_in(geometry, file).size();
    column.numbers.insert(column.numbers.end(), rows, number);
    column.codes.insert(column.codes.end(), rows, code);
  });
  column.texts = texts.names();
  return column;
}

}  // namespace

bool starts_like_geojson(std::string_view text) {
  text = trim(text);
  if (text.starts_with('[')) text = trim(text.substr(1));
  return text.starts_with('{') && trim(text.substr(1)).starts_with('"');
}

Outline parse_geojson_outline(const std::string& text, const std::string& file, bool with_paths, const Names& keys) {
  Outline outline;
  std::size_t vertices = 0;
  bool is_of_image = false;
  outline.system = walk_geojson(text, file, [&](const Json& geometry, const Json& properties) {
    add_shape(geometry, file, with_paths, outline, vertices);
    Names header;
    Names values;
    for_each_property(properties, [&](const std::string& key, const Json& value) {
      header.push_back(key);
      values.push_back(value.is_null() ? "" : text_of(value));
    });
    is_of_image |= index_of(header, "objectType") >= 0;
    outline.key_new_shapes(key_of_feature(header, values, keys));
  });
  outline.may_be_degrees = outline.system.empty() && !is_of_image;
  return outline;
}

PointFile parse_geojson_points(const std::string& text, const std::string& file, const Setting& options) {
  Dictionary names;
  std::vector<ShapePoint> places;
  Frame frame;
  frame.system = walk_geojson(text, file, [&](const Json& geometry, const Json& properties) {
    append(places, points_in(geometry, file));
    for_each_property(properties, [&](const std::string& key, const Json& /*value*/) { names.number(key); });
    if (std::ssize(names.names()) > limits::columns || std::ssize(places) > limits::points)
      throw InputError(fmt::format("{}: the `file` passes the limit of {} points or {} columns.\nSplit it.", file,
                                   limits::points, limits::columns));
  });
  frame.header = names.names();
  frame.load = [&](std::size_t column) { return read_property(text, file, names.names()[column]); };
  frame.add_geometry(places);
  PointFile result = points_of_frame(frame, file, options);
  result.note += ", of GeoJSON";
  result.may_be_degrees = !options.has("x") && index_of(frame.header, "objectType") < 0;  // QuPath's are pixels
  return result;
}

}  // namespace stipple
