#pragma once

#include "store/archive.hpp"

namespace stipple {

/// The dimension scales that every group of results.h5 shares.
struct Axes {
  h5::Node scenario;
  h5::Node replicate;
};

/// Streams one item's records into its group of results.h5, a block of replicates at a time, and adds what they come to
/// across replicates. Returns warnings.
Names write_item(const Study& study, Archive& archive, int item, const h5::Node& group, const Axes& axes);

}  // namespace stipple
