#include "formats/frame.hpp"

#include <fmt/format.h>

#include "formats/cells.hpp"
#include "formats/point_builders.hpp"
#include "formats/text_file.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

class FrameRows final : public TableRow {
 public:
  FrameRows(const Frame& frame, const TableShape& shape, bool is_as_before)
      : frame_(frame), shape_(shape), is_as_before_(is_as_before), columns_(frame.header.size()) {}

  void feed(PointBuilders& builders, const Reading& reading) {
    for (row_ = 0; row_ < frame_.rows; ++row_) {
      if (row_ % run == 0) {
        first_ = frame_.load_rows ? row_ : 0;
        reading.progress(static_cast<double>(row_) / static_cast<double>(frame_.rows));
      }
      builders.add(*this);
    }
  }

  std::string_view text(std::size_t column) override {
    Loaded& own = loaded(column);
    if (const std::string* text = text_in(own.values)) return *text;
    const double value = number_in(own.values);
    if (value != own.spelt) own.spelling = std::isnan(value) ? "" : fmt::format("{}", value);
    own.spelt = value;
    return own.spelling;
  }
  bool lacks(std::size_t column) override {
    const FrameColumn& values = loaded(column).values;
    const std::string* const text = text_in(values);
    if (text == nullptr) return std::isnan(number_in(values));
    if (!frame_.is_from_text && remark.empty() && !text->empty() && is_missing(*text))
      remark = fmt::format("The text `{}` in the column `{}` counts as a missing value. If it is a name, change it.",
                           *text, excerpt(frame_.header[column]));
    return is_missing(*text);
  }
  double number(std::size_t column) override {
    const FrameColumn& values = loaded(column).values;
    const std::string* const own = text_in(values);
    const double value = own != nullptr ? parse_number(trim(*own)).value_or(undefined) : number_in(values);
    if (std::abs(value) <= limits::coordinate) return value;
    throw InputError(fmt::format(
        "{}: `{}` in the column `{}` is not a number within the limit of {:g}.\nCorrect it, or name another column.",
        shape_.place(line()), excerpt(text(column)), excerpt(frame_.header[column]), limits::coordinate));
  }
  double loose_number(std::size_t column) override {
    const FrameColumn& values = loaded(column).values;
    return text_in(values) != nullptr ? TableRow::loose_number(column) : number_in(values);
  }
  int line() const override { return static_cast<int>(row_) + 1; }

  std::string remark;  // of a text that its own library would not take for a missing value

 private:
  static constexpr std::size_t run = 1 << 16;

  struct Loaded {
    FrameColumn values;
    std::size_t first = SIZE_MAX;  // of the rows that it has
    double spelt = undefined;
    std::string spelling;
  };

  Loaded& loaded(std::size_t column) {
    Loaded& own = columns_[column] ? *columns_[column] : load(column);
    if (frame_.load_rows && std::exchange(own.first, first_) != first_)
      frame_.load_rows(column, first_, std::min(run, frame_.rows - first_), own.values);
    return own;
  }
  Loaded& load(std::size_t column) {
    FrameColumn& values = columns_[column].emplace(Loaded{frame_.load(column)}).values;
    if (is_as_before_ && values.has_long_identifiers) values.codes.clear();
    for (std::string& text : values.texts)
      text = is_as_before_ ? text : as_utf8(text);  // a .dbf need not state its encoding
    const auto fits = [&](std::size_t size) { return size == 0 || size == frame_.rows; };
    if (!fits(values.numbers.size()) || !fits(values.codes.size()) ||
        std::ranges::any_of(values.codes, [&](int code) { return code >= std::ssize(values.texts); }))
      throw InputError(fmt::format("{}: the column `{}` is damaged.\nWrite the file again.", shape_.file,
                                   excerpt(frame_.header[column])));
    return *columns_[column];
  }
  const std::string* text_in(const FrameColumn& values) const {
    return values.codes.empty() || values.codes[row_ - first_] < 0 ? nullptr
                                                                   : &values.texts[values.codes[row_ - first_]];
  }
  double number_in(const FrameColumn& values) const {
    return values.numbers.empty() ? undefined : values.numbers[row_ - first_];
  }

  const Frame& frame_;
  const TableShape& shape_;
  bool is_as_before_;
  std::vector<std::optional<Loaded>> columns_;
  std::size_t row_ = 0;
  std::size_t first_ = 0;
};

/// Of the rows that were kept: a line is no point, and an outline among the cells is none of them.
void check_shapes(const std::vector<double>& areas, const std::string& file, PointFile& result) {
  std::vector<std::pair<double, int>> kept;
  for (const PointGroup& group : result.groups) {
    for (const PointGroup whole = group.fetched(); const int row : whole.rows) kept.emplace_back(areas[row - 1], row);
  }
  const auto polygons = std::ranges::count_if(kept, [](const auto& own) { return own.first > 0; });
  const auto [least, most] =
      kept.empty() ? std::ranges::minmax_result<std::pair<double, int>>{} : std::ranges::minmax(kept);
  if (least.first < 0 || (polygons > 0 && (polygons < 2 || least.first == 0))) {
    throw InputError(fmt::format(
        "{}, row {}: the feature is a {}, and `data` needs points, or a polygon for each point.\nLeave it out with "
        "`filter`, or give an outline under `window`.",
        file, least.first < 0 ? least.second : most.second, least.first < 0 ? "line" : "polygon"));
  }
  if (polygons == 0) return;
  result.note += ", as the centroids of polygons";
  std::ranges::nth_element(kept, kept.begin() + std::ssize(kept) / 2);
  if (const double ratio = most.first / kept[kept.size() / 2].first; ratio > 100)
    result.warnings.push_back(
        fmt::format("{}, row {}: a polygon with {:.0f} times the usual area was taken as a point. If it is an "
                    "annotation, leave it out with `filter`, as in {{objectType: cell}}.",
                    file, most.second, ratio));
}

}  // namespace

void Frame::add_geometry(const std::vector<ShapePoint>& points) {
  rows = points.size();
  geometry = {header.size(), header.size() + 1};
  std::vector<Vertex> places;
  for (const ShapePoint& point : points) {
    places.push_back(point.place);
    areas.push_back(point.area);
  }
  append(header, Names{"geometry[1]", "geometry[2]"});
  load = [others = std::move(load), places = std::move(places), first = header.size() - 2](std::size_t column) {
    if (column < first) return others(column);
    FrameColumn result;
    for (const Vertex& place : places) result.numbers.push_back(column == first ? place.x : place.y);
    return result;
  };
}

PointFile points_of_frame(const Frame& frame, const std::string& file, const Setting& options, const Reading& reading) {
  if (const std::size_t most =
          frame.load_rows && (options.has("by") || options.has("filter")) ? limits::lines : limits::points;
      frame.rows > most)
    throw InputError(
        fmt::format("{}: the `file` has {} rows; the limit is {} points.\nSplit it.", file, frame.rows, most));
  const bool is_named = options.has("x") || options.has("y");
  const Coordinates coordinates = frame.geometry && !is_named
                                      ? Coordinates::at((*frame.geometry)[0], (*frame.geometry)[1])
                                      : choose_coordinates(frame.header, options, file, file);
  TableShape shape{.file = file, .header = frame.header, .coordinates = coordinates};
  for (std::string& name : shape.header) name = as_utf8(name);
  FrameRows rows(frame, shape, is_read_as_before(options));
  PointFile result;
  try {
    result = std::move(build_points(shape, {&options, 1}, reading.spool,
                                    [&](PointBuilders& builders) { rows.feed(builders, reading); })[0]);
  } catch (const InputError& error) {
    if (rows.remark.empty()) throw;
    throw InputError(fmt::format("{} {}", error.what(), rows.remark));
  }
  if (!rows.remark.empty()) result.warnings.push_back(file + ": " + rows.remark);
  if (frame.geometry && coordinates.x() == (*frame.geometry)[0]) {
    result.system = frame.system;
    if (!frame.areas.empty()) check_shapes(frame.areas, file, result);
  }
  append(result.warnings, frame.warnings);
  if (frame.rows == 0) result.warnings.push_back(file + ": there are no rows.");
  return result;
}

}  // namespace stipple
