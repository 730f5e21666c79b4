#include "formats/gis.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <atomic>

#include "formats/point_text.hpp"
#include "formats/window_file.hpp"
#include "support/limits.hpp"
#include "support/system.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

struct Loaded {
  const GisModule* module = nullptr;
  std::string fault;  // if there is a module that does not load
};

std::exception_ptr& gis_fault() {
  thread_local std::exception_ptr fault;
  return fault;
}

/// What may not be read is nothing to GDAL, which looks at many files that it does not need.
template <class Call>
auto noting_faults(Call call) -> decltype(call()) {
  const int before = errno;
  try {
    auto result = gis_fault() ? decltype(call()){} : call();
    errno = before;  // a fault that has passed leaves no trace
    return result;
  } catch (const FileFault& fault) {
    if (fault.may_pass()) gis_fault() = std::current_exception();
  } catch (const std::exception&) {
    gis_fault() = std::current_exception();
  }
  return {};
}

GisFiles::Read open_for_gis(const std::string& path) {
  const std::shared_ptr<InputFile> file = noting_faults([&] { return std::make_shared<InputFile>(path); });
  if (!file) return {};
  return [file](std::uint64_t offset, std::span<char> bytes) {
    file->seek(offset);
    return noting_faults([&] { return file->read(bytes); });
  };
}

constexpr GisFiles gis_files{[](const std::string& path) { return noting_faults([&] { return FileFacts::of(path); }); },
                             [](const std::string& folder) { return noting_faults([&] { return names_in(folder); }); },
                             open_for_gis};

/// It lies beside the program in a build folder, and among the libraries once installed.
Loaded load_module() {
  const fs::path folder = os::own_program().parent_path();
  for (const fs::path& place : {folder, folder / STIPPLE_MODULE_FOLDER}) {
    const fs::path path = place / "stipple_gis.so";
    if (folder.empty() || !is_there(path)) continue;
    void* handle = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
    // That gives no errno, so the file is read to see whether its file system has failed.
    if (handle == nullptr && !first_bytes(path, 1).empty()) handle = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
    void* const entry = handle != nullptr ? dlsym(handle, gis_entry) : nullptr;
    if (entry == nullptr) return {nullptr, dlerror()};
    return {reinterpret_cast<const GisModule* (*)(const char*, const GisFiles*)>(entry)(STIPPLE_VERSION, &gis_files),
            path.string() + " is of another version"};
  }
  return {};
}

std::atomic_flag& module_use() {
  static std::atomic_flag is_asked;
  return is_asked;
}

const Loaded& loaded_module() {
  module_use().test_and_set();
  static const Loaded loaded = load_module();
  return loaded;
}

std::string purpose_of(const GisFile& file) {
  return std::array{"reading a shapefile", "reading a GeoPackage", "reading an Excel workbook"}.at(
      static_cast<std::size_t>(file.format));
}

}  // namespace

std::optional<GisFile> find_gis_file(const fs::path& path, const Setting& options) {
  const std::string start = first_bytes(path, 16);
  const std::string ending = lower_case(path.extension().string());
  const bool is_shapes = start.starts_with(std::string_view("\0\0\x27\x0A", 4));
  if ((is_shapes && ending != ".shp") || (ending == ".dbf" && start.find('\0') != std::string::npos)) {
    throw InputError(path.string() +
                     ": this is one of a shapefile's several files.\nName the one that ends in .shp, and keep the "
                     "others beside it.");
  }
  std::optional<GisFormat> format;
  if (is_shapes) format = GisFormat::shapefile;
  if (start.starts_with("SQLite format 3")) format = GisFormat::geopackage;
  if (start.starts_with("PK\x03\x04") && (ending == ".xlsx" || ending == ".xlsm")) format = GisFormat::workbook;
  const Setting* const layer = options.find("layer");
  if (!format && layer != nullptr) layer->fail(path.string() + " has no layers or sheets.", "Remove `layer`.");
  if (!format) return std::nullopt;
  if (FileFacts::of(path).stamp.size > limits::data_bytes)
    throw InputError(fmt::format("{}: the `file` holds more than the limit of {} MB.\nExport the layer alone.",
                                 path.string(), limits::data_bytes >> 20));
  return GisFile{fs::absolute(path).lexically_normal().string(), *format, layer != nullptr ? layer->text() : ""};
}

void heed_gis_faults(const std::string& need) {
  const int number = std::exchange(errno, 0);
  if (gis_fault()) std::rethrow_exception(std::exchange(gis_fault(), nullptr));
  if (number == EIO || number == ESTALE || number == ETIMEDOUT) throw FileFault("go on with " + need, number);
}

bool has_gis_module() { return loaded_module().module != nullptr; }

bool is_gis_module_in_use() { return module_use().test(); }

std::string gis_version() {
  const Loaded& loaded = loaded_module();
  return loaded.module != nullptr ? loaded.module->version() : loaded.fault;
}

const GisModule& gis_module(const std::string& need) {
  const Loaded& loaded = loaded_module();
  if (loaded.module != nullptr) return *loaded.module;
  throw InputError(
      fmt::format("{} needs GDAL, and {}.\nInstall GDAL (libgdal-dev on Debian) and build stipple again, or export CSV "
                  "or GeoJSON in planar coordinates.",
                  need,
                  loaded.fault.empty() ? "this stipple has no module stipple_gis.so for it"
                                       : "stipple's module for it does not load: " + loaded.fault));
}

SystemFacts describe_system(const std::string& system, const std::string& place) {
  if (system == "EPSG:4326") return {"WGS 84", true};
  return with_gis(place, "reading its coordinate system",
                  [&](const GisModule& module) { return module.describe(system); });
}

PointFile read_gis_points(const GisFile& file, const std::string& name, const Setting& options) {
  return read_with_gis(name, purpose_of(file), [&](const GisModule& module) {
    if (file.format == GisFormat::workbook) return parse_point_file(module.read_sheet(file), name, options);
    return points_of_frame(module.read_points(file), name, options);
  });
}

Outline read_gis_outline(const GisFile& file, const std::string& name, const Setting& options, const Names& keys) {
  return read_with_gis(name, purpose_of(file), [&](const GisModule& module) {
    return file.format == GisFormat::workbook ? parse_window_file(module.read_sheet(file), name, options, keys)
                                              : module.read_shapes(file, false, keys);
  });
}

}  // namespace stipple
