#pragma once

#include "process/model.hpp"

namespace stipple {

/// Makes a model pairwise, with a step for each pair of types: a factor gamma within r, and 0 within the hard core
/// (which may be empty). Its gamma parameters must follow the first-order ones, the upper triangle row by row.
void set_pair_interaction(Model& model, const Matrix& r, const Matrix& hard_core);

/// Hard cores for each two types, and nothing else.
Gibbs hard_core_interaction(const Matrix& cores);

/// Isham's (1984) approximations to K, for a model with those parameters and no hard core.
Theory isham_theory(const Model& model, const Matrix& r, Approximation approximation);

/// The integral from 0 to t of s times the area shared by two discs whose centres are s apart.
double overlap_integral(double radius_a, double radius_b, double t);

/// Whether each hard core is below its r. An empty matrix has none.
bool lies_within(const Matrix& hard_core, const Matrix& r);
/// An empty matrix if all are 0.
Matrix unless_zero(const Matrix& hard_core);

/// Reads the optional `hard_core`, which must not exceed r. Empty if there is none.
Matrix read_hard_core(const Setting& model, const Matrix& r);

}  // namespace stipple
