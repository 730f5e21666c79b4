#pragma once

#include <string>

class OGRSpatialReference;

/// What every use of a file through GDAL needs.
namespace stipple::gis {

[[noreturn]] void refuse(const std::string& problem, const std::string& remedy);

/// GDAL's own words for its latest fault, on one line.
std::string last_error();

/// GDAL goes on after most faults, and would leave out what it could not read.
void check_for_damage();

/// To GDAL, a /vsi path can name a network address.
void require_local(const std::string& path);

/// Its EPSG code or its WKT; empty if there is none. GeoPackage gives a layer without a system one called undefined.
std::string name_of(const OGRSpatialReference* system);

}  // namespace stipple::gis
