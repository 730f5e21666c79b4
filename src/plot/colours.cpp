#include "plot/colours.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace stipple {
namespace {

using ColourStops = std::array<std::array<double, 3>, 5>;

/// `position` runs from 0 to 4.
std::string blend(const ColourStops& stops, double position) {
  const auto below = std::min<std::size_t>(static_cast<std::size_t>(position), 3);
  std::string colour = "#";
  for (std::size_t k = 0; k < 3; ++k)
    colour += fmt::format("{:02x}", static_cast<int>(std::lerp(stops.at(below)[k], stops.at(below + 1)[k],
                                                               position - static_cast<double>(below))));
  return colour;
}

}  // namespace

std::string distinct_colour(std::size_t index) {
  // Each of the later ones is as far as can be, in CIELAB, from white and from those before it.
  constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
                               "#661199", "#99cc33", "#555500", "#ff3366", "#772222", "#2277ff", "#cc9977",
                               "#cc0088", "#556666", "#dd88ff", "#00dd77", "#553366", "#117700"};
  return colours.at(index % colours.size());
}

std::string ordered_colour(std::size_t index, std::size_t count) {
  constexpr ColourStops stops{{{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {220, 200, 20}}};
  return blend(stops, count > 1 ? 3.999 * static_cast<double>(index) / static_cast<double>(count - 1) : 1);
}

std::string signed_colour(double value) {
  constexpr ColourStops stops{{{33, 102, 172}, {146, 197, 222}, {247, 247, 247}, {244, 165, 130}, {190, 40, 45}}};
  return blend(stops, 2 + 2 * std::clamp(value, -1.0, 1.0));
}

}  // namespace stipple
