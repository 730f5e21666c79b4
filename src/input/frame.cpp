#include "input/frame.hpp"

#include <fmt/format.h>

#include "input/cells.hpp"
#include "input/point_builder.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

class FrameRows final : public TableRow {
 public:
  FrameRows(const Frame& frame, const TableShape& shape)
      : frame_(frame), shape_(shape), columns_(frame.header.size()) {}

  void feed(PointBuilder& builder) {
    for (row_ = 0; row_ < frame_.rows; ++row_) builder.add(*this);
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
    return text != nullptr ? is_missing(*text) : std::isnan(number_in(values));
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
  int line() const override { return static_cast<int>(row_) + 1; }

 private:
  struct Loaded {
    FrameColumn values;
    double spelt = undefined;
    std::string spelling;
  };

  Loaded& loaded(std::size_t column) {
    if (columns_[column]) return *columns_[column];
    const FrameColumn& values = columns_[column].emplace(Loaded{frame_.load(column)}).values;
    const auto fits = [&](std::size_t size) { return size == 0 || size == frame_.rows; };
    if (!fits(values.numbers.size()) || !fits(values.codes.size()) ||
        std::ranges::any_of(values.codes, [&](int code) { return code >= std::ssize(values.texts); }))
      throw InputError(fmt::format("{}: the column `{}` is damaged.\nWrite the file again.", shape_.file,
                                   excerpt(frame_.header[column])));
    return *columns_[column];
  }
  const std::string* text_in(const FrameColumn& values) const {
    return values.codes.empty() || values.codes[row_] < 0 ? nullptr : &values.texts[values.codes[row_]];
  }
  double number_in(const FrameColumn& values) const {
    return values.numbers.empty() ? undefined : values.numbers[row_];
  }

  const Frame& frame_;
  const TableShape& shape_;
  std::vector<std::optional<Loaded>> columns_;
  std::size_t row_ = 0;
};

}  // namespace

void Frame::add_geometry(std::vector<Vertex> places) {
  rows = places.size();
  geometry = header.size();
  append(header, Names{"geometry[1]", "geometry[2]"});
  load = [others = std::move(load), places = std::move(places), first = *geometry](std::size_t column) {
    if (column < first) return others(column);
    FrameColumn result;
    for (const Vertex& place : places) result.numbers.push_back(column == first ? place.x : place.y);
    return result;
  };
}

PointFile points_of_frame(const Frame& frame, const std::string& file, const Setting& options) {
  if (frame.rows > limits::points)
    throw InputError(fmt::format("{}: the `file` has {} rows; the limit is {} points.\nSplit it.", file, frame.rows,
                                 limits::points));
  const bool is_named = options.has("x") || options.has("y");
  const Coordinates coordinates = frame.geometry && !is_named ? Coordinates::at(*frame.geometry, *frame.geometry + 1)
                                                              : choose_coordinates(frame.header, options, file, file);
  const TableShape shape{.file = file, .header = frame.header, .coordinates = coordinates, .most_rows = frame.rows};
  FrameRows rows(frame, shape);
  PointFile result = build_points(shape, options, [&](PointBuilder& builder) { rows.feed(builder); });
  if (coordinates.x() == frame.geometry) result.system = frame.system;
  if (frame.rows == 0) result.warnings.push_back(file + ": there are no rows.");
  return result;
}

}  // namespace stipple
