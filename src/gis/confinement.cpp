#include "gis/confinement.hpp"

#include <cpl_http.h>
#include <cpl_vsi.h>
#include <gdal_priv.h>
#include <ogr_srs_api.h>

#include "support/text.hpp"

namespace stipple::gis {
namespace {

const Names local_drivers{
    "ESRI Shapefile", "GPKG",      "XLSX",    "GTiff",          "VRT",     "HFA",     "netCDF",   "HDF5",  "HDF5Image",
    "HDF4",           "HDF4Image", "AAIGrid", "GRASSASCIIGrid", "AIG",     "RRASTER", "XYZ",      "EHdr",  "ENVI",
    "SAGA",           "RST",       "GSAG",    "GSBG",           "GS7BG",   "PNG",     "JPEG",     "BMP",   "GIF",
    "JP2OpenJPEG",    "GRIB",      "SRTMHGT", "DTED",           "USGSDEM", "ERS",     "PCRaster", "ILWIS", "PCIDSK",
    "ZMap",           "BT",        "GXF",     "NWT_GRD",        "KEA",     "MEM",     "Memory"};
const Names local_file_systems{"/vsimem/", "/vsizip/", "/vsigzip/", "/vsitar/", "/vsisubfile/"};

void report_address() {
  CPLError(CE_Failure, CPLE_NotSupported, "it names a network address, and only local files are read");
}

void close_file_systems() {
  static Names prefixes{"/vsicurl?"};  // GDAL keeps the pointers, and leaves this one out of its list
  const CPLStringList known(VSIGetFileSystemsPrefixes());
  for (int k = 0; k < known.size(); ++k) {
    if (index_of(local_file_systems, known[k]) < 0) prefixes.emplace_back(known[k]);
  }
  static VSIFilesystemPluginCallbacksStruct* const refusing = VSIAllocFilesystemPluginCallbacksStruct();
  refusing->stat = [](void*, const char*, VSIStatBufL*, int) { return -1; };
  refusing->read_dir = [](void*, const char*, int) -> char** { return nullptr; };
  refusing->open = [](void*, const char*, const char*) -> void* {
    report_address();
    return nullptr;
  };
  for (const std::string& prefix : prefixes) VSIInstallPluginHandler(prefix.c_str(), refusing);
}

CPLHTTPResult* refuse_request(const char* /*address*/, CSLConstList /*options*/, GDALProgressFunc /*progress*/,
                              void* /*its_data*/, CPLHTTPFetchWriteFunc /*write*/, void* /*where*/, void* /*ours*/) {
  report_address();
  auto* const result = static_cast<CPLHTTPResult*>(CPLCalloc(1, sizeof(CPLHTTPResult)));
  result->nStatus = 1;
  return result;
}

/// The netCDF library has a client of its own, which takes any name with a scheme.
void guard_netcdf(GDALDriver& driver) {
  static const auto open = driver.pfnOpen;
  driver.pfnOpen = [](GDALOpenInfo* file) -> GDALDataset* {
    if (std::string_view(file->pszFilename).find("://") == std::string_view::npos) return open(file);
    report_address();
    return nullptr;
  };
}

}  // namespace

void register_local_drivers() {
  OSRSetPROJEnableNetwork(0);
  CPLSetConfigOption("GDAL_DRIVER_PATH", "disable");  // no plugins
  CPLSetConfigOption("GDAL_PYTHON_DRIVER_PATH", "disable");
  CPLSetConfigOption("GDAL_VRT_ENABLE_PYTHON", "NO");
  GDALAllRegister();
  GDALDriverManager& manager = *GetGDALDriverManager();
  for (int k = manager.GetDriverCount(); k-- > 0;) {
    GDALDriver* const driver = manager.GetDriver(k);
    const std::string name = driver->GetDescription();
    if (index_of(local_drivers, name) < 0 || (name == "netCDF" && driver->pfnOpen == nullptr)) {
      manager.DeregisterDriver(driver);
    } else if (name == "netCDF") {
      guard_netcdf(*driver);
    } else if (name == "MEM") {
      driver->pfnOpen = nullptr;  // other drivers make their scratch with it, but a name must not open memory
    }
  }
  close_file_systems();
  CPLHTTPSetFetchCallback(refuse_request, nullptr);
}

}  // namespace stipple::gis
