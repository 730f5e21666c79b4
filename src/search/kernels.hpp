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

/// Places that lie close together, so that one search finds the points near them all.
struct Bunch {
  static constexpr std::size_t most = 64;

  const double* x;
  const double* y;
  std::size_t size;
  Box box;
  /// If not null, the entry of the searched arrays that each place is itself, and so does not meet; or one beyond them.
  const std::uint64_t* selves = nullptr;

  /// About the box's centre.
  double radius() const { return length({box.width(), box.height()}) / 2; }
};

/// Some entries of arrays of points.
struct Chosen {
  const double* x;
  const double* y;
  std::span<const std::uint64_t> entries;
  Vertex period;
};

/// The weights of sixteen nodes in a row.
using Stencil = std::array<double, lanes>;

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
  /// Turns squared distances into distances, and writes ceil((distance - start) * per_bin), from 0 to `last`.
  void (*bin)(double* distances, std::size_t count, double start, double per_bin, double last, std::int32_t* bins);
  /// Ripley's weights in a rectangle, for a centre whose distances to the left, lower, right and upper edges are given.
  void (*ripley)(const std::array<double, 4>& edges, double tolerance, const double* distances, std::size_t count,
                 double* weights);
  /// Writes each place's least squared distance to the chosen points, and returns the largest of those.
  double (*nearest)(const Bunch& bunch, const Chosen& points, double* least);
  /// Writes how many of them are within this squared distance of each place.
  void (*count_near)(const Bunch& bunch, const Chosen& points, double limit, double* counts);
  /// least[k] = min(itself, the square of Segment::distance()), for a segment that has a length.
  void (*lower_to_segment)(const Bunch& bunch, const Segment& segment, double* least);
  /// Writes low + share * (high - low).
  void (*blend)(const Stencil& low, const Stencil& high, double share, Stencil& weights);
  /// Adds weight * down[l] * across[k] to nodes[l * stride + k].
  void (*spread)(const Stencil& across, const Stencil& down, double weight, double* nodes, std::size_t stride);
  /// Writes the sum over l of down[l] * nodes[l * stride + k], for each k.
  void (*collapse)(const Stencil& down, const double* nodes, std::size_t stride, double* sums);
};

/// Edge weights are capped here, as in spatstat.
inline constexpr double largest_weight = 100;

/// The tables that this CPU can run, from scalar to widest.
std::vector<const Table*> available();

/// The widest table that STIPPLE_SIMD allows. Throws InputError for an unknown value of that variable.
const Table& active();

}  // namespace stipple::kernels
