// Windows are turned, shifted and pulled apart with their points, and the answers stay.
#include <fmt/format.h>

#include "estimators/registry.hpp"
#include "summaries/registry.hpp"
#include "support.hpp"

namespace stipple::test {
namespace {

/// Each face is moved on its own, and then all are turned and shifted.
struct Placing {
  double gap = 3;
  double angle = 0;
  Vertex origin;

  Vertex turned(Vertex v) const { return std::cos(angle) * v + std::sin(angle) * Vertex{-v.y, v.x}; }
  Vertex operator()(Vertex v, std::size_t face) const {
    const auto k = static_cast<double>(face);
    return origin + turned(v + gap * Vertex{k, k * k / 2});
  }
};

struct Scene {
  std::vector<Ring> rings;
  std::vector<Pattern> patterns;  // by face

  explicit Scene(Random& random) {
    const double stretch = std::pow(10, -random.uniform());  // down to a strip
    for (std::size_t faces = 2 + random.below(2); faces-- > 0;) {
      Ring& ring = rings.emplace_back(random_star({}, 1, 6 + random.below(12), random));
      for (Vertex& vertex : ring) vertex.y *= stretch;
      patterns.push_back(uniform_pattern(Window(Polygon({{ring}})), 60, random, 2));
    }
  }

  std::pair<Window, Pattern> placed(const Placing& placing) const {
    std::vector<Face> faces;
    Pattern pattern;
    for (std::size_t face = 0; face < rings.size(); ++face) {
      Ring& ring = faces.emplace_back().emplace_back();
      for (const Vertex& vertex : rings[face]) ring.push_back(placing(vertex, face));
      for (const Point& point : patterns[face]) {
        const Vertex place = placing({point.x, point.y}, face);
        pattern.push_back({place.x, place.y, 0, point.type});
      }
    }
    return {Window(Polygon(faces)), pattern};
  }
};

struct Answers {
  Answers(const Scene& scene, const Placing& placing) : Answers(scene.placed(placing), placing) {}
  Answers(std::pair<Window, Pattern> placed, const Placing& placing)
      : site(placed.first), pattern(std::move(placed.second)), origin(placing.origin) {}

  Curve summary(const std::string& keys, double r) {
    return read_summary(yaml(fmt::format("{{summary: {}, r: [{}, {}]}}", keys, r / 2, r)), "summary", context)
        .estimate(survey);
  }
  Fit fit(const std::string& model, const std::string& keys = "") {
    const std::string text =
        fmt::format("{{fit: mpl, {}model: {{{}, trend_origin: [{}, {}]}}}}", keys, model, origin.x, origin.y);
    return read_estimator(yaml(text), {context, site.window()})->fit(survey, {}, true);
  }

  SummaryContext context{{"A", "B"}};
  Site site;
  Pattern pattern;
  Vertex origin;
  Survey survey{pattern, site};
};

Placing random_placing(Random& random, bool pulls_apart) {
  return {pulls_apart ? std::pow(10, 0.6 + 1.6 * random.uniform()) : 3, 2 * pi * random.uniform(),
          std::pow(10, 4 * random.uniform()) * Vertex{1, -3}};
}

RC_GTEST_PROP(Summaries, StayWhenTheWindowIsTurnedShiftedAndPulledApart, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Scene scene(random);
  Answers before(scene, {});
  Answers after(scene, random_placing(random, true));
  const double r = std::min(0.06, before.site.window().area() / before.site.window().perimeter() / 2);
  // The tolerances are relative, but for that of F, which is absolute. Each is twice what one estimate may be out by.
  for (const auto& [keys, tolerance] :
       std::vector<std::pair<std::string, double>>{{"K", 1e-6},
                                                   {"K, correction: border, from: A", 1e-6},
                                                   {"L, correction: translation, to: B", 2e-3},
                                                   {"pcf", 1e-5},
                                                   {"G, from: A, to: B", 1e-6},
                                                   {"F", 0.01}}) {
    const Curve expected = before.summary(keys, r);
    const Curve found = after.summary(keys, r);
    for (const int i : {0, 1})
      RC_ASSERT(std::abs(found[i] - expected[i]) <= tolerance * (keys == "F" ? 1 : expected[i]));
  }
}

RC_GTEST_PROP(Fits, StayWhenTheWindowIsTurnedShiftedAndPulledApart, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Scene scene(random);
  Answers before(scene, {});
  const double r = std::min(0.1, before.site.window().area() / before.site.window().perimeter() / 2);
  Answers apart(scene, random_placing(random, true));
  const std::string strauss = fmt::format("name: strauss, r: {}", r);
  const std::string saturation = fmt::format("name: saturation, c: 2, r: {}", r);
  for (const auto& [model, keys] :
       {std::pair(strauss, "std_error: none, "), {saturation, "edge: free, std_error: none, "}}) {
    const Fit expected = before.fit(model, keys);
    const Fit found = apart.fit(model, keys);
    RC_ASSERT(found.status == expected.status);
    for (const int k : {0, 1})
      RC_ASSERT(!(std::abs(found.estimate[k] - expected.estimate[k]) > 1e-5 * expected.estimate[k]));
  }
  // A trend turns with the window, but does not survive being pulled apart.
  const Placing placing = random_placing(random, false);
  Answers turned(scene, placing);
  const Fit expected = before.fit(saturation + ", trend: [x, y]", "edge: free, std_error: sandwich, ");
  const Fit found = turned.fit(saturation + ", trend: [x, y]", "edge: free, std_error: none, ");
  RC_ASSERT(found.status == expected.status);
  const Vertex slope = Placing{.angle = -placing.angle}.turned({found.estimate[1], found.estimate[2]});
  const std::array values{found.estimate[0], slope.x, slope.y, found.estimate[3]};
  for (std::size_t k = 0; k < values.size(); ++k)
    RC_ASSERT(!(std::abs(values[k] - expected.estimate[k]) > expected.std_error[k] / 50));
}

}  // namespace
}  // namespace stipple::test
