#include "load/windows.hpp"

#include <fmt/format.h>

#include "formats/gis.hpp"
#include "formats/text_file.hpp"
#include "formats/window_file.hpp"
#include "formats/wkt.hpp"
#include "geometry/closing.hpp"
#include "geometry/joining.hpp"
#include "load/raster_window.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

constexpr std::string_view name_mark = "{name}";

double coordinate(const Setting& setting) {
  if (std::abs(setting.number()) > limits::coordinate)
    setting.fail(fmt::format("`{}` is beyond the limit of {:g}.", setting.key, limits::coordinate), "Check the units.");
  return setting.number();
}

Ring read_ring(const Setting& setting) {
  Ring ring;
  for (const Setting& vertex : setting.list()) {
    if (!vertex.is_list() || vertex.items.size() != 2)
      vertex.fail(fmt::format("a vertex of `{}` is not a pair.", setting.key),
                  "Write the ring like [[0, 0], [1, 0], [0, 1]].");
    ring.push_back({coordinate(vertex.items[0]), coordinate(vertex.items[1])});
  }
  return ring;
}

void warn_of_system(const Origin& origin, const Setting& setting, const std::string& place, Names& warnings) {
  const bool is_known = !origin.system.empty() && (origin.system == wgs84 || has_gis_module());
  if (is_known && is_geographic(origin.system, origin.extent, place)) {
    warnings.push_back(place +
                       ": the window is in longitude and latitude, in which distances are distorted. Export it in a "
                       "projected system.");
  } else if (origin.may_be_degrees && !setting.has("crs") && !setting.has("scale") &&
             looks_like_degrees(origin.extent)) {
    warnings.push_back(place +
                       ": GeoJSON without a `crs` is in longitude and latitude, in which distances are distorted. "
                       "Export it in a projected system, or say that it is planar with `crs: none`.");
  } else if (const std::string fault = find_distortion(origin.system, origin.extent, place, false); !fault.empty()) {
    warnings.push_back(place + ": " + fault + ". Export it in a local system.");
  }
}

Window window_of(Outline outline, const Setting& setting, const std::string& place, double scale,
                 WindowReader& reader) {
  std::vector<Face>& faces = outline.faces;
  outline.paths.clear();
  if (faces.empty()) {
    throw InputError(fmt::format(
        "{}: there is no polygon{}.\nA window is made of polygons; convert an outline that is drawn as a line.", place,
        outline.other_shapes > 0 ? ", only points or lines" : ""));
  }
  if (const Setting* holes = setting.find("holes"); holes != nullptr && !(holes->is_list() && holes->items.empty())) {
    if (faces.size() != 1) holes->fail("`holes` needs a window of one part.", "Put them in the window's file.");
    for (const Setting& hole : holes->list()) faces[0].push_back(read_ring(hole));
  }
  append(reader.warnings, outline.warnings);
  if (outline.other_shapes > 0)
    reader.warnings.push_back(
        fmt::format("{}: left out {} that {} no polygon.", place,
                    counted(static_cast<std::int64_t>(outline.other_shapes), "point or line feature"),
                    outline.other_shapes > 1 ? "are" : "is"));
  if (const Setting* given = setting.find("crs")) outline.system = given->text() == "none" ? "" : given->text();
  const Origin origin = Origin::of(outline);
  if (reader.stated.system.empty()) reader.stated = {origin.system, origin.system, origin.extent, scale};
  if (reader.is_for_simulation) warn_of_system(origin, setting, place, reader.warnings);
  Passage(reader.plane, origin, setting, scale, Passage::Use::window, place).carry(outline);
  reader.has_cells = outline.is_traced;
  if (outline.is_traced) return at_place(place, [&] { return Window(Polygon(faces)); });
  return joined_window(faces, place);
}

/// Points that leave no area all touch their outline. Their pattern is then empty, and any window will do for it.
Window outline_of(const Setting& setting, const Pattern& data, const std::string& place, WindowReader& reader) {
  if (!setting.has("radius"))
    setting.fail("an outline needs a `radius`: bays and holes that a disc of that radius fits are left out.",
                 "Write it like {around: outline, radius: 30}, with about three times the points' spacing.");
  const double radius = setting.at("radius").positive();
  coordinate(setting.at("radius"));
  Closing closing = at_place(place, [&] { return close_by_disc(data, radius); });
  reader.touches = std::move(closing.touches);
  reader.has_area = closing.window.has_value();
  if (closing.window) return *closing.window;
  return at_place(place, [&] { return Window((data.empty() ? Box{} : bounding_box(data)).grown(radius)); });
}

Window around_points(const Setting& setting, const Pattern* data, const std::string& name, WindowReader& reader) {
  const Setting& choice = setting.near("around");
  const std::size_t kind = choice.choice({"bounding_box", "convex_hull", "outline"});
  const bool hull = kind == 1;
  if (data == nullptr)
    choice.fail(choice.scalar + " needs `data`.", "Give a `rectangle` or a `polygon` to simulate in.");
  const std::string place = fmt::format("{}: around {}", choice.where(), excerpt(name));
  if (kind == 2) return outline_of(setting, *data, place, reader);
  if (setting.has("radius")) setting.at("radius").fail("only an `outline` has a `radius`.", "Remove it.");
  if (data->size() < (hull ? 3 : 2))
    throw NoWindow(place + ": there are too few points to make a window.\nGive a `rectangle` or a `polygon`.");
  std::vector<Vertex> vertices;
  for (const Point& point : std::span(*data).first(hull ? data->size() : 0)) vertices.push_back({point.x, point.y});
  try {
    return hull ? Window(Polygon({{convex_hull(vertices)}})) : Window(bounding_box(*data));
  } catch (const InputError&) {
    throw NoWindow(place + ": the points lie on one line, so they make no window.\nGive a `rectangle` or a `polygon`.");
  }
}

Outline read_shapes(const Setting& setting, const std::string& path, const Names& keys, const WindowReader& reader) {
  const std::filesystem::path full = reader.directory / path;
  for (const char* key : {"band", "no_data", "value"}) {
    if (setting.has(key)) setting.at(key).fail(path + " is not a raster.", fmt::format("Remove `{}`.", key));
  }
  Setting options = setting;
  options.erase("filter");
  if (const auto gis = find_gis_file(full, setting)) return read_gis_outline(*gis, path, options, keys);
  return parse_window_file(at_place(setting.at("file").where(), [&] { return read_bytes(full, limits::window_bytes); }),
                           path, options, keys);
}

Outline read_outline(const Setting& setting, const std::string& path, const Names& keys, WindowReader& reader) {
  if (const std::filesystem::path full = reader.directory / path; is_raster_file(full)) {
    if (setting.has("filter")) setting.at("filter").fail(path + " is a raster.", "Choose its cells with `value`.");
    return outline_of_raster(open_raster(full, path, setting), path, setting);
  }
  if (!setting.has("filter")) return read_shapes(setting, path, keys, reader);
  std::optional<ShapeFilter> own;
  ShapeFilter& filter = reader.filter ? *reader.filter : own.emplace(setting.at("filter"), false);
  Outline outline = filter.sift(read_shapes(setting, path, filter.keys_with(keys), reader));
  if (!reader.is_for_region) filter.require_met(path);
  return outline;
}

Window from_file(const Setting& setting, const std::string& name, double scale, WindowReader& reader) {
  const std::string path = path_for_pattern(setting.at("file"), name, reader.directory);
  if (reader.is_for_region && path != setting.at("file").text() && !is_there(reader.directory / path))
    throw NoWindow("there is no file " + path);
  if (!reader.keys.empty() && reader.outline && !reader.keys.contains(name))
    throw NoWindow(path + " has no shape for " + excerpt(name));
  Outline outline = !reader.outline       ? read_outline(setting, path, {}, reader)
                    : reader.keys.empty() ? *reader.outline
                                          : shapes_with_key(*reader.outline, reader.keys.at(name));
  const char* const choice = setting.has("filter") ? "filter" : setting.has("value") ? "value" : nullptr;
  if (outline.faces.empty() && (choice != nullptr || (reader.is_for_region && outline.other_shapes == 0))) {
    const std::string what =
        choice != nullptr ? fmt::format("nothing in {} meets the `{}`", path, choice) : path + " has no shapes";
    if (reader.is_for_region) throw NoWindow(what);
    setting.at(choice).fail(what + ".", "Correct it.");
  }
  return window_of(std::move(outline), setting, path, scale, reader);
}

Window read_shape(const Setting& setting, const Pattern* data, const std::string& name, double scale,
                  WindowReader& reader) {
  if (const Setting* each = setting.find("each")) {
    if (data == nullptr || !each->is_mapping())
      each->fail("`each` gives a window for each pattern of `data`.",
                 "Write it like {image1: {rectangle: [...]}, ...}.");
    const std::string key = reader.keys.contains(name) ? reader.keys.at(name) : name;
    if (!each->has(key) && reader.is_for_region) throw NoWindow("`each` has nothing for " + excerpt(name));
    if (!each->has(key))
      each->fail(fmt::format("`each` has no window for `{}`.", excerpt(name)), "Add one under that name.");
    return reader.read(each->at(key), data, name, scale);
  }
  if (setting.has("around")) return around_points(setting, data, name, reader);
  if (setting.has("file")) return from_file(setting, name, scale, reader);
  if (const Setting* wkt = setting.find("wkt")) {
    Outline outline;
    add_wkt(wkt->text(), wkt->where(), outline);
    return window_of(std::move(outline), setting, wkt->where(), scale, reader);
  }
  if (const Setting* polygon = setting.find("polygon"))
    return window_of({.faces = {Face{read_ring(*polygon)}}}, setting, polygon->where(), scale, reader);
  const Setting& rectangle = setting.at("rectangle");
  const std::vector<Setting>& sides = rectangle.list();
  if (sides.size() != 4)
    rectangle.fail("`rectangle` needs four numbers.", "Write [x0, x1, y0, y1], with decimal points.");
  const Box box{coordinate(sides[0]), coordinate(sides[1]), coordinate(sides[2]), coordinate(sides[3])};
  Window plain = at_place(rectangle.where(), [&] { return Window(box); });
  if (!setting.has("holes") && !setting.has("crs") && scale == 1 && reader.plane.source == reader.plane.system)
    return plain;
  return window_of({.faces = {plain.rings()}}, setting, setting.near("holes").where(), scale, reader);
}

}  // namespace

Window joined_window(const std::vector<Face>& faces, const std::string& place) {
  return at_place(place, [&] { return Window(join_faces(faces)); });
}

std::string path_for_pattern(const Setting& file, const std::string& name, const std::filesystem::path& directory) {
  std::string path = file.text();
  const std::size_t at = path.find(name_mark);
  if (at == std::string::npos) return path;
  if (name.find('/') != std::string::npos || name.empty() || name == "..") {
    file.fail(fmt::format("the pattern's name `{}` cannot be part of a file name.", excerpt(name)),
              "Rename the pattern; or, for windows, list them under `each`.");
  }
  const std::filesystem::path wanted = path.replace(at, name_mark.size(), name);
  if (is_there(directory / wanted)) return path;
  const Names files = names_in(directory / wanted.parent_path());  // a Mac spells the accents in a name in another way
  const int found = find_name(files, wanted.filename().string(), Likeness::same);
  return found < 0 ? path : (wanted.parent_path() / files[found]).string();
}

Window WindowReader::read(const Setting& setting, const Pattern* data, const std::string& name, double scale) {
  touches.reset();
  if (setting.is_scalar()) return around_points(setting, data, name, *this);
  if (is_for_simulation && setting.has("key"))
    setting.at("key").fail("`key` gives a window to each pattern of `data`.", "Remove it.");
  const Names shapes{"rectangle", "polygon", "file", "wkt", "around", "each"};
  Names keys = shapes;
  append(keys, Names{"torus"});
  keys.emplace_back(setting.has("around") ? "radius" : "scale");
  if (!setting.has("around") && !setting.has("each")) append(keys, Names{"holes", "crs"});
  if (setting.has("file"))
    append(keys, Names{"x", "y", "ring", "decimal", "layer", "key", "band", "no_data", "value", "filter"});
  setting.allow(keys);
  if (std::ranges::count_if(shapes, [&](const std::string& shape) { return setting.has(shape); }) != 1) {
    setting.fail("a window needs exactly one of " + join(shapes) + ".", "Write it like {rectangle: [0, 1, 0, 1]}.");
  }
  if (const Setting* own = setting.find("scale")) scale *= own->positive();
  Window window = read_shape(setting, data, name, scale, *this);
  if (!setting.has("torus") || !setting.at("torus").flag()) return window;
  if (window.polygon() != nullptr || touches)
    setting.at("torus").fail("only a rectangle can be wrapped into a torus.", "Remove `torus`.");
  return Window(window.box(), true);
}

bool WindowReader::prepare(const Setting& setting, const Naming& naming) {
  if (!setting.is_mapping() || setting.has("around")) return false;
  if (setting.has("filter")) filter.emplace(setting.at("filter"), naming.is_exact);
  if (const Setting* each = setting.find("each")) {
    Names listed;
    for (const Setting& item : each->items) listed.push_back(item.key);
    const KeyMatching matching(listed, naming.by.size(), naming.patterns, naming.is_exact);
    for (std::size_t i = 0; i < naming.patterns.size(); ++i) {
      if (matching.matched()[i] >= 0) keys[naming.patterns[i].name] = matching.key_of(i);
    }
    if (const std::string doubt = matching.doubt(); !doubt.empty()) warnings.push_back(each->where() + ": " + doubt);
    return false;
  }
  if (!setting.has("file") || setting.at("file").text().find(name_mark) != std::string::npos)
    return !setting.has("file");
  const Names columns = naming.key_columns(setting);
  if (columns.empty() || (plane.is_as_before && !setting.has("key"))) return true;
  const std::string& path = setting.at("file").text();
  keys = naming.match(outline.emplace(read_outline(setting, path, columns, *this)), setting, path, warnings);
  return keys.empty();
}

}  // namespace stipple
