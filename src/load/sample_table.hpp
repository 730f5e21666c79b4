#pragma once

#include "load/data.hpp"
#include "study/samples.hpp"

namespace stipple {

/// Joins the table under a data block's `samples`, if it has one, and the patterns' traits.
Samples read_samples(const Setting& data, const DataSet& patterns, const Sources& sources, Names& warnings);

}  // namespace stipple
