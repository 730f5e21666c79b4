#pragma once

#include "analyses/design.hpp"

namespace stipple {

/// Whether a column of the samples holds categories, and not numbers. Refuses numbers with a few texts among them.
bool holds_categories(const Setting& column, const Samples& samples);

/// Reads `adjust_for`, `predictor` and `survival` into a design that has its subjects.
void add_subject_columns(const Setting& block, const Samples& samples, Design& design);

}  // namespace stipple
