#include "load/raster_covariate.hpp"

#include <fmt/format.h>

#include "geometry/pixels.hpp"
#include "load/no_data.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

Box with_margin(const Box& box) { return box.grown(std::max(box.width(), box.height()) / 10); }

Grid scaled(const Grid& grid, double scale) {
  return {
      {scale * grid.box.x0, scale * grid.box.x1, scale * grid.box.y0, scale * grid.box.y1}, grid.columns, grid.rows};
}

GridValues read_about(const RasterFile& file, const Grid& grid, const Box& box, const std::string& name) {
  const CellRange cells(grid, box);
  const Grid part = cells.within(grid);
  check_cell_count(static_cast<double>(part.columns), static_cast<double>(part.rows), name);
  return {part, file.read(cells)};
}

/// What version 0.3.0 made of a raster in another system: cells a third as wide, each with the value at its centre.
GridValues resampled(const RasterFile& file, const Box& box, double scale, const Passage& passage,
                     const std::string& name) {
  constexpr double most_cells = 4e6;
  const auto in_file = [&](std::vector<Vertex> places) {
    passage.backward(places);
    for (Vertex& place : places) place = scale * place;
    return places;
  };
  const Grid grid = scaled(file.grid, scale);
  const std::vector<Vertex> moved = in_file({{box.x0, box.y0}, {box.x1, box.y0}, {box.x0, box.y1}});
  const double own_cells = std::abs(cross(moved[1] - moved[0], moved[2] - moved[0])) / grid.cell(0, 0).area();
  GridValues result{Grid::over(box, box.area(), 0, std::clamp(9 * own_cells, 16384.0, most_cells))};
  const std::vector<Vertex> places = in_file(Pixels(Window(box), result.grid).centres());
  const GridValues source = read_about(file, grid, bounding_box(places), name);
  for (const Vertex& place : places)
    result.values.push_back(grid.box.holds(place) ? source.values[source.index(place)] : undefined);
  return result;
}

/// A raster that goes round the globe, continued by one turn on either side so that a window may cross its seam.
void wrap_round(RasterFile& file) {
  const Grid whole = file.grid;
  const auto turn = static_cast<std::int64_t>(std::round(360 / whole.cell_size().x));
  if (whole.columns < turn ||
      std::abs(static_cast<double>(turn) * whole.cell_size().x - 360) > 1e-3 * whole.cell_size().x)
    return;
  file.grid = {{whole.box.x0 - 360, whole.box.x0 + 720, whole.box.y0, whole.box.y1}, 3 * turn, whole.rows};
  file.read = [turn, read = file.read](const CellRange& cells) {
    const std::int64_t width = cells.end_column - cells.first_column;
    std::vector<double> values(width * (cells.end_row - cells.first_row));
    CellRange part = cells;
    part.first_column = cells.first_column / turn == (cells.end_column - 1) / turn ? cells.first_column % turn : 0;
    part.end_column = part.first_column > 0 ? part.first_column + width : turn;
    const std::vector<double> own = read(part);
    for (std::int64_t k = 0; k < std::ssize(values); ++k)
      values[k] = own[k / width * (part.end_column - part.first_column) + (cells.first_column + k % width) % turn -
                      part.first_column];
    return values;
  };
}

/// From the plane to the raster's grid.
Warp warp_onto(const RasterFile& file, const Box& box, const Passage& passage) {
  std::array middle{box.centre()};
  passage.backward(middle);
  const double own = file.placing.of(file.grid.box.centre()).x;
  const double longitude = own + std::remainder(middle[0].x - own, 360);
  const auto map = [&](std::span<Vertex> places) {
    passage.backward(places);
    for (Vertex& place : places) {  // longitudes may run to 360, or cross the 180th meridian
      if (passage.is_from_degrees()) place.x += 360 * std::round((longitude - place.x) / 360);
      place = file.placing.back(place);
    }
  };
  try {
    return {with_margin(box), map, file.grid.cell_size()};
  } catch (const InputError&) {  // the margin may lie off the globe
    return {box, map, file.grid.cell_size()};
  }
}

std::string spell_box(const Box& box) {
  return fmt::format("x from {:.8g} to {:.8g} and y from {:.8g} to {:.8g}", box.x0, box.x1, box.y0, box.y1);
}

/// A window as it lies on a raster's grid.
struct Footprint {
  Footprint(const Window& window, const std::optional<Warp>& warp)
      : edges(warp ? warp->image(window.edges()) : window.edges()), box(window.box()), area(window.area()) {
    if (!warp) return;
    box = edges[0].box();
    area = 0;
    for (const Segment& edge : edges) {
      box = box.with(edge.box());
      area += cross(edge.from - edges[0].from, edge.to - edges[0].from) / 2;
    }
  }

  std::vector<Segment> edges;
  Box box;
  double area;
};

/// What a raster lacks of one window.
struct Shortfall {
  Shortfall(const Coverage& coverage, PlacedRaster& raster, bool lists_values, NoDataSearch& search)
      : window(coverage.scene->sites->at(coverage.patterns[0])->window(), raster.warp) {
    const Grid& grid = raster.values.grid;
    const std::vector<double>& values = raster.values.values;
    // A window that follows the raster's own edges in another system is a chain of chords, which stray a little.
    const double sliver = (raster.warp ? 0.05 : 1e-6) * grid.cell(0, 0).area();
    reach = grid.box.grown((raster.warp ? 0.17 : 1e-6) * std::sqrt(grid.cell(0, 0).area()));
    const bool has_gaps = std::ranges::any_of(values, [](double value) { return std::isnan(value); });
    is_beyond = reach.with(window.box) != reach;
    if (!has_gaps && !is_beyond && !lists_values && !search.has_suspects()) return;
    double covered = 0;
    for_each_piece(window.edges, grid, [&](const Piece& piece) {
      const double value = values[piece.row * grid.columns + piece.column];
      if (!std::isnan(value)) covered += piece.area;
      if (piece.area < 1e-6 * grid.cell(0, 0).area()) return;
      if (std::isnan(value) && piece.area >= std::min(sliver, window.area / 100) && cells++ == 0)
        first = piece.centroid;
      search.add(value);
      if (lists_values && !std::isnan(value) && std::ssize(raster.present) <= limits::categories)
        raster.present.insert(value);
    });
    share = 1 - covered / window.area;
  }

  std::int64_t count_points(const Coverage& coverage, const PlacedRaster& raster) const {
    const Grid& grid = raster.values.grid;
    const std::vector<double>& values = raster.values.values;
    // A point on the line between two cells may take either.
    const auto has_data = [&](const Point& point) {
      const Vertex place = raster.warp ? raster.warp->at({point.x, point.y}) : Vertex{point.x, point.y};
      const Vertex nudge = 1e-6 * grid.cell_size();
      return reach.holds(place) &&
             std::ranges::any_of(std::array{nudge, -1 * nudge, Vertex{nudge.x, -nudge.y}, Vertex{-nudge.x, nudge.y}},
                                 [&](Vertex by) { return !std::isnan(values[raster.values.index(place + by)]); });
    };
    std::int64_t points = 0;
    for (const std::size_t pattern : coverage.patterns)
      points += std::ranges::count_if(*coverage.scene->data->load(pattern).pattern, std::not_fn(has_data));
    return points;
  }

  Footprint window;
  Box reach;
  bool is_beyond = false;
  std::int64_t cells = 0;
  double share = 0;
  Vertex first;
};

[[noreturn]] void refuse_shortfall(const Shortfall& lack, const Coverage& coverage, const PlacedRaster& raster,
                                   const Box& extent, const std::string& name, const Setting& block) {
  const std::string window = coverage.name.empty() ? "the window" : "the window of " + excerpt(coverage.name);
  const std::string share = fmt::format("{:.3g}% of {}", 100 * lack.share, window);
  const std::string points =
      coverage.scene->data ? ", with " + counted(lack.count_points(coverage, raster), "point") : "";
  const std::string fill = "add `fill: nearest` beside `file` to give such places the nearest cell's value.";
  if (lack.is_beyond) {
    block.at("file").fail(
        fmt::format("{} leaves out {}{}. It has {}, and the window {}.", name, share, points, spell_box(extent),
                    spell_box(lack.window.box)),
        lack.share > 0.1
            ? "Check the units and the coordinate system (`scale`, `crs`), or give a larger raster or a smaller window."
            : "Give a larger raster or a smaller window, or " + fill);
  }
  block.at("file").fail(fmt::format("{} has no data in {} that make up {}{}; the first is at ({:.10g}, {:.10g}).", name,
                                    counted(lack.cells, "cell"), share, points, lack.first.x, lack.first.y),
                        "Cut them out of the window, or " + fill);
}

/// Reads the cells about the box. Returns the whole raster's extent, in the coordinates of those cells.
Box read_for(const Box& box, RasterFile& file, const std::string& name, const Setting& block, const Plane& plane,
             PlacedRaster& raster) {
  const double scale = block.has("scale") ? block.at("scale").positive() : 1;
  const Box own = file.grid.box;
  const Box extent =
      Box::about(file.placing.of({own.x0, own.y0}), 0).with(Box::about(file.placing.of({own.x1, own.y1}), 0));
  const Passage passage(plane, {file.system, false, extent}, block, scale, Passage::Use::covariate, name);
  Grid grid = scaled(file.grid, scale);
  raster.note = fmt::format("{}: {} by {} cells{}, from {}", name, grid.columns, grid.rows,
                            file.placing.is_upright()
                                ? fmt::format(" of {:.6g} by {:.6g}", grid.cell_size().x, grid.cell_size().y)
                                : " that lie askew",
                            file.note);
  if (passage.changes_system() || !file.placing.is_upright()) {
    if (passage.is_from_degrees() && file.placing.is_upright() && !plane.is_as_before) wrap_round(file);
    Warp warp = warp_onto(file, box, passage);
    const Vertex low = warp.at({box.x0, box.y0});
    const Vertex high = warp.at({box.x1, box.y1});
    const auto stays = [&](Vertex moved, Vertex place) {
      return length(scale * moved - place) < 1e-6 * grid.cell_size().x;
    };
    const bool is_same = warp.keeps_axes() && stays(low, {box.x0, box.y0}) && stays(high, {box.x1, box.y1});
    if (!is_same && passage.changes_system()) raster.note += "; in another coordinate system than the points";
    if (!is_same && plane.is_as_before) {
      raster.values = resampled(file, box, scale, passage, name);
      return grid.box;
    }
    if (!warp.keeps_axes()) {
      if (warp.error() > 0.05)
        raster.warnings.push_back(
            fmt::format("{}: the change of coordinate system jumps within the window, so a place may take the value of "
                        "a cell up to {:.2g} away. Bring the raster into the points' system with `gdalwarp`.",
                        name, std::ceil(warp.error())));
      raster.values = read_about(file, file.grid, warp.image(warp.box()), name);
      raster.warp = std::move(warp);
      return own;
    }
    const auto across = [&](double x) { return box.x0 + (x - low.x) / (high.x - low.x) * box.width(); };
    const auto up = [&](double y) { return box.y0 + (y - low.y) / (high.y - low.y) * box.height(); };
    const Box& whole = file.grid.box;
    grid =
        is_same
            ? scaled(file.grid, scale)
            : Grid{{across(whole.x0), across(whole.x1), up(whole.y0), up(whole.y1)}, file.grid.columns, file.grid.rows};
  }
  raster.values = read_about(file, grid, with_margin(box), name);
  return grid.box;
}

}  // namespace

PlacedRaster place_raster(RasterFile file, const std::string& name, const Setting& block, const Plane& plane,
                          std::span<const Coverage> coverages) {
  Box box = coverages[0].box();
  for (const Coverage& coverage : coverages) box = box.with(coverage.box());
  PlacedRaster raster{.labels = file.labels, .warnings = file.warnings};
  const Box extent = read_for(box, file, name, block, plane, raster);
  file.read = nullptr;  // lets go of the whole raster
  const bool fills = block.has("fill") && block.at("fill").choice({"nearest", "none"}) == 0;
  NoDataSearch search(file, block, raster.values.values);
  double filled = 0;
  for (const Coverage& coverage : coverages) {
    const Shortfall lack(coverage, raster, is_in_categories(block), search);
    if (!lack.is_beyond && lack.cells == 0) continue;
    // Where most of a window lacks data, the units or the file are wrong.
    if (!fills || lack.share > 0.5) refuse_shortfall(lack, coverage, raster, extent, name, block);
    filled = std::max(filled, lack.share);
  }
  if (filled > 0)
    raster.note += fmt::format("; {}{:.3g}% of the window filled from the nearest cells",
                               coverages.size() > 1 ? "up to " : "", 100 * filled);
  append(raster.warnings, search.warnings(name));
  raster.values.fill_gaps();
  return raster;
}

}  // namespace stipple
