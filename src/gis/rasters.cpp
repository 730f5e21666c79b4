#include "gis/rasters.hpp"

#include <gdal_priv.h>

#include "gis/files.hpp"

namespace stipple::gis {

void write_geotiff(const std::string& path, const OGRSpatialReference* system, const Pixels& pixels,
                   std::span<const GisBand> bands) {
  require_local(path);
  const Grid& grid = pixels.grid();
  if (static_cast<double>(grid.columns) * static_cast<double>(grid.rows) > 1e11)
    refuse("the window fills too little of its bounding box for one image", "Export the map as CSV.");
  // Tiles that hold no pixel take no room, which suits a sparse window.
  const std::array<const char*, 5> options{"TILED=YES", "SPARSE_OK=TRUE", "COMPRESS=DEFLATE", "BIGTIFF=IF_SAFER",
                                           nullptr};
  CPLErrorReset();
  GDALDatasetUniquePtr image(GetGDALDriverManager()->GetDriverByName("GTiff")->Create(
      path.c_str(), static_cast<int>(grid.columns), static_cast<int>(grid.rows), static_cast<int>(bands.size()),
      GDT_Float64, options.data()));
  bool is_sound = image != nullptr;
  if (is_sound) {
    std::array<double, 6> placing{grid.box.x0, grid.cell_size().x, 0, grid.box.y1, 0, -grid.cell_size().y};
    image->SetGeoTransform(placing.data());
    if (system != nullptr) image->SetSpatialRef(system);
    for (GDALRasterBand* band : image->GetBands()) {
      band->SetNoDataValue(undefined);
      band->SetDescription(bands[band->GetBand() - 1].name.c_str());
    }
  }
  for (int k = 0; is_sound && k < std::ssize(bands); ++k) {
    for (const Pixels::Run& run : pixels.runs()) {
      const std::span<const double> own = bands[k].values.subspan(run.first, run.length);
      std::vector<double> line(own.begin(), own.end());
      const auto length = static_cast<int>(run.length);
      is_sound &= image->GetRasterBand(k + 1)->RasterIO(GF_Write, static_cast<int>(run.column),
                                                        static_cast<int>(grid.rows - 1 - run.row), length, 1,
                                                        line.data(), length, 1, GDT_Float64, 0, 0, nullptr) == CE_None;
    }
  }
  image.reset();
  if (!is_sound || CPLGetLastErrorType() >= CE_Failure)
    refuse("it cannot be written (" + excerpt(CPLGetLastErrorMsg()) + ")",
           "Free some disk space, or choose another folder.");
}

}  // namespace stipple::gis
