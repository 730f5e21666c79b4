#include "input/raster_covariate.hpp"

#include <fmt/format.h>

#include "geometry/pixels.hpp"
#include "input/gis.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

constexpr double most_resampled_cells = 4e6;

GridValues read_about(const RasterFile& file, const Grid& grid, const Box& box, const std::string& name) {
  const CellRange cells(grid, box);
  const Grid part = cells.within(grid);
  check_cell_count(static_cast<double>(part.columns), static_cast<double>(part.rows), name);
  return {part, file.read(cells)};
}

/// Each new cell takes the value at its centre. They are a third as wide as the file's own, if that is not too many.
/// Nothing if the two systems turn out to be one.
std::optional<GridValues> resampled(const RasterFile& file, const Grid& grid, const Box& box, const std::string& from,
                                    const std::string& to, const std::string& name) {
  const auto in_file = [&](std::vector<Vertex> places) {
    with_gis(name, "changing its coordinate system",
             [&](const GisModule& module) { module.transform(to, from, places); });
    return places;
  };
  const std::vector<Vertex> corners{{box.x0, box.y0}, {box.x1, box.y0}, {box.x0, box.y1}};
  const std::vector<Vertex> moved = in_file(corners);
  if (std::ranges::equal(corners, moved, [&](Vertex a, Vertex b) { return length(a - b) < 1e-6 * grid.cell_size().x; }))
    return std::nullopt;
  const double own_cells = std::abs(cross(moved[1] - moved[0], moved[2] - moved[0])) / grid.cell(0, 0).area();
  GridValues result{Grid::over(box, box.area(), 0, std::clamp(9 * own_cells, 16384.0, most_resampled_cells))};
  const std::vector<Vertex> places = in_file(Pixels(Window(box), result.grid).centres());
  const GridValues source = read_about(file, grid, bounding_box(places), name);
  for (const Vertex& place : places)
    result.values.push_back(grid.box.holds(place) ? source.values[source.index(place)] : undefined);
  return result;
}

std::string spell_box(const Box& box) {
  return fmt::format("x from {:.8g} to {:.8g} and y from {:.8g} to {:.8g}", box.x0, box.x1, box.y0, box.y1);
}

/// What a raster lacks of one window.
struct Shortfall {
  Shortfall(const Coverage& coverage, PlacedRaster& raster, bool lists_values) {
    const auto& [grid, values] = raster.values;
    const Window& window = *coverage.window;
    const double sliver = 1e-6 * grid.cell(0, 0).area();
    const Box reach = grid.box.grown(1e-6 * std::sqrt(grid.cell(0, 0).area()));
    const bool has_gaps = std::ranges::any_of(values, [](double value) { return std::isnan(value); });
    is_beyond = reach.with(window.box()) != reach;
    if (!has_gaps && !is_beyond && !lists_values) return;
    area = window.area();
    for_each_piece(window.edges(), grid, [&](const Piece& piece) {
      const double value = values[piece.row * grid.columns + piece.column];
      if (!std::isnan(value)) area -= piece.area;
      if (piece.area < sliver) return;
      if (std::isnan(value) && cells++ == 0) first = piece.centroid;
      if (lists_values && !std::isnan(value) && std::ssize(raster.present) <= limits::categories)
        raster.present.insert(value);
    });
    // A point on the line between two cells may take either.
    const auto has_data = [&](const Point& point) {
      const Vertex nudge = 1e-6 * grid.cell_size();
      return reach.holds({point.x, point.y}) &&
             std::ranges::any_of(
                 std::array{nudge, -1 * nudge, Vertex{nudge.x, -nudge.y}, Vertex{-nudge.x, nudge.y}}, [&](Vertex by) {
                   return !std::isnan(raster.values.values[raster.values.index(Vertex{point.x, point.y} + by)]);
                 });
    };
    for (const Pattern* pattern : coverage.patterns)
      points += std::ssize(*pattern) - std::ranges::count_if(*pattern, has_data);
  }

  bool is_beyond = false;
  std::int64_t cells = 0;
  std::int64_t points = 0;
  double area = 0;
  Vertex first;
};

[[noreturn]] void refuse_shortfall(const Shortfall& lack, const Coverage& coverage, const Box& extent,
                                   const std::string& name, const Setting& block) {
  const std::string window = coverage.name.empty() ? "the window" : "the window of " + excerpt(coverage.name);
  const std::string share = fmt::format("{:.3g}% of {}", 100 * lack.area / coverage.window->area(), window);
  const std::string points = coverage.patterns.empty() ? "" : ", with " + counted(lack.points, "point");
  const std::string fill = "add `fill: nearest` beside `file` to give such places the nearest cell's value.";
  if (lack.is_beyond) {
    block.at("file").fail(
        fmt::format("{} leaves out {}{}. It has {}, and the window {}.", name, share, points, spell_box(extent),
                    spell_box(coverage.window->box())),
        lack.area > coverage.window->area() / 10
            ? "Check the units and the coordinate system (`scale`, `crs`), or give a larger raster or a smaller window."
            : "Give a larger raster or a smaller window, or " + fill);
  }
  block.at("file").fail(fmt::format("{} has no data in {} that make up {}{}; the first is at ({:.10g}, {:.10g}).", name,
                                    counted(lack.cells, "cell"), share, points, lack.first.x, lack.first.y),
                        "Cut them out of the window, or " + fill);
}

}  // namespace

std::string foreign_system(std::string stated, const Setting& block, const Plane& plane) {
  if (const Setting* given = block.find("crs")) {
    if (plane.system.empty())
      given->fail("the points' own coordinate system is not known, so nothing can be brought into it.",
                  "Give `crs` under `data` too, or remove this.");
    stated = given->text();
  }
  if (stated.empty()) stated = plane.source;
  return plane.system.empty() || stated == plane.system ? "" : stated;
}

PlacedRaster place_raster(RasterFile file, const std::string& name, const Setting& block, const Plane& plane,
                          std::span<const Coverage> coverages) {
  Box box = coverages[0].window->box();
  for (const Coverage& coverage : coverages) box = box.with(coverage.window->box());
  Grid grid = file.grid;
  const double scale = block.has("scale") ? block.at("scale").positive() : 1;
  grid.box = {scale * grid.box.x0, scale * grid.box.x1, scale * grid.box.y0, scale * grid.box.y1};
  PlacedRaster raster{.labels = file.labels,
                      .note = fmt::format("{}: {} by {} cells of {:.6g} by {:.6g}, from {}", name, grid.columns,
                                          grid.rows, grid.cell_size().x, grid.cell_size().y, file.note)};
  const std::string system = foreign_system(file.system, block, plane);
  if (auto moved = system.empty() ? std::nullopt : resampled(file, grid, box, system, plane.system, name)) {
    raster.values = std::move(*moved);
    raster.note += fmt::format("; brought into the points' coordinate system on cells of {:.3g}",
                               raster.values.grid.cell_size().x);
  } else {
    raster.values = read_about(file, grid, box.grown(std::max(box.width(), box.height()) / 10), name);
  }
  file.read = nullptr;  // lets go of the whole raster
  const bool fills = block.has("fill") && block.at("fill").choice({"nearest", "none"}) == 0;
  double filled = 0;
  for (const Coverage& coverage : coverages) {
    const Shortfall lack(coverage, raster, is_in_categories(block));
    if (!lack.is_beyond && lack.cells == 0) continue;
    // Where most of a window lacks data, the units or the file are wrong.
    if (!fills || lack.area > coverage.window->area() / 2) refuse_shortfall(lack, coverage, grid.box, name, block);
    filled = std::max(filled, lack.area / coverage.window->area());
  }
  if (filled > 0)
    raster.note += fmt::format("; {}{:.3g}% of the window filled from the nearest cells",
                               coverages.size() > 1 ? "up to " : "", 100 * filled);
  raster.values.fill_gaps();
  return raster;
}

}  // namespace stipple
