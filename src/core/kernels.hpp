#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "core/geometry.hpp"

/// The inner loops, once as plain loops and once for each vector target. All give the same bits: they use integers, or
/// floating-point operations that IEEE 754 rounds exactly, and never reorder a sum.
namespace stipple::kernels {

/// Kernels may write this many entries past the last one that they report, and read this many past an array's end.
inline constexpr int lanes = 16;

/// Sixteen points with coarse coordinates: x in the low half of `xy` and y in the high half, each modulo 2^16, so that
/// differences wrap round a torus by themselves.
struct alignas(64) Block {
  std::array<std::int32_t, lanes> xy;
  std::array<std::int32_t, lanes> slot;  ///< Negative in an empty lane.
};

/// One or more consecutive blocks.
struct Run {
  const Block* begin;
  const Block* end;
};

/// A disc in coarse coordinates. A point whose squared distance is below `inner` is surely in the true disc, and one
/// at `outer` or beyond is surely not.
struct Disc {
  std::int32_t inner = 0;
  std::int32_t outer = 0;
  std::int32_t aspect = 0;  ///< Two factors, in units of 2^-15, that bring x and y to one unit of length.
};

/// The points that may be in a disc. If `doubtful`, some of them need the exact test.
struct Found {
  int count;
  bool doubtful;
};

/// Exact distances from a centre to an array of points.
struct Reach {
  Vertex centre;
  Vertex period;
  double limit;  ///< On the squared distance.
};

struct Table {
  /// Looks through one run, or four, leaving out the slot `except`. Index the arrays by whether there are four.
  using Scan = Found (*)(const Run* runs, const Disc& disc, std::int32_t xy, std::int32_t except, std::int32_t* slots);

  std::string_view name;
  std::array<Scan, 2> count;  ///< Writes no slots.
  std::array<Scan, 2> list;
  /// Writes the squared distances within the limit, and |dx| and |dy| unless `dx` is null. Returns how many.
  std::size_t (*gather)(const Reach& reach, const double* x, const double* y, std::size_t count, double* squared,
                        double* dx, double* dy);
  /// Turns squared distances into distances, and writes ceil((distance - tolerance) * per_bin), at least 0.
  void (*bin)(double* distances, std::size_t count, double tolerance, double per_bin, std::int32_t* bins);
  /// Ripley's weights in a rectangle, for a centre whose distances to the left, lower, right and upper edges are given.
  void (*ripley)(const std::array<double, 4>& edges, double tolerance, const double* distances, std::size_t count,
                 double* weights);
  /// least[j * stride + i] = min(itself, across[i] + down[j]).
  void (*lower_envelope)(const double* across, std::size_t columns, const double* down, std::size_t rows, double* least,
                         std::size_t stride);
};

/// Edge weights are capped here, as in spatstat.
inline constexpr double largest_weight = 100;

/// The tables that this CPU can run, from scalar to widest.
std::vector<const Table*> available();

/// The widest table that STIPPLE_SIMD allows. Throws InputError for an unknown value of that variable.
const Table& active();

}  // namespace stipple::kernels
