#include "gis/rasters.hpp"

#include <fmt/format.h>
#include <gdal_priv.h>

#include <filesystem>

#include "gis/files.hpp"

namespace stipple::gis {
namespace {

/// Of the files beside it, GDAL may see only those that place it. Others, such as a mask, could be of any format.
std::shared_ptr<GDALDataset> open_image(const std::string& path) {
  require_local(path);
  const std::filesystem::path own = std::filesystem::path(path).filename();
  CPLStringList siblings;
  siblings.AddString(own.c_str());
  for (const std::string& name : {own.stem().string() + ".tfw", own.string() + ".aux.xml"}) {
    if (std::filesystem::exists(std::filesystem::path(path).replace_filename(name))) siblings.AddString(name.c_str());
  }
  const std::array<const char*, 2> drivers{"GTiff", nullptr};
  CPLErrorReset();
  GDALDataset* const image = GDALDataset::Open(path.c_str(), GDAL_OF_RASTER | GDAL_OF_READONLY | GDAL_OF_VERBOSE_ERROR,
                                               drivers.data(), nullptr, siblings.List());
  if (image == nullptr) refuse("the file cannot be opened (" + excerpt(CPLGetLastErrorMsg()) + ")", "Export it again.");
  return {image, [](GDALDataset* open) { GDALClose(open); }};
}

/// `is_flipped` says that the file's first row is the top one.
std::vector<double> read_cells(GDALRasterBand& band, const CellRange& cells, bool is_flipped) {
  const auto width = static_cast<int>(cells.end_column - cells.first_column);
  std::vector<double> values(width * (cells.end_row - cells.first_row));
  std::vector<std::uint8_t> mask(width, 1);
  const double scale = band.GetScale();
  const double offset = band.GetOffset();
  CPLErrorReset();
  for (std::int64_t k = 0; k < cells.end_row - cells.first_row; ++k) {  // in the file's order
    const std::int64_t row = is_flipped ? cells.end_row - 1 - k : cells.first_row + k;
    const std::span<double> line = std::span(values).subspan((row - cells.first_row) * width, width);
    const auto read = [&](GDALRasterBand& from, void* into, GDALDataType type) {
      return from.RasterIO(GF_Read, static_cast<int>(cells.first_column),
                           static_cast<int>(is_flipped ? band.GetYSize() - 1 - row : row), width, 1, into, width, 1,
                           type, 0, 0, nullptr) == CE_None;
    };
    const bool is_sound = read(band, line.data(), GDT_Float64) &&
                          (band.GetMaskFlags() == GMF_ALL_VALID || read(*band.GetMaskBand(), mask.data(), GDT_Byte));
    check_for_damage();
    if (!is_sound) refuse("the file is damaged", "Export it again.");
    for (int i = 0; i < width; ++i)
      line[i] = mask[i] != 0 && std::isfinite(line[i]) ? scale * line[i] + offset : undefined;
  }
  return values;
}

}  // namespace

RasterFile open_geotiff(const std::string& path, int band) {
  const std::shared_ptr<GDALDataset> image = open_image(path);
  const int bands = image->GetRasterCount();
  if (band > bands || (band == 0 && bands != 1))
    refuse("it has " + counted(bands, "band"), "Choose one with `band` beside `file`, counting from 1.");
  std::array<double, 6> placing{};
  const bool is_placed = image->GetGeoTransform(placing.data()) == CE_None;
  if (!is_placed) placing = {0, 1, 0, 0, 0, 1};
  if (placing[2] != 0 || placing[4] != 0 || !(placing[1] > 0) || !(std::abs(placing[5]) > 0) ||
      !std::isfinite(placing[0] + placing[1] + placing[3] + placing[5]))
    refuse("its cells are turned or mirrored", "Put it upright with `gdalwarp`.");
  const double far = placing[3] + image->GetRasterYSize() * placing[5];
  GDALRasterBand& own = *image->GetRasterBand(std::max(band, 1));
  return {.grid = {{placing[0], placing[0] + image->GetRasterXSize() * placing[1], std::min(placing[3], far),
                    std::max(placing[3], far)},
                   image->GetRasterXSize(),
                   image->GetRasterYSize()},
          .system = name_of(image->GetSpatialRef()),
          .note = is_placed ? "a GeoTIFF" : "a plain TIFF, whose y counts rows from its top",
          .read = [image, &own, is_flipped = placing[5] < 0](const CellRange& cells) {
            return read_cells(own, cells, is_flipped);
          }};
}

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
