#include "load/feature_file.hpp"

#include <fmt/format.h>

#include "formats/geojson.hpp"
#include "formats/gis.hpp"
#include "formats/text_file.hpp"
#include "formats/wkt.hpp"
#include "formats/wkt_table.hpp"
#include "support/limits.hpp"

namespace stipple {

Outline read_features(const std::string& path, const Setting& block, const Sources& sources, const Names& keys) {
  const std::filesystem::path full = sources.directory / path;
  const std::optional<GisFile> gis = find_gis_file(full, block);
  const auto refuse_filter = [&] {
    if (block.has("filter"))
      block.at("filter").fail("only a table of points can be filtered.", "Export the features that you want.");
  };
  if (gis && gis->format != GisFormat::workbook) {
    refuse_filter();
    return read_with_gis(path, "reading its features",
                         [&](const GisModule& module) { return module.read_shapes(*gis, true, keys); });
  }
  const std::string text =
      gis ? "" : decode_text(read_bytes(full, limits::window_bytes), path, limits::window_bytes).text;
  if (starts_like_geojson(text)) {
    refuse_filter();
    return parse_geojson_outline(text, path, true, keys);
  }
  if (starts_like_wkt(text)) {
    refuse_filter();
    Outline outline;
    add_wkt(text, path, outline);
    return outline;
  }
  if (auto table = block.has("x") ? std::nullopt : parse_wkt_table(text, path, keys);
      table &&
      (!table->faces.empty() || std::ranges::any_of(table->paths, [](const Ring& own) { return own.size() > 1; }))) {
    refuse_filter();
    return std::move(*table);
  }
  Setting options = block;
  for (const char* key : {"type", "radius", "by"}) options.set(key, Setting::of("none"));
  options.erase("key");
  PointFile points = read_point_file(path, options, sources);
  const bool is_keyed = !key_of_feature(points.columns, points.columns, keys).empty();
  if (is_keyed) {
    Setting by{.kind = Setting::Kind::list};
    for (const std::string& key : keys)
      by.items.push_back(Setting::of(key_of_feature(points.columns, points.columns, {key})));
    options.set("by", by);
    points = read_point_file(path, options, sources);
  }
  Outline outline{.system = points.system, .may_be_degrees = points.says_degrees};
  for (const PointGroup& group : points.groups) {
    for (const Point& point : group.pattern) outline.paths.push_back({{point.x, point.y}});
    outline.key_new_shapes(is_keyed ? group.name : "");
  }
  return outline;
}

Features place_features(Outline outline, const std::string& path, const Setting& block, const Plane& plane,
                        std::span<const Coverage> coverages) {
  if (outline.paths.empty() && outline.faces.empty())
    block.at("file").fail(path + " has no features.", "Give it a point, a line or a polygon.");
  const double scale = block.has("scale") ? block.at("scale").positive() : 1;
  Passage(plane, Origin::of(outline), block, scale, Passage::Use::covariate, path).carry(outline);
  std::vector<Vertex> places;
  for (const Ring& own : outline.paths) append(places, own);
  for (const Face& face : outline.faces) append(places, face.at(0));
  const Box extent = bounding_box(places);
  for (const Coverage& coverage : coverages) {
    const Box& box = coverage.box();
    if (box.grown(10 * (box.width() + box.height())).meets(extent) || block.has("scale")) continue;
    block.at("file").fail(
        fmt::format("the features of {} lie about ({:.8g}, {:.8g}), far from the window about ({:.8g}, {:.8g}).", path,
                    extent.centre().x, extent.centre().y, box.centre().x, box.centre().y),
        "Give their `crs` or `scale` beside `file`; `scale: 1` says that they are right.");
  }
  Features features{.faces = std::move(outline.faces)};
  for (const Ring& own : outline.paths) {
    for (std::size_t k = own.size() > 1 ? 1 : 0; k < own.size(); ++k)
      features.segments.push_back({own[std::max<std::size_t>(k, 1) - 1], own[k]});
  }
  return features;
}

}  // namespace stipple
