#include "gis/layers.hpp"

#include <cpl_vsi.h>
#include <fmt/format.h>
#include <ogrsf_frmts.h>

#include "formats/dictionary.hpp"
#include "gis/files.hpp"
#include "gis/guarded_files.hpp"
#include "support/limits.hpp"

namespace stipple::gis {
namespace {

void check_unpacked_size(const std::string& path) {
  const std::string archive = "/vsizip/{" + path + "}";
  const CPLStringList members(VSIReadDirRecursive(archive.c_str()));
  std::int64_t bytes = 0;
  for (int i = 0; i < members.size(); ++i) {
    VSIStatBufL facts{};
    if (VSIStatL((archive + "/" + members[i]).c_str(), &facts) == 0) bytes += facts.st_size;
  }
  if (bytes > limits::workbook_bytes)
    refuse(fmt::format("the `file` unpacks to more than the limit of {} MB", limits::workbook_bytes >> 20),
           "Save the sheet as CSV.");
}

/// Only the one driver may open it: other drivers' files can name a network address.
std::shared_ptr<GDALDataset> open(const GisFile& file) {
  require_local(file.path);
  if (file.format == GisFormat::workbook) check_unpacked_size(guarded(file.path));
  const std::array<const char*, 2> drivers{
      std::array{"ESRI Shapefile", "GPKG", "XLSX"}.at(static_cast<std::size_t>(file.format)), nullptr};
  CPLErrorReset();
  GDALDataset* const dataset =
      GDALDataset::Open(guarded_if_possible(file.path, drivers[0]).c_str(),
                        GDAL_OF_VECTOR | GDAL_OF_READONLY | GDAL_OF_VERBOSE_ERROR, drivers.data());
  if (dataset == nullptr && file.format == GisFormat::shapefile)
    refuse("the shapefile cannot be opened", "Keep its .shx, .dbf and .prj files beside it, or export it again.");
  if (dataset == nullptr) refuse("the file cannot be opened (" + excerpt(last_error()) + ")", "Export it again.");
  return {dataset, [](GDALDataset* open) { GDALClose(open); }};
}

/// The one that is named, or the only one, or the only one that suits.
OGRLayer& choose_layer(GDALDataset& dataset, const GisFile& file, const std::function<bool(OGRLayer&)>& suits) {
  Names names;
  std::vector<OGRLayer*> suitable;
  for (OGRLayer* layer : dataset.GetLayers()) {
    names.emplace_back(layer->GetName());
    if (names.back() == file.layer) return *layer;
    if (file.layer.empty() && (dataset.GetLayerCount() == 1 || suits(*layer))) suitable.push_back(layer);
  }
  const std::string word = file.format == GisFormat::workbook ? "sheet" : "layer";
  if (!file.layer.empty())
    refuse(fmt::format("there is no {} `{}`", word, excerpt(file.layer)), suggest(file.layer, names));
  if (names.empty()) refuse("there is no " + word + " with anything in it", "Export it again.");
  if (suitable.size() != 1)
    refuse("there are several " + word + "s", "Name one with `layer` beside `file`: " + join(names) + ".");
  return *suitable[0];
}

bool is_of_points(OGRwkbGeometryType type) { return wkbFlatten(type) == wkbPoint || wkbFlatten(type) == wkbMultiPoint; }
bool is_of_areas(OGRwkbGeometryType type) {
  return OGR_GT_IsSurface(type) != 0 || OGR_GT_IsSubClassOf(type, wkbMultiSurface) != 0;
}

template <class Visit>
void for_each_feature(OGRLayer& layer, Visit visit) {
  CPLErrorReset();
  std::int64_t count = 0;
  for (const auto& feature : layer) {
    if (++count > limits::points)
      refuse(fmt::format("the `file` has more than the limit of {} features", limits::points), "Split it.");
    visit(*feature);
  }
  check_for_damage();
}

Ring path_of(const OGRGeometry& geometry) {
  if (wkbFlatten(geometry.getGeometryType()) == wkbPoint)
    return {{geometry.toPoint()->getX(), geometry.toPoint()->getY()}};
  if (OGR_GT_IsCurve(geometry.getGeometryType()) == 0)
    refuse(fmt::format("it holds a {}", geometry.getGeometryName()), "Export points, lines or polygons.");
  const std::unique_ptr<OGRLineString> straight(geometry.toCurve()->CurveToLine(1));
  Ring path;
  for (int k = 0; k < straight->getNumPoints(); ++k) path.push_back({straight->getX(k), straight->getY(k)});
  return path;
}

void add_shapes(const OGRGeometry& geometry, bool with_paths, Outline& outline, std::int64_t& vertices) {
  const OGRwkbGeometryType type = wkbFlatten(geometry.getGeometryType());
  if (geometry.IsEmpty() != 0) return;
  if (OGR_GT_IsSubClassOf(type, wkbGeometryCollection) != 0) {
    for (const OGRGeometry* member : *geometry.toGeometryCollection())
      add_shapes(*member, with_paths, outline, vertices);
  } else if (type == wkbCurvePolygon) {
    const std::unique_ptr<OGRPolygon> straight(geometry.toCurvePolygon()->CurvePolyToPoly(1));  // in steps of a degree
    add_shapes(*straight, with_paths, outline, vertices);
  } else if (type == wkbPolygon || type == wkbTriangle) {
    Face& face = outline.faces.emplace_back();
    for (const OGRLinearRing* ring : *geometry.toPolygon()) {
      vertices += ring->getNumPoints();
      if (vertices > limits::vertices)
        refuse(fmt::format("the `polygon` has more than the limit of {} vertices", limits::vertices), "Simplify it.");
      face.emplace_back();
      for (int k = 0; k < ring->getNumPoints(); ++k) face.back().push_back({ring->getX(k), ring->getY(k)});
    }
  } else {
    ++outline.other_shapes;
    if (with_paths) outline.paths.push_back(path_of(geometry));
  }
}

std::vector<ShapePoint> points_in(const OGRGeometry* geometry) {
  Outline shape;
  std::int64_t vertices = 0;
  if (geometry != nullptr) add_shapes(*geometry, true, shape, vertices);
  return points_of_shape(shape);
}

Names fields_of(OGRLayer& layer) {
  Names names;
  for (int field = 0; field < layer.GetLayerDefn()->GetFieldCount(); ++field)
    names.emplace_back(layer.GetLayerDefn()->GetFieldDefn(field)->GetNameRef());
  return names;
}

FrameColumn read_field(OGRLayer& layer, int field) {
  const OGRFieldType type = layer.GetLayerDefn()->GetFieldDefn(field)->GetType();
  const bool is_number = type == OFTReal || type == OFTInteger;  // 64-bit identifiers stay exact as text
  FrameColumn column;
  Dictionary texts;
  for_each_feature(layer, [&](OGRFeature& feature) {
    const std::size_t rows = points_in(feature.GetGeometryRef()).size();
    const bool is_set = feature.IsFieldSetAndNotNull(field);
    if (is_number)
      column.numbers.insert(column.numbers.end(), rows, is_set ? feature.GetFieldAsDouble(field) : undefined);
    if (!is_number)
      column.codes.insert(column.codes.end(), rows, is_set ? texts.number(trim(feature.GetFieldAsString(field))) : -1);
  });
  column.texts = texts.names();
  return column;
}

}  // namespace

Frame read_points(const GisFile& file) {
  const std::shared_ptr<GDALDataset> dataset = open(file);
  OGRLayer& layer = choose_layer(*dataset, file, [](OGRLayer& each) { return is_of_points(each.GetGeomType()); });
  std::vector<ShapePoint> places;
  for_each_feature(layer, [&](OGRFeature& feature) { append(places, points_in(feature.GetGeometryRef())); });
  Frame frame{.header = fields_of(layer), .rows = places.size(), .system = name_of(layer.GetSpatialRef())};
  frame.load = [dataset, &layer](std::size_t column) { return read_field(layer, static_cast<int>(column)); };
  if (layer.GetGeomType() != wkbNone) frame.add_geometry(places);
  return frame;
}

Outline read_shapes(const GisFile& file, bool with_paths, const Names& keys) {
  const std::shared_ptr<GDALDataset> dataset = open(file);
  OGRLayer& layer = choose_layer(*dataset, file, [&](OGRLayer& each) {
    return with_paths ? each.GetGeomType() != wkbNone : is_of_areas(each.GetGeomType());
  });
  Outline outline{.system = name_of(layer.GetSpatialRef())};
  const Names fields = fields_of(layer);
  std::int64_t vertices = 0;
  for_each_feature(layer, [&](OGRFeature& feature) {
    if (const OGRGeometry* geometry = feature.GetGeometryRef()) add_shapes(*geometry, with_paths, outline, vertices);
    Names values;
    for (int field = 0; field < feature.GetFieldCount() && !keys.empty(); ++field)
      values.emplace_back(trim(feature.GetFieldAsString(field)));
    outline.key_new_shapes(key_of_feature(fields, values, keys));
  });
  return outline;
}

std::string read_sheet(const GisFile& file) {
  const std::shared_ptr<GDALDataset> dataset = open(file);
  OGRLayer& layer = choose_layer(*dataset, file, [](OGRLayer& each) { return each.GetFeatureCount() > 0; });
  std::string text;
  for_each_feature(layer, [&](OGRFeature& feature) {
    for (int field = 0; field < feature.GetFieldCount(); ++field) {
      std::string cell = feature.IsFieldSetAndNotNull(field) ? feature.GetFieldAsString(field) : "";
      std::ranges::replace_if(cell, [](char c) { return c == '\t' || c == '\n' || c == '\r'; }, ' ');
      if (cell.find('"') != std::string::npos) cell = '"' + CPLString(cell).replaceAll('"', "\"\"") + '"';
      text.append(field > 0 ? 1 : 0, '\t') += cell;
    }
    text += '\n';
    if (std::ssize(text) > limits::data_bytes) refuse("the sheet has too many cells", "Save it as CSV.");
  });
  return text;
}

}  // namespace stipple::gis
