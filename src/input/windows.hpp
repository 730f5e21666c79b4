#pragma once

#include <filesystem>

#include "input/point_file.hpp"

namespace stipple {

/// Reads a `window` for simulations, or for the pattern of data called `name`. Paths start at `directory`.
Window read_window(const Setting& setting, const std::filesystem::path& directory, const Pattern* data = nullptr,
                   const std::string& name = "");

/// Whether the setting gives every pattern the same window.
bool is_shared_window(const Setting& setting);

}  // namespace stipple
