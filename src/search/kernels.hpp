#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "geometry/plane.hpp"

/// The inner loops, once as plain loops and once for each vector target. All give the same bits: they use integers, or
/// floating-point operations that IEEE 754 rounds exactly, and never reorder a sum.
namespace stipple::kernels {

/// Kernels may write this many entries past the last one that they report, and read this many past an array's end.
inline constexpr int lanes = 16;

/// A value for each of sixteen points.
struct alignas(64) Block {
  std::array<std::int32_t, lanes> values;
};

/// The points of a cell fill the lanes from the start of its first block.
struct Cell {
  std::uint32_t first = 0;
  std::uint32_t size = 0;
};

/// Points sorted into cells.
struct Cells {
  const Cell* cells = nullptr;
  /// Coarse coordinates: x in the low half and y in the high half, each modulo 2^16, so that differences wrap round a
  /// torus by themselves.
  const Block* xy = nullptr;
  const Block* slots = nullptr;
};

/// The cells that a search looks through.
using Around = std::array<std::uint32_t, 4>;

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

/// Exact distances from a centre to arrays of points.
struct Reach {
  const double* x;
  const double* y;
  Vertex centre;
  Vertex period;
  double least;  ///< These two bound the squared distance, inclusively.
  double limit;
};

/// Consecutive entries of those arrays.
struct Run {
  std::size_t begin;
  std::size_t end;
};

/// Where a search writes what it finds. It leaves out the offsets if `dx` is null, and the places if `places` is.
struct Catch {
  double* squared;
  double* dx;  ///< Absolute.
  double* dy;
  std::uint64_t* places;  ///< In the arrays.
};

/// Epanechnikov's kernel about one pair's distance: weight * (1 - ((r - distance) / half_width)^2).
struct Bump {
  double distance;
  double half_width;
  double weight;
  double* sums;       ///< One for each r, and for each of the infinite ones.
  std::size_t first;  ///< No earlier r is within the half-width.
};

struct Table {
  std::string_view name;
  /// These two look through the first cell of `around`, or all four: index them by whether there are four.
  std::array<Found (*)(const Cells& cells, const Around& around, const Disc& disc, std::int32_t xy), 2> count;
  /// Writes the slots, but for `except`.
  std::array<Found (*)(const Cells& cells, const Around& around, const Disc& disc, std::int32_t xy, std::int32_t except,
                       std::int32_t* slots),
             2>
      list;
  /// Writes the entries that lie within the bounds, and returns how many.
  std::size_t (*gather)(const Reach& reach, std::span<const Run> runs, const Catch& into);
  /// Turns squared distances into distances, and writes ceil((distance - tolerance) * per_bin), at least 0.
  void (*bin)(double* distances, std::size_t count, double tolerance, double per_bin, std::int32_t* bins);
  /// Ripley's weights in a rectangle, for a centre whose distances to the left, lower, right and upper edges are given.
  void (*ripley)(const std::array<double, 4>& edges, double tolerance, const double* distances, std::size_t count,
                 double* weights);
  /// least[k] = min(itself, the squared distance from the centre to (x[k], y[k])).
  void (*lower_envelope)(const double* x, const double* y, std::size_t count, Vertex centre, double* least);
  /// The same with the square of Segment::distance(), for a segment that has a length. It may change `least` past the
  /// end.
  void (*lower_to_segment)(const double* x, const double* y, std::size_t count, const Segment& segment, double* least);
  /// Adds each bump to its sums, at the values of r. Those rise, and end with `lanes` infinite ones or more.
  void (*add_bumps)(const double* r, std::span<const Bump> bumps);
};

/// Edge weights are capped here, as in spatstat.
inline constexpr double largest_weight = 100;

/// The tables that this CPU can run, from scalar to widest.
std::vector<const Table*> available();

/// The widest table that STIPPLE_SIMD allows. Throws InputError for an unknown value of that variable.
const Table& active();

}  // namespace stipple::kernels
