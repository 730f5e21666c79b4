#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace stipple {

/// Where the data's curve would lie, if the null were false.
enum class Tail : std::uint8_t { two_sided, less, greater };

/// The values of one summary within a curve. Those of a combined test lie end to end.
struct CurvePart {
  std::size_t size = 0;
  Tail tail = Tail::two_sided;
};

/// Curves that lie among other values.
struct CurveRows {
  const double* first;
  const double* others;
  std::size_t stride;  ///< From one of the others to the next.
  std::size_t count;   ///< With the first.
};

/// The values of all curves at one r.
struct CurveColumn {
  std::size_t index;
  std::vector<double> values;
  double tolerance = 0;  ///< Values this close differ only by the order of a sum, and are ties.
  Tail tail = Tail::two_sided;
};
using CurveColumns = std::vector<CurveColumn>;

/// By part, the values of r at which every curve is defined. Nothing if some part has none.
std::vector<CurveColumns> defined_columns(const CurveRows& curves, std::span<const CurvePart> parts);

/// The rank, doubled, that the values from `first` to `end - 1` share among `count` sorted ones. It counts from the
/// tail's end, or from the nearer one.
inline std::uint32_t doubled_rank(std::size_t first, std::size_t end, std::size_t count, Tail tail) {
  const std::size_t from_below = first + end + 1;
  const std::size_t from_above = 2 * (count + 1) - from_below;
  const bool is_low = tail == Tail::less || (tail == Tail::two_sided && from_below < from_above);
  return static_cast<std::uint32_t>(is_low ? from_below : from_above);
}

}  // namespace stipple
