#include "gis/files.hpp"

#include <cpl_error.h>
#include <ogr_spatialref.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "gis/guarded_files.hpp"
#include "support/text.hpp"

namespace stipple::gis {

void refuse(const std::string& problem, const std::string& remedy) {
  throw std::runtime_error(problem + ".\n" + remedy);
}

std::string last_error() {
  std::string text = unguarded(CPLGetLastErrorMsg()).substr(0, 400);
  std::ranges::replace_if(text, [](unsigned char c) { return c < ' '; }, ' ');
  return text;
}

void check_for_damage() {
  if (CPLGetLastErrorType() < CE_Failure) return;
  const std::string reason = last_error();
  const auto says = [&](const char* words) { return reason.find(words) != std::string::npos; };
  if (says("network") || says("/vsi") || says("://"))
    refuse("it names a network address, and only local files are read", "Download that file, and name the copy.");
  if (says("No such file")) refuse("a file that it names is not there (" + reason + ")", "Keep its files together.");
  if (says("codec") || says("not supported") || says("not implemented"))
    refuse("this GDAL cannot read it (" + reason + ")", "Export it again without compression, or with DEFLATE.");
  refuse("the file is damaged (" + reason + ")", "Export it again.");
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
