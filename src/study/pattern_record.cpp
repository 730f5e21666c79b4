#include "study/pattern_record.hpp"

namespace stipple {

Layout pattern_layout(const PatternSource& source) {
  Layout layout(source.stored_schema());
  layout.add({.name = "points", .width = point_width(source), .is_ragged = true});
  return layout;
}

std::size_t point_width(const PatternSource& source) {
  return 2 + (source.types.empty() ? 0 : 1) + (source.has_radii ? 1 : 0) + source.marks.size();
}

std::vector<double> pattern_record(const PatternSource& source, std::uint32_t replicate, const Specimen& specimen,
                                   bool with_points, const AnnexWriter& annex) {
  Draft record(source.layout, with_points ? specimen.pattern->size() : 0);
  record.set("count", specimen.pattern->size());
  source.describe(replicate, specimen, record);
  annex.finish(record);
  if (with_points) write_points(source, *specimen.pattern, *specimen.marks, record["points"]);
  return record.take();
}

void write_points(const PatternSource& source, std::span<const Point> pattern, const Marks& marks,
                  std::span<double> values) {
  double* next = values.data();
  for (const Point& point : pattern) {
    *next++ = point.x;
    *next++ = point.y;
    if (!source.types.empty()) *next++ = point.type;
    if (source.has_radii) *next++ = point.radius;
    for (std::size_t k = 0; k < source.marks.size(); ++k) *next++ = k < marks.width ? marks.of(point, k) : 0;
  }
}

std::shared_ptr<const RecordTail> points_as_tail(const PatternSource& source, const Specimen& specimen,
                                                 const std::filesystem::path& folder) {
  const auto tail = std::make_shared<RecordTail>(folder);
  std::vector<double> values;
  for (std::span<const Point> rest = *specimen.pattern; !rest.empty();) {
    const std::span<const Point> run =
        rest.first(std::min(rest.size(), 1 + (std::size_t{1} << 16) / point_width(source)));
    values.resize(run.size() * point_width(source));
    write_points(source, run, *specimen.marks, values);
    tail->add(values);
    rest = rest.subspan(run.size());
  }
  return tail;
}

Draw read_points(const PatternSource& source, std::span<const double> values) {
  Draw draw{.pattern = Pattern(values.size() / point_width(source)), .marks = {source.marks.size()}};
  auto next = values.begin();
  for (Point& point : draw.pattern) {
    point.x = *next++;
    point.y = *next++;
    if (!source.types.empty()) point.type = static_cast<int>(*next++);
    if (source.has_radii) point.radius = *next++;
    draw.marks.start_row(point);
    for (std::size_t k = 0; k < draw.marks.width; ++k) draw.marks.values.push_back(*next++);
  }
  return draw;
}

}  // namespace stipple
