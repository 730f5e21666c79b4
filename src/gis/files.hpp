#pragma once

#include <cpl_error.h>
#include <ogr_spatialref.h>

#include <array>
#include <stdexcept>

#include "support/text.hpp"

/// What every use of a file through GDAL needs.
namespace stipple::gis {

[[noreturn]] inline void refuse(const std::string& problem, const std::string& remedy) {
  throw std::runtime_error(problem + ".\n" + remedy);
}

/// GDAL goes on after most faults, and would leave out what it could not read.
inline void check_for_damage() {
  if (CPLGetLastErrorType() >= CE_Failure)
    refuse("the file is damaged (" + excerpt(CPLGetLastErrorMsg()) + ")", "Export it again.");
}

/// To GDAL, a /vsi path can name a network address.
inline void require_local(const std::string& path) {
  if (!path.starts_with('/') || path.starts_with("/vsi"))
    refuse("only a local file can be used", "Choose another folder.");
}

/// Its EPSG code or its WKT; empty if there is none. GeoPackage gives a layer without a system one called undefined.
inline std::string name_of(const OGRSpatialReference* system) {
  if (system == nullptr || system->IsLocal() != 0 || system->GetName() == nullptr ||
      lower_case(system->GetName()).starts_with("undefined"))
    return "";
  const char* const authority = system->GetAuthorityName(nullptr);
  const char* const code = system->GetAuthorityCode(nullptr);
  if (authority != nullptr && code != nullptr && std::string_view(authority) == "EPSG")
    return std::string("EPSG:") + code;
  char* text = nullptr;
  const std::array<const char*, 2> options{"FORMAT=WKT2", nullptr};
  system->exportToWkt(&text, options.data());
  std::string wkt = text != nullptr ? text : "";
  CPLFree(text);
  return wkt;
}

}  // namespace stipple::gis
