// The module that stipple loads when it needs GDAL: its set-up, and coordinate systems.
#include <fmt/format.h>
#include <gdal.h>
#include <ogr_spatialref.h>

#include "gis/confinement.hpp"
#include "gis/guarded_files.hpp"
#include "gis/layers.hpp"
#include "gis/rasters.hpp"

namespace stipple::gis {
namespace {

OGRSpatialReference read_system(const std::string& text) {
  OGRSpatialReference system;
  // Without those limitations GDAL would take the text for a file's name or an address.
  if (system.SetFromUserInput(text.c_str(), OGRSpatialReference::SET_FROM_USER_INPUT_LIMITATIONS_get()) != OGRERR_NONE)
    throw std::runtime_error("`" + excerpt(text) +
                             "` is not a known coordinate system.\nGive a code such as \"EPSG:27700\".");
  system.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return system;
}

class Module final : public GisModule {
 public:
  explicit Module(const GisFiles& files) {
    CPLSetErrorHandler(CPLQuietErrorHandler);
    CPLSetConfigOption("OGR_XLSX_HEADERS", "DISABLE");  // the reader of text finds the header, below any titles
    CPLSetConfigOption("OGR_XLSX_FIELD_TYPES", "STRING");
    GDALSetCacheMax64(std::int64_t{64} << 20);
    register_local_drivers();
    install_guard(files);
  }

  std::string version() const override { return GDALVersionInfo("RELEASE_NAME"); }

  Frame read_points(const GisFile& file) const override { return gis::read_points(file); }
  Outline read_shapes(const GisFile& file, bool with_paths, const Names& keys) const override {
    return gis::read_shapes(file, with_paths, keys);
  }
  std::string read_sheet(const GisFile& file) const override { return gis::read_sheet(file); }

  bool is_raster(const std::string& path) const override { return gis::is_raster(path); }
  RasterFile open_raster(const GisRaster& raster) const override { return gis::open_raster(raster); }
  std::array<std::string, 2> make_geotiff(const std::string& system, const Pixels& pixels,
                                          std::span<const GisBand> bands) const override {
    const OGRSpatialReference known = system.empty() ? OGRSpatialReference() : read_system(system);
    return gis::make_geotiff(system.empty() ? nullptr : &known, pixels, bands);
  }

  SystemFacts describe(const std::string& text) const override {
    const OGRSpatialReference system = read_system(text);
    if (system.IsGeographic() == 0 && system.IsProjected() == 0)
      throw std::runtime_error("`" + excerpt(text) +
                               "` has no horizontal coordinates.\nGive a code such as \"EPSG:27700\".");
    const char* const method = system.GetAttrValue("PROJECTION");
    return {system.GetName() != nullptr ? system.GetName() : text, system.IsGeographic() != 0,
            method != nullptr && std::string_view(method).starts_with("Mercator"), system.GetLinearUnits()};
  }

  void transform(const std::string& from, const std::string& to, std::span<Vertex> places) const override {
    const OGRSpatialReference source = read_system(from);
    const OGRSpatialReference target = read_system(to);
    if (source.IsSame(&target) != 0 || places.empty()) return;
    const std::unique_ptr<OGRCoordinateTransformation> change(OGRCreateCoordinateTransformation(&source, &target));
    if (!change)
      throw std::runtime_error(
          "no way is known from its coordinate system to the study's.\nExport all files in one system.");
    std::array<std::vector<double>, 2> values;
    for (const Vertex& place : places) {
      values[0].push_back(place.x);
      values[1].push_back(place.y);
    }
    std::vector<int> done(places.size());
    change->Transform(static_cast<int>(places.size()), values[0].data(), values[1].data(), nullptr, done.data());
    for (std::size_t i = 0; i < places.size(); ++i) {
      if (done[i] == 0 || !std::isfinite(values[0][i] + values[1][i]))
        throw std::runtime_error(
            fmt::format("({}, {}) cannot be brought into the study's coordinate system.\nCheck the systems, and that x "
                        "is the longitude or easting.",
                        places[i].x, places[i].y));
      places[i] = {values[0][i], values[1][i]};
    }
  }
};

}  // namespace
}  // namespace stipple::gis

extern "C" [[gnu::visibility("default")]] const stipple::GisModule* stipple_gis_module(const char* version,
                                                                                       const stipple::GisFiles* files) {
  if (std::string_view(version) != STIPPLE_VERSION) return nullptr;
  static const stipple::gis::Module module(*files);
  return &module;
}
