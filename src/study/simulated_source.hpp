#pragma once

#include "process/mark_laws.hpp"
#include "study/source.hpp"

namespace stipple {

/// `model` is the simulation's, as it was written.
std::shared_ptr<const PatternSource> simulated_source(Simulation simulation, Setting model, MarkLaws marks,
                                                      std::shared_ptr<const Site> site, Names regions);

}  // namespace stipple
