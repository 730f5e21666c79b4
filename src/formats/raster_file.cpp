#include "formats/raster_file.hpp"

#include <fmt/format.h>

#include "formats/ascii_grid.hpp"
#include "formats/gis.hpp"
#include "formats/grid_table.hpp"
#include "formats/text_file.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

/// In lower case, and with no byte-order mark. Nothing for a pipe, which could not be read again.
std::string start_of(const fs::path& path) {
  const std::string start = first_bytes(path, 512);
  return lower_case(start.substr(start.starts_with("\xEF\xBB\xBF") ? 3 : 0));
}

/// What is plain from the file itself to be a raster that only GDAL reads.
bool starts_like_gdal_raster(std::string_view start) {
  using namespace std::string_view_literals;
  return std::ranges::any_of(std::array{"ii*\0"sv, "ii+\0"sv, "mm\0*"sv, "mm\0+"sv, "ehfa_header"sv, "cdf\1"sv,
                                        "cdf\2"sv, "\x89hdf"sv, "north:"sv, "<vrtdataset"sv, "[general]"sv},
                             [&](std::string_view own) { return start.starts_with(own); });
}

/// Loading GDAL takes a while, so it is not asked about what is surely a table or shapes.
bool is_for_gdal(const fs::path& path, std::string_view start) {
  static const Names plain{".csv", ".tsv",  ".txt",     ".tab", ".xyz", ".gz",
                           ".wkt", ".json", ".geojson", ".shp", ".dbf", ".xlsx"};
  if (starts_like_gdal_raster(start)) return true;
  if (index_of(plain, lower_case(path.extension().string())) >= 0 || starts_like_ascii_grid(start) ||
      (start.empty() && !is_folder(path)) || !has_gis_module())
    return false;
  return read_with_gis(path.string(), "reading a raster", [&](const GisModule& module) {
    return module.is_raster(fs::absolute(path).lexically_normal().string());
  });
}

/// The file with this ending in place of its own, or after it, in either letter case.
std::optional<fs::path> find_beside(const fs::path& path, std::string ending, bool replaces) {
  for (const bool is_upper : {false, true}) {
    if (is_upper) std::ranges::transform(ending, ending.begin(), [](unsigned char c) { return std::toupper(c); });
    fs::path other = replaces ? fs::path(path).replace_extension(ending) : fs::path(path.string() + ending);
    if (is_file(other)) return other;
  }
  return std::nullopt;
}

/// SAGA shows its users the header, and GDAL opens the data beside it.
fs::path data_file_of(const fs::path& path) {
  return lower_case(path.extension().string()) == ".sgrd" ? find_beside(path, ".sdat", true).value_or(path) : path;
}

std::string read_beside(const fs::path& path, const std::string& ending, bool replaces) {
  const std::optional<fs::path> other = find_beside(path, ending, replaces);
  return other ? std::string(trim(read_bytes(*other, limits::window_bytes))) : "";
}

/// Whether the files beside an ASCII grid say what only GDAL can read: a mask, a scale, or a system in ArcInfo's form.
bool has_telling_neighbours(const fs::path& path) {
  const std::string facts = read_beside(path, ".aux.xml", false);
  const std::string system = read_beside(path, ".prj", true);
  return find_beside(path, ".msk", false) ||
         (!system.empty() && system.find('[') == std::string::npos && !system.starts_with('+') && has_gis_module()) ||
         std::ranges::any_of(std::array{"<Scale", "<Offset", "<NoDataValue", "<SRS", "<GeoTransform"},
                             [&](const char* tag) { return facts.find(tag) != std::string::npos; });
}

RasterFile open_by_gdal(const fs::path& path, const std::string& name, const Setting& options, bool is_as_before) {
  const GisRaster wanted{fs::absolute(path).lexically_normal().string(),
                         options.has("band") ? static_cast<int>(options.at("band").count(1, 65535)) : 0,
                         options.has("layer") ? options.at("layer").text() : "", is_as_before};
  const std::string purpose = "reading this raster";
  RasterFile file = read_with_gis(name, purpose, [&](const GisModule& module) { return module.open_raster(wanted); });
  file.read = [=, read = file.read](const CellRange& cells) {
    return with_gis(name, purpose, [&](const GisModule&) { return read(cells); });
  };
  for (std::string& warning : file.warnings) warning.insert(0, name + ": ");
  return file;
}

RasterFile open_text(const fs::path& path, const std::string& name, const Setting& options, bool is_as_before) {
  for (const std::string key : {"band", "layer"}) {
    if (options.has(key)) options.at(key).fail(name + " has no " + key + "s.", "Remove `" + key + "`.");
  }
  if (is_folder(path))
    throw InputError(name +
                     ": this folder is no raster that stipple reads.\nConvert it to a GeoTIFF with `gdal_translate`; "
                     "or open a Zarr with xarray, and give its array to the Python package.");
  if (const std::string inner = lower_case(path.stem().extension().string());
      lower_case(path.extension().string()) == ".gz" &&
      index_of({".tif", ".tiff", ".img", ".nc", ".bil", ".sdat"}, inner) >= 0)
    throw InputError(name + ": only a raster in text is read from a gzip file.\nUnpack it with `gunzip`.");
  std::string bytes = read_bytes(path, limits::data_bytes);
  const std::string_view start = std::string_view(bytes).substr(0, 512);
  if (std::ranges::count(start, '\0') > 0 && !start.starts_with("\x1F\x8B") && !start.starts_with("\xFF\xFE") &&
      !start.starts_with("\xFE\xFF") && start.find(std::string_view("\0\0", 2)) != std::string_view::npos) {
    gis_module(name + ": reading this raster");
    throw InputError(name +
                     ": this is no raster in a format that GDAL reads from local files.\nKeep its header file beside "
                     "it, or convert it to a GeoTIFF with `gdal_translate`.");
  }
  const std::string text = decode_text(std::move(bytes), name, limits::data_bytes).text;
  if (!starts_like_ascii_grid(text)) return parse_grid_table(text, name, options);
  RasterFile file = parse_ascii_grid(text, name, is_as_before);
  file.system = read_beside(path, ".prj", true);
  return file;
}

}  // namespace

void check_cell_count(double columns, double rows, const std::string& place) {
  if (columns * rows <= limits::raster_cells) return;
  throw InputError(
      fmt::format("{}: the `file` has {:.0f} by {:.0f} cells to read; the limit is {}.\nMake its cells "
                  "larger, as `gdalwarp -tr` does. Of a GeoTIFF, only the part about the window is read.",
                  place, columns, rows, limits::raster_cells));
}

bool is_raster_file(const fs::path& given) {
  const fs::path path = data_file_of(given);
  const std::string start = start_of(path);
  return starts_like_ascii_grid(start) || (!start.starts_with("sqlite") && is_for_gdal(path, start));
}

RasterFile open_raster(const fs::path& given_path, const std::string& name, const Setting& options, bool is_as_before) {
  const fs::path path = data_file_of(given_path);
  const std::string start = start_of(path);
  const bool needs_gdal =
      starts_like_ascii_grid(start) ? !is_as_before && has_telling_neighbours(path) : is_for_gdal(path, start);
  RasterFile file =
      needs_gdal ? open_by_gdal(path, name, options, is_as_before) : open_text(path, name, options, is_as_before);
  const Setting* const given = options.find("no_data");
  if (given == nullptr || given->scalar == "none") return file;
  std::vector<double> marks;
  for (const Setting& mark : given->one_or_many()) {
    if (mark.scalar != "none")
      marks.push_back(file.labels.empty() ? mark.number() * file.scale + file.offset
                                          : find_name(file.labels, mark.text()));
  }
  file.read = [marks, read = file.read](const CellRange& cells) {
    std::vector<double> values = read(cells);
    for (const double mark : marks)
      std::ranges::replace_if(
          values,
          [&](double value) {
            return is_mark(value, mark) || (std::abs(mark) > 1e30 && std::abs(value / mark - 1) < 0.01);
          },
          undefined);
    return values;
  };
  return file;
}

}  // namespace stipple
