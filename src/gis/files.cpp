#include "gis/files.hpp"

#include <cpl_error.h>
#include <ogr_spatialref.h>

#include <array>
#include <stdexcept>

#include "support/text.hpp"

namespace stipple::gis {

void refuse(const std::string& problem, const std::string& remedy) {
  throw std::runtime_error(problem + ".\n" + remedy);
}

void check_for_damage() {
  if (CPLGetLastErrorType() >= CE_Failure)
    refuse("the file is damaged (" + excerpt(CPLGetLastErrorMsg()) + ")", "Export it again.");
}

void require_local(const std::string& path) {
  if (!path.starts_with('/') || path.starts_with("/vsi"))
    refuse("only a local file can be used", "Choose another folder.");
}

std::string name_of(const OGRSpatialReference* system) {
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
