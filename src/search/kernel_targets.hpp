#pragma once

#include "search/kernels.hpp"

namespace stipple::kernels {

/// The vector tables that this CPU can run, narrowest first.
std::vector<const Table*> vector_tables();

}  // namespace stipple::kernels
