#include "input/windows.hpp"

#include <fmt/format.h>

#include "geometry/closing.hpp"
#include "geometry/joining.hpp"
#include "input/gis.hpp"
#include "input/text_file.hpp"
#include "input/window_file.hpp"
#include "input/wkt.hpp"
#include "support/error.hpp"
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

/// Gives a fault that geometry finds the place of the setting.
template <class Make>
auto at_place(const std::string& place, Make make) {
  try {
    return make();
  } catch (const InputError& error) {
    throw InputError(place + ": " + error.what());
  }
}

Window window_of(Outline outline, const Setting& setting, const std::string& place, double scale,
                 WindowReader& reader) {
  std::vector<Face>& faces = outline.faces;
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
  if (reader.stated_system.empty() && scale == 1) reader.stated_system = outline.system;
  if (reader.is_for_simulation && !outline.system.empty() && (outline.system == "EPSG:4326" || has_gis_module()) &&
      is_in_degrees(outline, place))
    reader.warnings.push_back(place +
                              ": the window is in longitude and latitude, in which distances are distorted. Export it "
                              "in a projected system.");
  bring_into_plane(outline, reader.plane, place);
  std::size_t vertices = 0;
  for (Face& face : faces) {
    for (Ring& ring : face) {
      vertices += ring.size();
      for (Vertex& vertex : ring) vertex = checked_vertex(scale * vertex.x, scale * vertex.y, place);
    }
  }
  check_vertex_count(vertices, place);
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
    throw InputError(place + ": there are too few points to make a window.\nGive a `rectangle` or a `polygon`.");
  if (!hull) return at_place(place, [&] { return Window(bounding_box(*data)); });
  std::vector<Vertex> vertices;
  for (const Point& point : *data) vertices.push_back({point.x, point.y});
  return at_place(place, [&] { return Window(Polygon({{convex_hull(vertices)}})); });
}

Window from_file(const Setting& setting, const std::string& name, double scale, WindowReader& reader) {
  const Setting& file = setting.at("file");
  const std::string path = path_for_pattern(file, name);
  if (const auto gis = find_gis_file(reader.directory / path, setting))
    return window_of(read_gis_outline(*gis, path, setting), setting, path, scale, reader);
  std::string bytes;
  try {
    bytes = read_bytes(reader.directory / path, limits::window_bytes);
  } catch (const InputError& error) {
    throw InputError(file.where() + ": " + error.what());
  }
  return window_of(parse_window_file(std::move(bytes), path, setting), setting, path, scale, reader);
}

Window read_shape(const Setting& setting, const Pattern* data, const std::string& name, double scale,
                  WindowReader& reader) {
  if (const Setting* each = setting.find("each")) {
    if (data == nullptr || !each->is_mapping())
      each->fail("`each` gives a window for each pattern of `data`.",
                 "Write it like {image1: {rectangle: [...]}, ...}.");
    if (!each->has(name))
      each->fail(fmt::format("`each` has no window for `{}`.", excerpt(name)), "Add one under that name.");
    return reader.read(each->at(name), data, name, scale);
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
  if (!setting.has("holes") && scale == 1 && reader.plane.source == reader.plane.system) return plain;
  return window_of({.faces = {plain.rings()}}, setting, setting.near("holes").where(), scale, reader);
}

}  // namespace

Window joined_window(const std::vector<Face>& faces, const std::string& place) {
  return at_place(place, [&] { return Window(join_faces(faces)); });
}

std::string path_for_pattern(const Setting& file, const std::string& name) {
  std::string path = file.text();
  const std::size_t at = path.find(name_mark);
  if (at == std::string::npos) return path;
  if (name.find('/') != std::string::npos || name.empty() || name == "..") {
    file.fail(fmt::format("the pattern's name `{}` cannot be part of a file name.", excerpt(name)),
              "Rename the pattern; or, for windows, list them under `each`.");
  }
  return path.replace(at, name_mark.size(), name);
}

Window WindowReader::read(const Setting& setting, const Pattern* data, const std::string& name, double scale) {
  touches.reset();
  if (setting.is_scalar()) return around_points(setting, data, name, *this);
  const Names shapes{"rectangle", "polygon", "file", "wkt", "around", "each"};
  Names keys = shapes;
  append(keys, Names{"torus"});
  keys.emplace_back(setting.has("around") ? "radius" : "scale");
  if (!setting.has("around") && !setting.has("each")) keys.emplace_back("holes");
  if (setting.has("file")) append(keys, Names{"x", "y", "ring", "decimal", "layer"});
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

bool is_shared_window(const Setting& setting) {
  return setting.is_mapping() && !setting.has("around") && !setting.has("each") &&
         setting.near("file").scalar.find(name_mark) == std::string::npos;
}

}  // namespace stipple
