#pragma once

#include "store/item_writer.hpp"

namespace stipple {

/// Adds what the study says of its patterns before any work: their names, windows, regions and rows. The patterns' and
/// the analyses' groups must be there already.
void write_sites(const h5::Node& file, const Study& study, const Axes& axes);

}  // namespace stipple
