#include "formats/vertex_table.hpp"

#include <fmt/format.h>

#include <map>

#include "formats/table_format.hpp"
#include "formats/text_table.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

constexpr std::size_t most_loose_rings = 5000;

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

/// Vertices with the lines that they are on.
struct Path {
  Ring ring;
  std::vector<int> lines;
};

/// A ring that comes back to its start has ended, and another may follow.
std::vector<Path> closed_paths(const PointFile& file, std::map<int, std::string>& key_on_line) {
  std::vector<Path> paths;
  for (const PointGroup& group : file.groups) {
    std::map<std::string, std::size_t> open;  // by key
    for (std::size_t i = 0; i < group.pattern.size(); ++i) {
      const Vertex vertex{group.pattern[i].x, group.pattern[i].y};
      const auto [own, is_new] = open.try_emplace(key_on_line[group.lines[i]]);
      const auto has_ended = [&](const Ring& ring) {
        return ring.size() > 3 && ring.front() == ring.back() && ring.back() != vertex;
      };
      if (is_new || has_ended(paths[own->second].ring)) {
        own->second = paths.size();
        paths.emplace_back();
      }
      paths[own->second].ring.push_back(vertex);
      paths[own->second].lines.push_back(group.lines[i]);
    }
    if (open.empty()) paths.emplace_back();
  }
  return paths;
}

/// The path cut wherever the value on its lines changes. Nothing unless that gives several paths that could each be a
/// ring.
std::vector<Path> cut_at_changes(const Path& path, const std::map<int, std::string>& values) {
  std::vector<Path> parts;
  for (std::size_t i = 0; i < path.lines.size(); ++i) {
    if (i == 0 || values.at(path.lines[i]) != values.at(path.lines[i - 1])) {
      if (i > 0 && parts.back().ring.size() < 3) return {};
      parts.emplace_back();
    }
    parts.back().ring.push_back(path.ring[i]);
    parts.back().lines.push_back(path.lines[i]);
  }
  return parts.size() > 1 && parts.back().ring.size() >= 3 ? parts : std::vector<Path>{};
}

/// The parts are rings of their own if the path is no ring, or if closing them takes less line than linking them.
bool are_separate(const Path& path, const std::vector<Path>& parts) {
  double saved = 0;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const Ring& ring = parts[k].ring;
    saved += length(parts[(k + 1) % parts.size()].ring.front() - ring.back()) - length(ring.front() - ring.back());
  }
  try {
    return saved > 0 || !(Polygon({{path.ring}}).area() > 0);
  } catch (const InputError&) {
    return true;
  }
}

/// Any other column may tell rings apart too.
void cut_by_columns(std::vector<Path>& paths, const TableFormat& format, const std::string& file, Names& warnings) {
  static const Names ring_names{"id",     "group",     "piece",   "hole",     "subid",  "l1",
                                "l2",     "l3",        "fid",     "pid",      "sid",    "geom",
                                "ring",   "part",      "polygon", "ringid",   "partid", "polygonid",
                                "polyid", "featureid", "shapeid", "objectid", "roi"};
  for (std::size_t column = 0; column < std::min<std::size_t>(format.header.size(), 50); ++column) {
    if (column == format.coordinates.x() || column == format.coordinates.y()) continue;
    std::map<int, std::string> values;
    for (RowReader row = format.rows(); row.next();) values.emplace_hint(values.end(), row.line(), row.cell(column));
    const bool is_known = index_of(ring_names, bare_name(format.header[column])) >= 0;
    std::vector<Path> finer;
    bool is_ignored = false;
    for (Path& path : paths) {
      const std::vector<Path> parts = cut_at_changes(path, values);
      const bool cuts = !parts.empty() && (is_known || are_separate(path, parts));
      is_ignored |= !parts.empty() && !cuts;
      cuts ? append(finer, parts) : finer.push_back(std::move(path));
    }
    const std::string name = excerpt(format.header[column]);
    if (is_ignored)
      warnings.push_back(
          fmt::format("{0}: `{1}` changes along a ring, and was ignored. If it tells rings apart, write `ring: {1}`; "
                      "if not, `ring: none`.",
                      file, name));
    if (!is_known && finer.size() > paths.size())
      warnings.push_back(fmt::format(
          "{0}: `{1}` was taken to tell rings apart. Write `ring: {1}` to agree, or `ring: none`.", file, name));
    paths = std::move(finer);
  }
}

}  // namespace

Outline parse_vertex_table(const std::string& text, const std::string& file, const Setting& options,
                           const Names& keys) {
  check_vertex_count(std::ranges::count(text, '\n') / 2, file);
  Setting columns = options;
  for (const char* key : {"type", "radius", "by"}) columns.set(key, Setting::of("none"));  // vertices have no marks
  const TableFormat format = detect_table_format(text, file, options);
  for (const char* name : {"polygon", "part", "ring"}) {
    if (find_column(format.header, name)) columns.set("by", Setting::of(name));
  }
  if (options.has("ring")) columns.set("by", options.at("ring"));
  std::map<int, std::string> key_on_line;
  for (RowReader row = format.rows(); !keys.empty() && row.next();) {
    const std::string key = key_of_feature(format.header, {row.cells().begin(), row.cells().end()}, keys);
    if (!key.empty()) key_on_line[row.line()] = key;
  }
  Outline outline;
  std::vector<Path> paths = closed_paths(parse_text_table(text, file, columns), key_on_line);
  if (!options.has("ring")) cut_by_columns(paths, format, file, outline.warnings);
  if (paths.size() > most_loose_rings) {
    throw InputError(fmt::format("{}: the `file` has more than the limit of {} rings for a table.\nUse WKT or GeoJSON.",
                                 file, most_loose_rings));
  }
  std::map<std::string, std::vector<Ring>> rings;
  for (Path& path : paths) rings[path.lines.empty() ? "" : key_on_line[path.lines[0]]].push_back(std::move(path.ring));
  for (auto& [key, own] : rings) {
    append(outline.faces, nest_rings(std::move(own)));
    outline.key_new_shapes(key);
  }
  return outline;
}

}  // namespace stipple
