#pragma once

#include "formats/gis_module.hpp"

/// GDAL takes a file that it fails to read for one that is absent or short. So it reads through the command's own
/// functions, as a file system of its own.
namespace stipple::gis {

/// Once, after register_local_drivers(). `files` must live for ever.
void install_guard(const GisFiles& files);

/// GDAL's name for the file at this absolute path.
std::string guarded(const std::string& path);
/// A message of GDAL's, with the files under their own names.
std::string unguarded(std::string text);

/// The same for a raster or a GeoPackage, but it is the plain path if the file needs a library that reads by itself.
std::string guarded_if_possible(const std::string& path, const std::string& driver);

}  // namespace stipple::gis
