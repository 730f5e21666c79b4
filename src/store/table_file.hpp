#pragma once

#include "input/point_file.hpp"
#include "store/hdf5.hpp"

/// The file in which the Python and R packages hand over a table or a pattern. docs/architecture.md has its layout.
namespace stipple {

bool is_table_file(const h5::Node& file);

/// `name` is for messages.
PointFile read_table_file(const h5::Node& file, const std::string& name, const Setting& data);

}  // namespace stipple
