#include "significance/cautions.hpp"

#include "fits/least_squares.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

/// The step of which all the gaps, which ascend, are nearly multiples, found from this guess; 0 if there is none.
double common_step(const std::vector<double>& gaps, double step) {
  double lengths = 0;
  double steps = 0;
  for (const double gap : gaps) {
    const double multiple = std::round(gap / step);
    if (std::abs(gap / step - multiple) > 0.1) return 0;
    lengths += gap * multiple;
    steps += multiple * multiple;
    step = lengths / steps;
  }
  return step;
}

Pattern without_duplicates(Pattern pattern) {
  const auto place = [](const Point& point) { return std::pair(point.x, point.y); };
  std::ranges::stable_sort(pattern, {}, place);
  pattern.erase(std::ranges::unique(pattern, {}, place).begin(), pattern.end());
  return pattern;
}

Pattern spread_over_pixels(Pattern pattern, Vertex pixel, const Window& window, Random& random) {
  for (Point& point : pattern) {
    for (int attempt = 0; attempt < 20; ++attempt) {
      Point moved = point;
      moved.x += (random.uniform() - 0.5) * pixel.x;
      moved.y += (random.uniform() - 0.5) * pixel.y;
      moved = window.wrap(moved);
      if (!window.encloses(moved)) continue;
      point = moved;
      break;
    }
  }
  return pattern;
}

/// A null that keeps the locations has the pixels too, so only duplicates matter to it.
std::vector<Pattern> untied_patterns(const MonteCarloTest& test, const Survey& observed, const Stream& stream) {
  const Pattern& pattern = observed.pattern();
  const auto resolution = [&](double Point::* axis) {
    std::vector<double> coordinates;
    for (const Point& point : pattern) coordinates.push_back(point.*axis);
    return find_resolution(std::move(coordinates));
  };
  const Vertex pixel = test.null().keeps_locations() ? Vertex{} : Vertex{resolution(&Point::x), resolution(&Point::y)};
  std::vector<Pattern> untied;
  if (pixel != Vertex{}) untied.push_back(pattern);
  if (Pattern distinct = without_duplicates(pattern); distinct.size() < pattern.size())
    untied.push_back(std::move(distinct));
  Random random = stream.branch("pixels").open();
  for (Pattern& own : untied) own = spread_over_pixels(std::move(own), pixel, observed.window(), random);
  return untied;
}

/// Whether the counts in 6 by 6 quadrats follow a quadratic surface, beyond their own scatter. Clusters add to that.
bool has_trend(const Pattern& pattern, const TypeSet& types, const Box& box) {
  constexpr int side = 6;
  LinearModel model{.response = std::vector<double>(std::size_t{side} * side)};
  const auto along = [](double share) { return std::clamp(static_cast<int>(side * share), 0, side - 1); };
  for (const Point& point : pattern) {
    if (types.holds(point.type))
      model.response[along((point.y - box.y0) / box.height()) * side + along((point.x - box.x0) / box.width())] += 1;
  }
  for (int row = 0; row < side; ++row) {
    for (int column = 0; column < side; ++column) {
      const Vertex at{column - 2.5, row - 2.5};
      model.terms.push_back({at.x, at.y, at.x * at.x, at.x * at.y, at.y * at.y});
    }
  }
  for (double& count : model.response) count = std::sqrt(count);
  model.blocks.resize(model.response.size());
  const auto fit = weighted_least_squares(model, std::vector<double>(model.response.size(), 1));
  return fit && fit->p_value() < 0.02;
}

}  // namespace

double find_resolution(std::vector<double> coordinates) {
  std::ranges::sort(coordinates);
  std::vector<double> gaps;
  for (std::size_t i = 1; i < coordinates.size(); ++i) {
    const double gap = coordinates[i] - coordinates[i - 1];
    if (gap > 1e-12 * std::abs(coordinates[i])) gaps.push_back(gap);
  }
  if (gaps.size() < 4) return 0;
  std::ranges::sort(gaps);
  for (int parts = 1; parts <= 8; ++parts) {
    if (const double step = common_step(gaps, gaps[0] / parts); step > 0) return step;
  }
  return 0;
}

std::vector<Curve> untied_curves(const MonteCarloTest& test, const Survey& observed, const Stream& stream) {
  std::vector<Curve> curves;
  for (const Pattern& pattern : untied_patterns(test, observed, stream)) {
    Survey survey = observed.of_other(pattern, stream);
    curves.push_back(test.summary().estimate(survey));
  }
  return curves;
}

Caution find_caution(const MonteCarloTest& test, Survey& observed, const MonteCarloTest::Verdict& verdict,
                     SimulatedCurves& simulated, std::span<const double> levels, const Stream& stream) {
  const auto level = [&](std::size_t curve) { return levels.empty() ? test.level() : levels[curve]; };
  std::vector<std::size_t> rejected;
  for (std::size_t curve = 0; curve < verdict.envelopes.size(); ++curve) {
    if (rejects(verdict.envelopes[curve].p_value, level(curve))) rejected.push_back(curve);
  }
  if (rejected.empty()) return Caution::none;
  const Stage stage(1, 1);
  for (const Curve& curves : untied_curves(test, observed, stream)) {
    for (const std::size_t curve : rejected) {
      const double p = test.p_value_of(curves, curve, verdict, simulated);
      if (rests_on_ties(verdict.envelopes[curve].p_value, p, level(curve))) return Caution::ties;
    }
  }
  const auto trends = std::ranges::count_if(test.null().shifted_sets(), [&](const TypeSet& types) {
    return has_trend(observed.pattern(), types, observed.window().box());
  });
  return trends > 1 ? Caution::shared_trend : Caution::none;
}

std::string explain(Caution caution) {
  switch (caution) {
    case Caution::ties:
      return "a rejection rests on coincident points or on coordinates in whole pixels, which the null lacks, and goes "
             "away without them; remove the duplicates, spread each point over its pixel, or start `r` further from 0";
    case Caution::shared_trend:
      return "the types have trends across the window, and `torus_shift` rejects for those even if the types are "
             "independent; give the summary an `intensity`, and test it against `inhomogeneous`";
    default:
      return "";
  }
}

}  // namespace stipple
