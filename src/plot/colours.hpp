#pragma once

#include <string>

namespace stipple {

/// Twenty colours, of which the first seven are Okabe and Ito's, which colour-blind readers can tell apart.
std::string distinct_colour(std::size_t index);
/// The index-th of `count` steps along viridis, for an ordered sweep.
std::string ordered_colour(std::size_t index, std::size_t count);
/// From blue at -1 through white to red at 1.
std::string signed_colour(double value);

}  // namespace stipple
