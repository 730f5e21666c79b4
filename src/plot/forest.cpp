#include "plot/forest.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "plot/colours.hpp"
#include "plot/lettering.hpp"
#include "plot/svg.hpp"

namespace stipple {

std::string Forest::svg() const {
  double top = 2;
  std::string body = title_lines(title, page_width, top);
  const auto dot = [](double x, double y, bool is_filled) {
    return fmt::format(R"(<path fill="{}" stroke="{}" stroke-width="1.3" d="{}"/>)",
                       is_filled ? distinct_colour(0) : "#ffffff", distinct_colour(0), marker_path(x, y, 0, 3.4));
  };
  top += 2 + line_height;
  body += dot(14, top - 4, true) + text_at(22, top, filled_means, "start");
  double left = 0;
  double low = 0;
  double high = 0;
  for (const Row& row : rows) {
    left = std::max(left, text_width(clipped(row.name, 190)) + 16);
    low = std::min(low, row.lower);
    high = std::max(high, row.upper);
  }
  const double room = high > low ? (high - low) / 20 : 1;
  const double right = page_width - 22;
  const auto x = [&](double value) { return left + (right - left) * (value - low + room) / (high - low + 2 * room); };
  const double first = top += 8;
  std::string dots;
  for (const Row& row : rows) {
    top += 19;
    body += text_at(left - 6, top - 4, clipped(row.name, 190), "end");
    body += fmt::format(R"(<path stroke="{}" stroke-width="1.6" d="M{:.1f} {:.1f}H{:.1f}"/>)", distinct_colour(0),
                        x(row.lower), top - 8, x(row.upper));
    dots += dot(x(row.value), top - 8, row.is_filled);
  }
  top += 4;
  body +=
      fmt::format(R"(<path stroke="#555555" stroke-dasharray="5 3" d="M{:.1f} {:.1f}V{:.1f}"/>)", x(0), first, top) +
      dots;
  std::vector<double> ticks;
  Names labels;
  for (int about = 5; about > 0; --about) {
    labels = tick_labels(ticks = round_ticks(low - room, high + room, about));
    if (std::ranges::all_of(labels, [&](const std::string& own) {
          return (text_width(own) + 14) * static_cast<double>(ticks.size()) < right - left;
        }))
      break;
  }
  std::string axis = fmt::format("M{:.1f} {:.1f}H{:.1f}", left, top, right);
  for (std::size_t k = 0; k < ticks.size(); ++k) {
    axis += fmt::format("M{:.1f} {:.1f}v4", x(ticks[k]), top);
    body += text_at(std::min(x(ticks[k]), page_width - text_width(labels[k]) / 2), top + 17, labels[k]);
  }
  body += R"(<path fill="none" stroke="#333" d=")" + axis + "\"/>\n";
  top += 19;
  for (const std::string& line : wrapped(label, page_width - 20))
    body += text_at(page_width / 2, top += line_height, line);
  return svg_document(page_width, top + 9, title, body);
}

}  // namespace stipple
