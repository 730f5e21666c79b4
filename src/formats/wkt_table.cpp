#include "formats/wkt_table.hpp"

#include <fmt/format.h>

#include "formats/cells.hpp"
#include "formats/dictionary.hpp"
#include "formats/frame.hpp"
#include "formats/table_format.hpp"
#include "formats/wkt.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

struct WktTable {
  static std::optional<WktTable> of(std::string_view text, const std::string& file) {
    for (const char delimiter : {',', ';', '\t'}) {
      RowReader rows(text, delimiter);
      if (!rows.next()) break;
      const Names header(rows.cells().begin(), rows.cells().end());
      for (std::size_t column = 0; column < header.size(); ++column) {
        if (index_of({"wkt", "geometry", "geom", "thegeom", "wktgeom", "shape"}, bare_name(header[column])) < 0)
          continue;
        RowReader first = rows;
        while (first.next() && is_missing(first.cell(column))) {
        }
        if (starts_like_wkt(first.cell(column))) return WktTable{file, header, rows, column};
      }
    }
    return std::nullopt;
  }

  void add_shape(const RowReader& row, Outline& outline) const {
    const std::string place = fmt::format("{}:{}", file, row.line());
    if (row.has_broken_quote() || row.cells().size() > header.size())
      throw InputError(place +
                       ": the row does not fit the header.\nPut quotes round a value that holds the separator.");
    if (!is_missing(row.cell(column))) add_wkt(row.cell(column), place, outline);
  }

  std::string file;
  Names header;
  RowReader rows;  // at the header
  std::size_t column;
};

PointFile points_of_table(const WktTable& table, const Setting& options) {
  Frame frame{.header = table.header, .is_from_text = true};
  std::vector<ShapePoint> points;
  std::vector<std::size_t> counts;
  for (RowReader row = table.rows; row.next();) {
    Outline shape;
    table.add_shape(row, shape);
    if (!frame.system.empty() && !shape.system.empty() && shape.system != frame.system)
      throw InputError(fmt::format("{}:{}: the SRID is not that of the rows above.\nExport them in one system.",
                                   table.file, row.line()));
    if (frame.system.empty()) frame.system = shape.system;
    const std::vector<ShapePoint> own = points_of_shape(shape);
    append(points, own);
    counts.push_back(own.size());
  }
  frame.load = [&](std::size_t column) {
    FrameColumn values;
    Dictionary texts;
    RowReader row = table.rows;
    for (std::size_t k = 0; row.next(); ++k)
      values.codes.insert(values.codes.end(), counts[k], texts.number(row.cell(column)));
    values.texts = texts.names();
    return values;
  };
  frame.add_geometry(points);
  PointFile result = points_of_frame(frame, table.file, options);
  result.note += ", of the WKT under `" + excerpt(table.header[table.column]) + "`";
  return result;
}

}  // namespace

std::optional<Outline> parse_wkt_table(std::string_view text, const std::string& file, const Names& keys) {
  const std::optional<WktTable> table = WktTable::of(text, file);
  if (!table) return std::nullopt;
  Outline outline;
  std::size_t vertices = 0;
  for (RowReader row = table->rows; row.next();) {
    table->add_shape(row, outline);
    for (const Face& face : std::span(outline.faces).subspan(outline.keys.size())) {
      for (const Ring& ring : face) check_vertex_count(vertices += ring.size(), file);
    }
    outline.key_new_shapes(key_of_feature(table->header, {row.cells().begin(), row.cells().end()}, keys));
  }
  return outline;
}

bool has_points_as_wkt(std::string_view text, const Setting& options) {
  const std::optional<WktTable> table = options.has("x") || options.has("y") ? std::nullopt : WktTable::of(text, "");
  return table && !guess_coordinates(table->header, options);
}

PointFile parse_wkt_points(std::string_view text, const std::string& file, const Setting& options) {
  return points_of_table(WktTable::of(text, file).value(), options);
}

}  // namespace stipple
