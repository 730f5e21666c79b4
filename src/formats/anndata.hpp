#pragma once

#include "formats/frame.hpp"
#include "formats/hdf5.hpp"

namespace stipple {

/// The points of an .h5ad file. Their columns are those of `obs`, and then those of its narrow arrays in `obsm`, which
/// are called like spatial[1]. Of the expression matrix, they have only the genes that the `data` block names.
PointFile read_anndata(const h5::Node& file, const std::string& name, const Setting& data, const Reading& reading);

}  // namespace stipple
