#pragma once

#include "samplers/markov.hpp"

namespace stipple {

/// An exact draw from a repulsive pairwise model with a random count, by Kendall and Moller's (2000) dominated coupling
/// from the past. Throws if it has not coalesced after looking back `most_events`.
Pattern draw_perfect(const Target& target, std::optional<std::int64_t> most_events, Random& random);

}  // namespace stipple
