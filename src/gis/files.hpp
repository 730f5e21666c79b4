#pragma once

#include <cpl_error.h>

#include <stdexcept>

#include "support/text.hpp"

/// The checks that every use of a file through GDAL needs.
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

}  // namespace stipple::gis
