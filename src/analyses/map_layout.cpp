#include "analyses/map_layout.hpp"

namespace stipple {

MapLayout::MapLayout(const Setting* grid, const PatternSource& source) {
  constexpr std::int64_t most = 4096;
  if (grid != nullptr && grid->is_list()) {
    if (grid->items.size() != 2) grid->fail("`grid` is not a pair.", "Write it like 256, or [512, 256].");
    columns_ = grid->items[0].count(1, most);
    rows_ = grid->items[1].count(1, most);
  } else if (grid != nullptr) {
    pieces_ = square(static_cast<double>(grid->count(2, most)));
  }
  for (std::size_t i = 0; i < source.site_count(); ++i) {
    if (i > 0 && source.site_facts(i).id == source.site_facts(i - 1).id) continue;
    const Pixels own = pixels(source.window(i));
    if (own.size() == 0 && grid != nullptr)
      grid->fail("no pixel of this `grid` has its centre in the window.", "Give one larger number.");
    size_ = std::max(size_, own.size());
    runs_ = std::max(runs_, own.runs().size());
  }
}

Pixels MapLayout::pixels(const Window& window) const {
  return {window, columns_ > 0 ? Grid{window.box(), columns_, rows_} : window.cover_grid(pieces_)};
}

Schema MapLayout::schema() const {
  using enum Column::Type;
  return {.dimensions = {Dimension::scaled("edge", Names{"x0", "x1", "y0", "y1"}, "", ""),
                         Dimension::scaled("axis", Names{"columns", "rows"}, "", ""),
                         {"run", runs_},
                         Dimension::scaled("part", Names{"row", "column", "length"}, "", ""),
                         {"pixel", size_}},
          .columns = {{"extent", {"edge"}}, {"shape", {"axis"}, integer}, {"runs", {"run", "part"}, integer}},
          .format = 2};
}

void MapLayout::describe(const Pixels& pixels, Draft& record) {
  const auto& [box, columns, rows] = pixels.grid();
  record.set("extent", std::array{box.x0, box.x1, box.y0, box.y1});
  record.set("shape", std::array{columns, rows});
  std::vector<double> runs;
  for (const Pixels::Run& run : pixels.runs()) append(runs, std::array{run.row, run.column, run.length});
  record.begin_with("runs", runs);
}

Pixels MapLayout::read(std::span<const double> extent, std::span<const double> shape, std::span<const double> runs) {
  const auto whole = [](double value) { return static_cast<std::int64_t>(value); };
  Pixels pixels({{extent[0], extent[1], extent[2], extent[3]}, whole(shape[0]), whole(shape[1])});
  for (std::size_t k = 0; k < runs.size() && runs[k] >= 0; k += 3)
    pixels.add(whole(runs[k]), whole(runs[k + 1]), whole(runs[k + 2]));
  return pixels;
}

}  // namespace stipple
