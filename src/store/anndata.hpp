#pragma once

#include "input/frame.hpp"
#include "store/hdf5.hpp"

namespace stipple {

/// The columns of an .h5ad file's `obs`, and then those of its narrow arrays in `obsm`, which are called like
/// spatial[1]. Of the expression matrix, it has only the genes among `marks`. The file must outlive the frame.
Frame anndata_frame(const h5::Node& file, const std::string& name, const Names& marks);

}  // namespace stipple
