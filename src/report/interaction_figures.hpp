#pragma once

#include "report/figures.hpp"

namespace stipple {

/// Of a fit: the matrix of its gammas between types, and the steps of its pair interaction, if it has those.
void draw_interactions(FigureMaker& maker);

}  // namespace stipple
