#include "gis/rasters.hpp"

#include <fmt/format.h>
#include <gdal_priv.h>

#include <filesystem>

#include "gis/files.hpp"
#include "gis/guarded_files.hpp"

namespace stipple::gis {
namespace {

using Image = std::shared_ptr<GDALDataset>;

/// `name` is a path, or GDAL's name for a part of a file. Version 0.3.0 saw only two of the files beside it.
Image open_image(const std::string& name, bool is_as_before, const std::string& driver = "") {
  const std::filesystem::path own = std::filesystem::path(name).filename();
  CPLStringList siblings;
  for (const std::string& other : {own.string(), own.stem().string() + ".tfw", own.string() + ".aux.xml"}) {
    if (is_as_before && is_there(std::filesystem::path(unguarded(name)).replace_filename(other)))
      siblings.AddString(other.c_str());
  }
  // Grids of text keep every digit.
  const CPLConfigOptionSetter ascii("AAIGRID_DATATYPE", "Float64", false);
  const CPLConfigOptionSetter grass("GRASSASCIIGRID_DATATYPE", "Float64", false);
  const std::array<const char*, 2> drivers{driver.c_str(), nullptr};
  CPLErrorReset();
  GDALDataset* const image = GDALDataset::Open(name.c_str(), GDAL_OF_RASTER | GDAL_OF_READONLY | GDAL_OF_VERBOSE_ERROR,
                                               driver.empty() ? nullptr : drivers.data(), nullptr, siblings.List());
  if (image == nullptr)
    refuse("the file cannot be opened (" + last_error() + ")", "Export it again, as a GeoTIFF if you can.");
  return {image, [](GDALDataset* open) { GDALClose(open); }};
}

/// Empty if none knows the file.
std::string driver_of(const std::string& path) {
  GDALDriverH driver = GDALIdentifyDriverEx(guarded(path).c_str(), GDAL_OF_RASTER, nullptr, nullptr);
  return driver != nullptr ? GDALGetDriverShortName(driver) : "";
}

/// The page of a TIFF, the variable of a netCDF file, or the table of a GeoPackage.
Image choose_part(const GisRaster& wanted, Names& warnings) {
  // Where GDAL reads by itself, a fault must not make it try another format.
  const std::string driver = driver_of(wanted.path);
  const std::string path = guarded_if_possible(wanted.path, driver);
  Image whole = open_image(path, wanted.is_as_before, path == wanted.path && !driver.starts_with("HDF") ? driver : "");
  Names parts;
  Names names;
  CSLConstList listed = whole->GetMetadata("SUBDATASETS");
  while (const char* const part =
             CSLFetchNameValue(listed, fmt::format("SUBDATASET_{}_NAME", parts.size() + 1).c_str())) {
    const std::string& name = parts.emplace_back(part);
    names.push_back(name.starts_with("GTIFF_DIR") ? std::to_string(parts.size())
                                                  : name.substr(name.find_last_of(":/") + 1));
  }
  if (wanted.layer.empty() && whole->GetRasterCount() > 0) {
    if (parts.size() > 1)
      warnings.push_back(fmt::format(
          "it has {} pages, and the first was taken. Choose one with `layer` beside `file`, counting from 1.",
          parts.size()));
    return whole;
  }
  if (parts.empty() && whole->GetRasterCount() > 0) {
    const char* const variable = whole->GetRasterBand(1)->GetMetadataItem("NETCDF_VARNAME");
    names = {variable != nullptr ? variable : "1"};
    if (names[0] == wanted.layer || wanted.layer == "1") return whole;
  }
  if (names.empty()) refuse("it holds no raster", "Export it again.");
  if (wanted.layer.empty() && parts.size() > 1)
    refuse("it has several rasters", "Name one with `layer` beside `file`: " + join(names) + ".");
  const int found = wanted.layer.empty() ? 0 : index_of(names, wanted.layer);
  if (found < 0) refuse("there is no layer `" + excerpt(wanted.layer) + "`", suggest(wanted.layer, names));
  Image part = open_image(parts[found], false);
  if (std::array<double, 6> placing{}; part->GetGeoTransform(placing.data()) != CE_None &&
                                       whole->GetRasterCount() > 0 &&
                                       whole->GetGeoTransform(placing.data()) == CE_None && found > 0)
    refuse("only its first page says where it lies", "Make its pages the bands of one GeoTIFF.");
  return part;
}

GDALRasterBand& choose_band(GDALDataset& image, int band) {
  const int bands = image.GetRasterCount();
  const bool is_grey_with_alpha = bands == 2 && image.GetRasterBand(2)->GetColorInterpretation() == GCI_AlphaBand;
  if (band > bands || (band == 0 && bands != 1 && !is_grey_with_alpha))
    refuse("it has " + counted(bands, "band"),
           band > bands && image.GetMetadata("SUBDATASETS") != nullptr
               ? "Choose one of its pages with `layer` beside `file`, counting from 1."
               : "Choose one with `band` beside `file`, counting from 1.");
  GDALRasterBand& own = *image.GetRasterBand(std::max(band, 1));
  if (GDALDataTypeIsComplex(own.GetRasterDataType()) != 0)
    refuse("its values are complex numbers", "Export one real band.");
  return own;
}

/// What a band's mask and its type leave to us.
struct Decoding {
  Decoding(GDALRasterBand& band, bool is_as_before) : scale(band.GetScale()), offset(band.GetOffset()) {
    const char* const type = band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE");  // before GDAL 3.7
    is_signed = !is_as_before && type != nullptr && std::string_view(type) == "SIGNEDBYTE" &&
                band.GetRasterDataType() == GDT_Byte;
    int has_mark = 0;
    const double own = band.GetNoDataValue(&has_mark);
    const bool is_text = std::string_view(band.GetDataset()->GetDriverName()).ends_with("Grid");
    if (has_mark != 0 && (is_signed || is_text)) mark = is_signed && own > 127 ? own - 256 : own;
    has_mask = band.GetMaskFlags() != GMF_ALL_VALID && !(is_signed && band.GetMaskFlags() == GMF_NODATA);
  }

  double value_of(double stored) const {
    if (is_signed && stored > 127) stored -= 256;
    return std::isfinite(stored) && !is_mark(stored, mark) ? scale * stored + offset : undefined;
  }

  double scale;
  double offset;
  double mark = undefined;
  bool is_signed = false;
  bool has_mask = false;
};

/// `is_flipped` says that the file's first row is the top one.
std::vector<double> read_cells(GDALRasterBand& band, const Decoding& decoding, const CellRange& cells,
                               bool is_flipped) {
  const auto width = static_cast<int>(cells.end_column - cells.first_column);
  std::vector<double> values(width * (cells.end_row - cells.first_row));
  std::vector<std::uint8_t> mask(width, 1);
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
                          (!decoding.has_mask || read(*band.GetMaskBand(), mask.data(), GDT_Byte));
    check_for_damage();
    if (!is_sound) refuse("the file is damaged", "Export it again.");
    for (int i = 0; i < width; ++i) line[i] = mask[i] != 0 ? decoding.value_of(line[i]) : undefined;
  }
  return values;
}

}  // namespace

bool is_raster(const std::string& path) {
  const std::string driver = path.starts_with("/vsi") ? "" : driver_of(path);
  return !driver.empty() && driver != "XYZ";  // which takes any table
}

RasterFile open_raster(const GisRaster& wanted) {
  require_local(wanted.path);
  RasterFile file;
  const Image image = choose_part(wanted, file.warnings);
  GDALRasterBand& band = choose_band(*image, wanted.band);
  const std::string format = image->GetDriverName();
  std::array<double, 6> placing{};
  const bool is_placed = image->GetGeoTransform(placing.data()) == CE_None;
  if (!is_placed && (image->GetGCPCount() > 0 || image->GetMetadata("GEOLOCATION") != nullptr ||
                     image->GetMetadata("RPC") != nullptr))
    refuse("its cells are placed by control points, and not by a regular grid", "Put it on one with `gdalwarp`.");
  if (!is_placed && index_of({"GTiff", "PNG", "JPEG", "BMP", "GIF", "VRT", "ENVI"}, format) < 0)
    refuse("GDAL finds no regular grid in it", "Give it evenly spaced coordinates, or export it as a GeoTIFF.");
  if (!is_placed) placing = {0, 1, 0, 0, 0, 1};
  if (const double area = placing[1] * placing[5] - placing[2] * placing[4];
      area == 0 || !std::isfinite(area + placing[0] + placing[3]))
    refuse("its cells have no size", "Export it again.");
  const Vertex size{static_cast<double>(image->GetRasterXSize()), static_cast<double>(image->GetRasterYSize())};
  const double far = placing[3] + size.y * placing[5];
  file.grid = {{placing[0], placing[0] + size.x * placing[1], std::min(placing[3], far), std::max(placing[3], far)},
               image->GetRasterXSize(),
               image->GetRasterYSize()};
  if (placing[2] != 0 || placing[4] != 0 || placing[1] < 0) {
    file.grid.box = {0, size.x, 0, size.y};
    file.placing = {{placing[0], placing[3]}, {placing[1], placing[4]}, {placing[2], placing[5]}};
  }
  const Decoding decoding(band, wanted.is_as_before);
  file.scale = decoding.scale;
  file.offset = decoding.offset;
  file.system = name_of(image->GetSpatialRef());
  file.note = format != "GTiff" ? "a file in GDAL's format " + format : is_placed ? "a GeoTIFF" : "a plain TIFF";
  if (!is_placed) file.note += ", whose y counts rows from its top";
  file.read = [image, &band, decoding, is_flipped = file.placing.is_upright() && placing[5] < 0](
                  const CellRange& cells) { return read_cells(band, decoding, cells, is_flipped); };
  return file;
}

std::array<std::string, 2> make_geotiff(const OGRSpatialReference* system, const Pixels& pixels,
                                        std::span<const GisBand> bands) {
  const std::string path = "/vsimem/stipple.tif";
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
    refuse("it cannot be written (" + excerpt(CPLGetLastErrorMsg()) + ")", "Export the map as CSV.");
  const auto take = [](const std::string& name) {
    vsi_l_offset size = 0;
    const GByte* const start = VSIGetMemFileBuffer(name.c_str(), &size, FALSE);
    std::string bytes(start, start + size);
    VSIUnlink(name.c_str());
    return bytes;
  };
  return {take(path), take(path + ".aux.xml")};
}

}  // namespace stipple::gis
