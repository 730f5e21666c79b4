#pragma once

#include "survey/summary.hpp"

namespace stipple {

/// The pair correlation function, by a kernel with this standard deviation; 0 asks for Stoyan's rule.
Summary plain_pcf(const Query& query, double bandwidth);

}  // namespace stipple
