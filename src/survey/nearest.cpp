#include "survey/nearest.hpp"

#include "survey/nearest_points.hpp"
#include "survey/test_locations.hpp"

namespace stipple {
namespace {

/// Distances that the boundary may have censored, tallied on an axis.
class Tally {
 public:
  Tally(std::size_t bins, Correction correction) : correction_(correction), counts_(2 * (bins + 1)) {}

  /// The bins are those of the distance and of the distance to the boundary; `seen` says that the first is no larger.
  void add(std::size_t distance, std::size_t boundary, bool seen) {
    if (correction_ == Correction::border) {
      ++counts_[2 * std::min(distance, boundary)];
      ++counts_[2 * boundary + 1];
    } else {
      const bool censored = !seen && correction_ == Correction::km;
      ++counts_[censored ? 2 * boundary + 1 : 2 * distance];
    }
    ++total_;
  }

  /// The ratio at the given bins, which increase.
  Ratio survival(const std::vector<std::size_t>& wanted) const {
    Ratio ratio;
    Ratio denominators;
    const auto total = static_cast<double>(total_);
    double at_risk = total;
    double clear = total;  // of the boundary
    double surviving = total;
    std::size_t bin = 0;
    for (const std::size_t last : wanted) {
      for (; bin <= last; ++bin) {
        const auto events = static_cast<double>(counts_[2 * bin]);
        const auto censored = static_cast<double>(counts_[2 * bin + 1]);
        if (events > 0)
          surviving = correction_ == Correction::km ? surviving * (1 - events / at_risk) : surviving - events;
        at_risk -= events + censored;
        clear -= censored;
      }
      ratio.push_back(surviving);
      denominators.push_back(clear);
    }
    append(ratio, correction_ == Correction::border ? denominators : Ratio{total});
    return ratio;
  }

 private:
  Correction correction_;
  std::vector<std::uint32_t> counts_;  // by bin: events, then censorings
  std::size_t total_ = 0;
};

/// Squared distances from the test locations to the nearest point; exact wherever they are within `longest`.
std::vector<double> empty_space(Survey& survey, const TestLocations& locations, const TypeSet& type, double longest) {
  const Window& window = survey.window();
  const PointGrid& grid = survey.grid(type);
  std::vector<double> least(locations.size() + kernels::lanes, infinity);
  // Each point marks the locations around it. Few lie further than this from every point; they are searched after.
  const double marked = std::min(longest, 2 * std::sqrt(window.area() / static_cast<double>(grid.size() + 1)));
  const double radius = marked + 4 * window.tolerance();
  const Box& box = window.box();
  const int images = window.is_torus() ? 1 : 0;
  for (const std::size_t member : grid.members()) {
    const Point& point = survey.pattern()[member];
    for (int i = -images; i <= images; ++i) {
      for (int j = -images; j <= images; ++j) {
        const Vertex image{point.x + i * box.width(), point.y + j * box.height()};
        if (Box::about(image, radius).meets(box)) locations.lower(image, radius, least.data());
      }
    }
  }
  Distances scratch;
  for (std::size_t i = 0; marked < longest && i < locations.size(); ++i) {
    if (least[i] <= square(marked)) continue;
    // It is no further from a point than the location before it is, and the step between them.
    const double step = i > 0 ? std::sqrt(window.squared_distance(locations[i], locations[i - 1])) : infinity;
    const double guess = step < marked ? std::sqrt(least[i - 1]) + step : 2 * marked;
    least[i] = square(grid.nearest(locations[i], longest, PointGrid::nobody, scratch, guess));
  }
  return least;
}

/// With a bin that ends at each distance, a tally gives Kaplan and Meier's estimate exactly.
DistanceAxis with_all_breaks(const DistanceAxis& r, std::span<const std::uint32_t> centres,
                             std::span<const double> distances, const std::vector<double>& boundary) {
  std::vector<double> breaks = r.values();
  for (const double distance : distances) {
    if (distance < r.max()) breaks.push_back(distance);
  }
  for (const std::size_t i : centres) {
    if (boundary[i] < r.max()) breaks.push_back(boundary[i]);
  }
  std::ranges::sort(breaks);
  return DistanceAxis(std::move(breaks));
}

Ratio tally_nearest(const Query& query, std::span<const std::uint32_t> centres, std::span<const double> distances,
                    const std::vector<double>& boundary, double tolerance) {
  const DistanceAxis axis =
      query.correction == Correction::km ? with_all_breaks(query.r, centres, distances, boundary) : query.r;
  Tally tally(axis.size(), query.correction);
  for (std::size_t k = 0; k < centres.size(); ++k) {
    const double edge = boundary[centres[k]];
    tally.add(axis.bin(distances[k] - tolerance), axis.bin(edge - tolerance), distances[k] <= edge + tolerance);
  }
  std::vector<std::size_t> wanted;
  for (const double r : query.r.values()) wanted.push_back(axis.bin(r));
  return tally.survival(wanted);
}

Ratio tally_empty_space(Survey& survey, const Query& query, int grid) {
  const Window& window = survey.window();
  const double tolerance = window.tolerance();
  const double beyond = 2 * query.r.max() + 4 * tolerance;
  const auto held = survey.site().made<TestLocations>(
      grid > 0 ? square(grid) : TestLocations::enough_for(window, survey.grid(query.to).size()),
      TestLocations::reach_for(window, query));
  const TestLocations& locations = *held;
  std::vector<double> distances = empty_space(survey, locations, query.to, query.r.max());

  // Fine bins stand in for a sort. An even axis is subdivided, so that the vector kernel can find the bins. Within one
  // bin the boundary must censor few locations, so a thin window needs more of them.
  const auto fine =
      static_cast<std::size_t>(std::clamp(128 * query.r.max() * window.perimeter() / window.area(), 512.0, 65536.0));
  const std::size_t parts = query.r.per_step() > 0 ? 1 + fine / (query.r.size() - 1) : 0;
  std::vector<double> breaks =
      DistanceAxis::even(0, query.r.max(), parts > 0 ? parts * (query.r.size() - 1) + 1 : fine + 1).values();
  if (parts == 0) {
    append(breaks, query.r.values());
    std::ranges::sort(breaks);
  }
  const DistanceAxis axis(std::move(breaks));
  const double per_step = query.r.per_step() * static_cast<double>(parts);
  for (double& squared : distances) squared = std::min(squared, square(beyond));
  std::vector<std::int32_t> bins(distances.size());
  kernels::active().bin(distances.data(), locations.size(), tolerance, per_step, bins.data());

  Tally tally(axis.size(), query.correction);
  for (std::size_t i = 0; i < locations.size(); ++i) {
    const double edge = locations.boundary()[i];
    const std::size_t bin =
        parts > 0 ? std::min<std::size_t>(bins[i], axis.size()) : axis.bin(distances[i] - tolerance);
    const bool seen = distances[i] <= edge + tolerance;
    tally.add(bin, seen && query.correction != Correction::border ? 0 : axis.bin(edge - tolerance), seen);
  }
  std::vector<std::size_t> wanted;
  for (std::size_t i = 0; i < query.r.size(); ++i) wanted.push_back(parts > 0 ? i * parts : axis.bin(query.r[i]));
  Ratio ratio = tally.survival(wanted);
  // Each location stands for its cell, so that windows of different sizes pool by area.
  for (double& term : ratio) term *= locations.weight();
  return ratio;
}

}  // namespace

Ratio estimate_g_survival(Survey& survey, const Query& query) {
  const std::vector<double>& boundary = survey.boundary();
  return estimate_from_nearest(survey, query, query.r.max(), [&](auto centres, std::span<const double> distances) {
    return tally_nearest(query, centres, distances, boundary, survey.window().tolerance());
  });
}

Ratio estimate_f_survival(Survey& survey, const Query& query, int grid) {
  if (!query.is_all_pairs()) return tally_empty_space(survey, query, grid);
  Ratio ratios(query.types * ratio_size(query));
  survey.cores().for_each(query.types, [&](std::size_t type) {
    Survey own(survey.pattern(), survey.site());  // which lets go of the type's grid
    std::ranges::copy(tally_empty_space(own, {any_type, static_cast<int>(type), query.correction, query.r}, grid),
                      &ratios[type * ratio_size(query)]);
  });
  return ratios;
}

}  // namespace stipple
