#pragma once

#include "plot/rendering.hpp"

namespace stipple {

/// One or more floats, which need no package.
std::string as_latex(const Table& table);

}  // namespace stipple
