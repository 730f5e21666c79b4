#pragma once

#include <cstdint>

/// Bounds on input, far above real use. Each is checked before the memory that it guards is allocated.
namespace stipple::limits {

inline constexpr std::int64_t points = 50'000'000;            // in one pattern, or in a file that is read whole
inline constexpr std::int64_t determinantal_points = 10'000;  // in the rectangle that a pattern is cut from
inline constexpr std::int64_t lines = 2'000'000'000;          // of a table
inline constexpr std::int64_t row_bytes = std::int64_t{64} << 20;
inline constexpr std::int64_t marks = 1000;
inline constexpr std::int64_t types = 1000;
inline constexpr std::int64_t vertices = 200'000;
inline constexpr std::int64_t scenarios = 100'000;
inline constexpr std::int64_t replicates = 100'000'000;  // over all scenarios
inline constexpr std::int64_t distances = 100'000;
inline constexpr std::int64_t pair_values = 20'000'000;  // pairs of types times distances
inline constexpr std::int64_t neighbours = 1000;
inline constexpr std::int64_t groups = 30;  // in one comparison
inline constexpr std::int64_t simulations = 1'000'000;
inline constexpr std::int64_t test_values = 200'000'000;     // simulations times pairs of types times distances
inline constexpr std::int64_t shared_values = 20'000'000;    // the same for a shared null sample
inline constexpr std::int64_t point_values = 4'000'000'000;  // of `local`, in one pattern
inline constexpr std::int64_t steps = 10'000'000'000'000;
inline constexpr std::int64_t nesting = 32;
inline constexpr std::int64_t study_values = 2'000'000;  // after aliases and variables are expanded
inline constexpr std::int64_t study_bytes = std::int64_t{16} << 20;
inline constexpr std::int64_t data_bytes = std::int64_t{2} << 30;  // of a file that is read whole, unpacked
inline constexpr std::int64_t window_bytes = std::int64_t{64} << 20;
inline constexpr std::int64_t workbook_bytes = std::int64_t{256} << 20;  // unpacked; GDAL holds several times that
inline constexpr std::int64_t raster_cells = 150'000'000;                // that are read from one file
inline constexpr std::int64_t categories = 100;
inline constexpr std::int64_t columns = 100'000;
inline constexpr double result_bytes = 1e12;
inline constexpr double coordinate = 1e15;

}  // namespace stipple::limits
