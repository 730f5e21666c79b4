#include "formats/window_file.hpp"

#include "formats/geojson.hpp"
#include "formats/text_file.hpp"
#include "formats/vertex_table.hpp"
#include "formats/wkt.hpp"
#include "formats/wkt_table.hpp"
#include "support/limits.hpp"

namespace stipple {

Outline parse_window_file(std::string bytes, const std::string& file, const Setting& options, const Names& keys) {
  const std::string text = decode_text(std::move(bytes), file, limits::window_bytes).text;
  if (trim(text).starts_with('{') || trim(text).starts_with('[')) return parse_geojson_outline(text, file, false, keys);
  // Points in a column of geometries may just repeat the vertices.
  if (auto table = options.has("x") ? std::nullopt : parse_wkt_table(text, file, keys); table && !table->faces.empty())
    return std::move(*table);
  if (!starts_like_wkt(text)) return parse_vertex_table(text, file, options, keys);
  Outline outline;
  add_wkt(text, file, outline);
  return outline;
}

}  // namespace stipple
