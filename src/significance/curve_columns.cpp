#include "significance/curve_columns.hpp"

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"

namespace stipple {
namespace {

CurveColumns columns_of_part(const CurveRows& curves, std::size_t start, CurvePart part) {
  CurveColumns columns;
  for (std::size_t k = 0; k < part.size; ++k)
    columns.push_back({start + k, std::vector<double>(curves.count), 0, part.tail});
  for (std::size_t i = 0; i < curves.count; ++i) {
    const double* const row = i == 0 ? curves.first : curves.others + (i - 1) * curves.stride;
    for (CurveColumn& column : columns) {
      const double value = column.values[i] = row[column.index];
      column.tolerance = std::isnan(value) ? undefined : std::max(column.tolerance, 1e-12 * std::abs(value));
    }
  }
  std::erase_if(columns, [](const CurveColumn& column) { return std::isnan(column.tolerance); });
  // Where a difference cancels, as I does at r = 0, what is left is the rounding of terms as large as its other values.
  double least = 0;
  for (const CurveColumn& column : columns)
    least = std::isfinite(column.tolerance) ? std::max(least, column.tolerance / 100) : least;
  for (CurveColumn& column : columns) column.tolerance = std::max(column.tolerance, least);
  return columns;
}

}  // namespace

std::vector<CurveColumns> defined_columns(const CurveRows& curves, std::span<const CurvePart> parts) {
  std::vector<CurveColumns> result;
  std::size_t start = 0;
  for (const CurvePart& part : parts) {
    if (result.emplace_back(columns_of_part(curves, start, part)).empty()) return {};
    start += part.size;
  }
  return result;
}

}  // namespace stipple
