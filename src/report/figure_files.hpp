#pragma once

#include <filesystem>
#include <set>

#include "support/text.hpp"

/// Which files in `figures` belong to a report. The folder may hold the user's own too.
namespace stipple {

/// The line by which a page names its figures.
std::string figure_list(const Names& files);

/// Those that an earlier report has left in the folder.
std::set<std::filesystem::path> earlier_figures(const std::filesystem::path& folder);

}  // namespace stipple
