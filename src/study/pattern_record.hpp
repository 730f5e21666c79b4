#pragma once

#include "study/source.hpp"

/// A pattern's record holds its source's columns and, if they are kept, its `points`: each with x, y, and the type, the
/// radius and the marks where the source has them. A chain's state holds such points alone.
namespace stipple {

Layout pattern_layout(const PatternSource& source);
std::size_t point_width(const PatternSource& source);

std::vector<double> pattern_record(const PatternSource& source, std::uint32_t replicate, const Specimen& specimen,
                                   bool with_points, const AnnexWriter& annex);
/// `values` has room for just those points.
void write_points(const PatternSource& source, std::span<const Point> pattern, const Marks& marks,
                  std::span<double> values);
Draw read_points(const PatternSource& source, std::span<const double> values);

/// The column `points` of a record that was made without it.
std::shared_ptr<const RecordTail> points_as_tail(const PatternSource& source, const Specimen& specimen,
                                                 const std::filesystem::path& folder);

}  // namespace stipple
