#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <numeric>
#include <set>

#include "formats/yaml.hpp"
#include "geometry/window.hpp"
#include "support/error.hpp"

namespace stipple::test {

inline Setting yaml(const std::string& text) { return parse_yaml(text, "study.yaml"); }

inline Window unit_torus() { return Window({0, 1, 0, 1}, true); }

/// Not convex, with a hole.
inline Window holed_polygon() {
  return Window(Polygon(
      {{{{0, 0}, {1, 0}, {1.1, 0.6}, {0.6, 0.7}, {0.5, 1.1}, {-0.1, 0.9}}, {{0.2, 0.2}, {0.45, 0.25}, {0.3, 0.5}}}}));
}

/// A ragged ring about a centre.
inline Ring random_star(Vertex centre, double size, std::size_t corners, Random& random) {
  Ring star;
  for (std::size_t i = 0; i < corners; ++i) {
    const double angle = 2 * pi * static_cast<double>(i) / static_cast<double>(corners);
    star.push_back(centre + size * (0.5 + random.uniform() / 2) * Vertex{std::cos(angle), std::sin(angle)});
  }
  return star;
}

/// Two sparse windows of about unit area. The plots can be packed, and the bent strip cannot.
inline Window distant_plots(double size = 1) {
  const auto plot = [&](double x, double y) {
    return Face{{{x, y}, {x + size, y}, {x + 0.8 * size, y + 0.6 * size}, {x, y + 0.5 * size}}};
  };
  return Window(Polygon({plot(0, 0), plot(-3 * size, 20 * size)}));
}
inline Window bent_strip(double size = 1) {
  Ring ring{{0, 0}, {0.1, 0}, {4.1, 4}, {0.1, 8}, {0, 8}, {4, 4}};
  for (Vertex& vertex : ring) vertex = size * vertex;
  return Window(Polygon({{ring}}));
}

/// A torus or not, of any shape, near the origin or far from it.
inline Window random_rectangle(Random& random) {
  const double origin = random.below(2) == 0 ? 0 : 4e6;
  const double width = std::exp(3 * random.normal() / 2);
  return Window({origin, origin + width, -origin, -origin + width * std::exp(random.normal())}, random.below(2) == 0);
}

inline Pattern uniform_pattern(const Window& window, std::size_t count, Random& random, int types = 1) {
  Pattern pattern(count);
  for (Point& point : pattern) {
    point = window.uniform_point(random);
    point.type = static_cast<int>(random.below(types));
  }
  return pattern;
}

/// The distance, worked out apart from Window's own.
inline double plain_distance(const Window& window, const Point& a, const Point& b) {
  if (!window.is_torus()) return std::hypot(a.x - b.x, a.y - b.y);
  return std::hypot(std::remainder(a.x - b.x, window.box().width()), std::remainder(a.y - b.y, window.box().height()));
}

/// The mean's distance from what is expected, in standard errors.
inline double z_score(const Moments& sample, double expected) {
  return std::abs(sample.mean() - expected) / sample.standard_error();
}

/// The message of the InputError that `work` throws.
template <class Work>
std::string refusal(Work work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "nothing was refused";
}

using ::testing::HasSubstr;

}  // namespace stipple::test
