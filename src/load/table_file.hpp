#pragma once

#include "formats/hdf5.hpp"
#include "formats/point_file.hpp"

/// The file in which the Python and R packages hand over a table or a pattern. docs/architecture.md has its layout.
namespace stipple {

bool is_table_file(const h5::Node& file);

/// `name` is for messages.
PointFile read_table_file(const h5::Node& file, const std::string& name, const Setting& data, const Reading& reading);

}  // namespace stipple
