#include "input/window_file.hpp"

#include <fmt/format.h>

#include "input/cells.hpp"
#include "input/geojson.hpp"
#include "input/rows.hpp"
#include "input/text_file.hpp"
#include "input/vertex_table.hpp"
#include "input/wkt.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// A table with a geometry in each row, as QGIS and GeoPandas export one. Nothing if the text is not such a table.
std::optional<Outline> parse_wkt_table(std::string_view text, const std::string& file) {
  for (const char delimiter : {',', ';', '\t'}) {
    RowReader row(text, delimiter);
    if (!row.next()) break;
    const auto found = std::ranges::find_if(row.cells(), [](std::string_view name) {
      return index_of({"wkt", "geometry", "geom"}, lower_case(name)) >= 0;
    });
    if (found == row.cells().end()) continue;
    const std::size_t column = found - row.cells().begin();
    std::optional<Outline> outline;
    std::size_t vertices = 0;
    while (row.next()) {
      if (is_missing(row.cell(column))) continue;
      if (!outline && !starts_like_wkt(row.cell(column))) break;
      const std::size_t before = outline ? outline->faces.size() : outline.emplace().faces.size();
      add_wkt(row.cell(column), fmt::format("{}:{}", file, row.line()), *outline);
      for (const Face& face : std::span(outline->faces).subspan(before)) {
        for (const Ring& ring : face) check_vertex_count(vertices += ring.size(), file);
      }
    }
    // Points in such a column may just repeat the vertices.
    if (outline && !outline->faces.empty()) return outline;
  }
  return std::nullopt;
}

}  // namespace

Outline parse_window_file(std::string bytes, const std::string& file, const Setting& options) {
  const std::string text = decode_text(std::move(bytes), file, limits::window_bytes).text;
  if (trim(text).starts_with('{') || trim(text).starts_with('[')) return parse_geojson_outline(text, file);
  if (auto table = options.has("x") ? std::nullopt : parse_wkt_table(text, file)) return std::move(*table);
  if (!starts_like_wkt(text)) return parse_vertex_table(text, file, options);
  Outline outline;
  add_wkt(text, file, outline);
  return outline;
}

}  // namespace stipple
