#pragma once

#include "store/archive.hpp"

namespace stipple {

/// The dimension scales that every group of results.h5 shares.
struct Axes {
  h5::Node scenario;
  h5::Node replicate;
};

/// Adds an item's group to results.h5 as its schema says: its records, a block of replicates at a time, and what its
/// gatherer makes of them. The items that it rests on must be there already. Returns warnings.
Names write_item(const Study& study, Archive& archive, int item, const h5::Node& file, const Axes& axes);

}  // namespace stipple
