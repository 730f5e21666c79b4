#pragma once

#include "formats/outline.hpp"
#include "support/setting.hpp"

namespace stipple {

/// Reads a table with a vertex in each row. `options` may name columns under `x`, `y` and `ring`. A ring that lies
/// inside an odd number of others is a hole. If it has the columns of `keys`, each key has rings of its own.
Outline parse_vertex_table(const std::string& text, const std::string& file, const Setting& options,
                           const Names& keys = {});

}  // namespace stipple
