#include "scripts/request.hpp"

namespace stipple {
namespace {

constexpr double sampled_cells = 256 * 256;

std::array<double, 4> bounds_of(const Box& box) { return {box.x0, box.x1, box.y0, box.y1}; }

/// A raster's own cells, or else nearly square ones over the window.
Grid grid_for(const Field& field, const Box& box) {
  if (const std::optional<Grid> own = field.cells()) return *own;
  const double side = std::sqrt(box.area() / sampled_cells);
  const auto count = [&](double extent) {
    return static_cast<std::int64_t>(std::clamp(std::round(extent / side), 2.0, 8192.0));
  };
  return {box, count(box.width()), count(box.height())};
}

}  // namespace

RequestWriter::RequestWriter(Literal literal, const std::string& function, const std::string& with, Random& random)
    : request{{{"do", literal.text("call")}, {"name", literal.text(function)}, {"with", with}}}, literal_(literal) {
  // R gets the whole state of its generator, since seeds of 32 bits would repeat in a large study.
  const bool is_r = literal.language == Language::r;
  for (int k = 0; k < (is_r ? 624 : 12); ++k)
    request.numbers.push_back(static_cast<double>(random.below(0xFFFFFFFF)) - (is_r ? 0x7FFFFFFF : 0));
}

void RequestWriter::add_window(const Window& window, Interpreter& interpreter) {
  const std::optional<Window>& known = interpreter.window;
  if (known && known->polygon() == window.polygon() && known->is_torus() == window.is_torus() &&
      bounds_of(known->box()) == bounds_of(window.box()))
    return;
  interpreter.window = window;
  interpreter.fields.clear();
  append(request.numbers, bounds_of(window.box()));
  request.numbers.push_back(window.area());
  std::vector<std::size_t> sizes;
  for (const Ring& ring : window.rings()) {
    sizes.push_back(ring.size());
    for (const Vertex& vertex : ring) append(request.numbers, std::array{vertex.x, vertex.y});
  }
  request.entries.emplace_back("window", literal_.mapping({{"rings", literal_.counts(sizes)},
                                                           {"torus", literal_.flag(window.is_torus())},
                                                           {"rectangle", literal_.flag(window.polygon() == nullptr)}}));
}

std::string RequestWriter::add_grid(const Covariate& covariate, const Window& window) {
  const Grid grid = grid_for(*covariate.field, window.box());
  append(request.numbers, bounds_of(grid.box));
  for (std::int64_t row = 0; row < grid.rows; ++row) {
    for (std::int64_t column = 0; column < grid.columns; ++column)
      request.numbers.push_back(covariate.field->at(grid.cell(column, row).centre()));
  }
  return literal_.mapping({{"rows", std::to_string(grid.rows)},
                           {"columns", std::to_string(grid.columns)},
                           {"categories", literal_.texts(covariate.categories)}});
}

void RequestWriter::add_covariates(const Covariates& covariates, const Window& window, Interpreter& interpreter) {
  Literal::Entries grids;
  for (const Covariate& own : covariates) {
    if (!own.field) continue;
    const bool is_known = std::exchange(interpreter.fields[own.name], own.field) == own.field;
    grids.emplace_back(own.name, is_known ? literal_.mapping({}) : add_grid(own, window));
  }
  request.entries.emplace_back("covariates", literal_.mapping(grids));
}

void RequestWriter::add_pattern(const Occasion& occasion, const PatternLabels& labels, const std::vector<double>& r) {
  const Pattern& pattern = *occasion.pattern;
  const auto add_column = [&](auto value_of) {
    for (const Point& point : pattern) request.numbers.push_back(std::invoke(value_of, point));
  };
  add_column(&Point::x);
  add_column(&Point::y);
  if (!labels.types.empty()) add_column(&Point::type);
  Names marks = labels.marks;
  if (labels.has_radii) {
    marks.insert(marks.begin(), "radius");
    add_column(&Point::radius);
  }
  for (std::size_t k = 0; k < labels.marks.size(); ++k)
    add_column([&](const Point& point) { return occasion.marks->of(point, k); });
  append(request.numbers, r);
  Literal::Entries arguments;
  for (const Argument& argument : occasion.arguments) {
    append(request.numbers, argument.values);
    arguments.emplace_back(argument.name, literal_.mapping({{"size", std::to_string(argument.values.size())},
                                                            {"by_name", literal_.flag(argument.is_by_name)},
                                                            {"labels", literal_.texts(argument.labels)}}));
  }
  append(request.entries, Literal::Entries{{"count", std::to_string(pattern.size())},
                                           {"pattern", literal_.text(occasion.name)},
                                           {"types", literal_.texts(labels.types)},
                                           {"marks", literal_.texts(marks)},
                                           {"r", std::to_string(r.size())},
                                           {"uses", literal_.mapping(arguments)}});
}

}  // namespace stipple
