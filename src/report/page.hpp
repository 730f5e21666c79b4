#pragma once

#include "store/results.hpp"

namespace stipple {

/// Writes report.html, which needs nothing else, and each figure as figures/*.svg. Removes the
/// figures of an earlier report there. Returns the page's path.
std::filesystem::path write_report(const Results& results, const std::filesystem::path& folder, const Names& chosen);

}  // namespace stipple
