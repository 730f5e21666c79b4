#pragma once

#include <array>

namespace stipple::kernels {

/// acos(x) / sqrt(1 - x) on [0, 1] as a polynomial in x, highest power first: Chebyshev interpolation, good to 1e-13.
/// The scalar and vector kernels share it because the C library's acos has no vector twin with the same bits.
inline constexpr std::array arc_cosine_series{
    -1.8948689103126526e-05, 0.000172371044754982, -0.000743698445148766, 0.0020494909840635955,
    -0.004127272157347761,   0.006647550744673936, -0.009235551692199806, 0.011836434151291542,
    -0.014776057113124352,   0.018648739904307376, -0.024370731912004118, 0.033680913936253276,
    -0.050792790267922605,   0.08904862167910982,  -0.21460183658939835,  1.5707963267948595};

}  // namespace stipple::kernels
