#pragma once

#include "formats/hdf5.hpp"
#include "study/gatherer.hpp"

/// Reading a dataset [scenario, replicate, ...] across its replicates, in bounded memory.
namespace stipple {

/// The shape of the strips of a column with this shape. A dataset whose chunks match is read only once.
h5::Shape strip_shape(h5::Shape shape, std::size_t replicates);

void for_each_strip(const h5::Node& dataset, std::size_t scenario, const std::function<void(const Strip&)>& visit);

/// How many replicates of these datasets are read or written at once.
std::size_t block_size(const Schema& schema);

/// The shape or position `rest` after those of the leading dimensions.
h5::Shape joined(h5::Shape leading, const h5::Shape& rest);

}  // namespace stipple
