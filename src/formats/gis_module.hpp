#pragma once

#include <memory>
#include <span>

#include "formats/frame.hpp"
#include "formats/outline.hpp"
#include "formats/raster_file.hpp"
#include "geometry/pixels.hpp"
#include "support/files.hpp"

/// What the optional module in src/gis does with GDAL. It throws std::runtime_error, with a problem and a remedy.
namespace stipple {

enum class GisFormat : std::uint8_t { shapefile, geopackage, workbook };

struct GisFile {
  std::string path;  ///< Absolute, of a local file.
  GisFormat format;
  std::string layer;  ///< Or a sheet. Empty for the only one that suits.
};

struct GisRaster {
  std::string path;           ///< Absolute, of a local file.
  int band = 0;               ///< From 1; 0 asks for the only one.
  std::string layer;          ///< A variable's name, or a page's number from 1. Empty for the only one.
  bool is_as_before = false;  ///< Whether to see only what version 0.3.0 saw of it.
};

struct SystemFacts {
  std::string name;
  bool is_geographic = false;
  bool is_mercator = false;
  double metres = 1;  ///< In its unit, if it is planar.
};

/// How the module reaches files. None of these throws: after a fault they find nothing, and with_gis() then throws it.
struct GisFiles {
  /// Fills the bytes from an offset, and returns their number.
  using Read = std::function<std::size_t(std::uint64_t offset, std::span<char> bytes)>;

  FileFacts (*look_at)(const std::string& path);
  Names (*list)(const std::string& folder);
  Read (*open)(const std::string& path);  ///< Empty if it cannot.
};

struct GisBand {
  std::string name;
  std::span<const double> values;  ///< By pixel.
};

class GisModule {
 public:
  GisModule() = default;
  GisModule(const GisModule&) = delete;
  GisModule& operator=(const GisModule&) = delete;
  virtual ~GisModule() = default;

  virtual std::string version() const = 0;

  /// A row for each point, or for each feature's polygons.
  virtual Frame read_points(const GisFile& file) const = 0;
  virtual Outline read_shapes(const GisFile& file, bool with_paths, const Names& keys) const = 0;
  /// As text with tabs between the cells, and a line for each row.
  virtual std::string read_sheet(const GisFile& file) const = 0;

  /// Whether it is a raster in a local format. The path is absolute.
  virtual bool is_raster(const std::string& path) const = 0;
  virtual RasterFile open_raster(const GisRaster& raster) const = 0;
  /// The bytes of a GeoTIFF, and of the .aux.xml that belongs beside it, if any. The system may be empty.
  virtual std::array<std::string, 2> make_geotiff(const std::string& system, const Pixels& pixels,
                                                  std::span<const GisBand> bands) const = 0;

  /// A system is a code such as EPSG:27700, WKT, or a PROJ string. Longitude and easting always come first.
  virtual SystemFacts describe(const std::string& system) const = 0;
  virtual void transform(const std::string& from, const std::string& to, std::span<Vertex> places) const = 0;
};

/// The module exports a function of this name that returns a const GisModule*, or null if it is given another version.
inline constexpr const char* gis_entry = "stipple_gis_module";

}  // namespace stipple
