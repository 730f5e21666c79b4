#include "plot/heat_map.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "plot/colour_scale.hpp"
#include "plot/lettering.hpp"
#include "plot/svg.hpp"

namespace stipple {
namespace {

constexpr double longest_type_name = 130;
constexpr double smallest_tile = 14;
constexpr std::string_view undefined_colour = "#bdbdbd";

double room_for_names(const Names& types) { return std::min(widest(types), longest_type_name) + 28; }

std::string draw_mark(HeatMap::Mark mark, double x, double y) {
  if (mark == HeatMap::Mark::none) return "";
  return fmt::format(
      "<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"3\" {}/>\n", x, y,
      mark == HeatMap::Mark::dot ? R"(stroke="#fff" stroke-width="0.8")" : R"(fill="#fff" stroke="#000")");
}

std::string draw_key(const HeatMap& map, double& top) {
  std::string out;
  for (const auto& [mark, meaning] :
       {std::pair(HeatMap::Mark::dot, map.dot_means), std::pair(HeatMap::Mark::ring, map.ring_means)}) {
    if (meaning.empty()) continue;
    top += line_height;
    out += draw_mark(mark, 15, top - 4) + text_at(26, top, meaning, "start");
  }
  if (std::ranges::none_of(map.values, [](double value) { return std::isnan(value); })) return out;
  top += line_height;
  return out + fmt::format("<path fill=\"{}\" d=\"M10 {:.1f}h10v10h-10z\"/>\n", undefined_colour, top - 9) +
         text_at(26, top, "no value", "start");
}

}  // namespace

double HeatMap::width() const {
  return std::max(page_width, room_for_names(types) + smallest_tile * static_cast<double>(types.size()) + 10);
}

std::string HeatMap::svg() const {
  const auto count = static_cast<double>(types.size());
  const double left = room_for_names(types);
  const double tile = std::min(std::floor((width() - left - 10) / count + 1e-6), 60.0);
  const bool is_upright = widest(types) + 4 > tile;
  double top = 2;
  std::string body = title_lines(title, width(), top);
  body += text_at(left + tile * count / 2, top += line_height + 2, "to", "middle", " font-style=\"italic\"");
  top += is_upright ? left - 20 : 20;
  body +=
      text_at(-top - tile * count / 2, 14, "from", "middle", R"svg( font-style="italic" transform="rotate(-90)")svg");
  const ColourScale scale(values, is_signed, 0.05);
  std::array<std::string, ColourScale::steps + 1> tiles;
  std::string circles;
  for (std::size_t from = 0; from < types.size(); ++from) {
    const double offset = tile * (static_cast<double>(from) + 0.5);
    const std::string name = clipped(types[from], longest_type_name);
    body += text_at(left - 5, top + offset + 4, name, "end");
    body +=
        is_upright ? upright_text_at(left + offset + 4, top - 5, name, "start") : text_at(left + offset, top - 5, name);
    for (std::size_t to = 0; to < types.size(); ++to) {
      const std::size_t k = from * types.size() + to;
      const double x = left + tile * static_cast<double>(to);
      tiles.at(std::isnan(values[k]) ? ColourScale::steps : scale.step(values[k])) +=
          fmt::format("M{0:.1f} {1:.1f}h{2}v{2}h-{2}z", x, top + offset - tile / 2, tile - 1);
      if (!marks.empty()) circles += draw_mark(marks[k], x + (tile - 1) / 2, top + offset - 0.5);
    }
  }
  for (std::size_t k = 0; k < tiles.size(); ++k) {
    if (!tiles.at(k).empty())
      body += fmt::format("<path fill=\"{}\" d=\"{}\"/>\n", k < ColourScale::steps ? scale.colour(k) : undefined_colour,
                          tiles.at(k));
  }
  body += circles;
  top += tile * count + 12;
  body += scale.bar(width() / 2 - 130, width() / 2 + 130, label, top);
  body += draw_key(*this, top);
  return svg_document(width(), top + 9, title, body);
}

}  // namespace stipple
