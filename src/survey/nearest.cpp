#include "survey/nearest.hpp"

#include <numeric>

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

/// How far about each point, in spacings, it is cheapest to mark the locations. A search costs as much as 150 marks.
double best_marking(const TestLocations& locations, const PointGrid& grid, double spacing, double longest) {
  constexpr std::size_t sample = 128;
  constexpr double furthest = 4;
  std::array<double, sample> distances{};
  Distances scratch;
  for (std::size_t k = 0; k < sample && locations.size() > 0; ++k)
    distances[k] = grid.nearest(locations[(2 * k + 1) * locations.size() / (2 * sample)],
                                std::min(longest, furthest * spacing), PointGrid::nobody, scratch, 1.5 * spacing);
  const auto cost = [&](double radius) {
    const auto missed = std::ranges::count_if(distances, [&](double own) { return own > radius * spacing; });
    return 4 * square(radius) + (radius * spacing < longest ? 150 * static_cast<double>(missed) / sample : 0);
  };
  return std::ranges::min(std::array{1.25, 1.5, 2.0, 3.0, std::min(furthest, 1.001 * longest / spacing)}, {}, cost);
}

/// Squared distances from the test locations to the nearest point; exact wherever they are within `longest`.
std::vector<double> empty_space(Survey& survey, const TestLocations& locations, const TypeSet& type, double longest) {
  const Window& window = survey.window();
  const PointGrid& grid = survey.grid(type);
  std::vector<double> least(locations.size() + kernels::lanes, infinity);
  const Box& box = window.box();
  const int images = window.is_torus() ? 1 : 0;
  // Each point marks the locations around it, and the others are searched after. A sample of them tells how far is
  // best.
  const double spacing = std::sqrt(window.area() / static_cast<double>(grid.size() + 1));
  const double marked = std::min(longest, spacing * best_marking(locations, grid, spacing, longest));
  const double radius = marked + 4 * window.tolerance();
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

/// The distance at which a centre meets its neighbour, or else the boundary.
struct Exit {
  double distance;
  bool is_seen;
};

/// They are dealt into about as many buckets, which leaves little to sort.
std::vector<Exit> in_order(const std::vector<Exit>& exits) {
  if (exits.empty()) return {};
  const double longest = std::ranges::max(exits, {}, &Exit::distance).distance;
  const double per_bucket = longest > 1e-200 ? static_cast<double>(exits.size()) / longest : 0;
  const auto bucket = [&](const Exit& exit) {
    return static_cast<std::size_t>(std::max(exit.distance, 0.0) * per_bucket);
  };
  std::vector<std::uint32_t> starts(exits.size() + 2);
  for (const Exit& exit : exits) ++starts[bucket(exit)];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Exit> sorted(exits.size());
  for (const Exit& exit : exits) sorted[--starts[bucket(exit)]] = exit;
  for (std::size_t k = 0; k + 1 < starts.size(); ++k) {
    if (starts[k + 1] - starts[k] > 16)
      std::ranges::sort(sorted.begin() + starts[k], sorted.begin() + starts[k + 1], {}, &Exit::distance);
  }
  for (std::size_t k = 1; k < sorted.size(); ++k) {
    const Exit exit = sorted[k];
    std::size_t place = k;
    for (; place > 0 && sorted[place - 1].distance > exit.distance; --place) sorted[place] = sorted[place - 1];
    sorted[place] = exit;
  }
  return sorted;
}

/// Kaplan and Meier's estimate among so many centres. Distances within the tolerance of each other are one.
Ratio product_limit(const DistanceAxis& axis, const std::vector<Exit>& exits, double centres, double tolerance) {
  const std::vector<Exit> sorted = in_order(exits);
  Ratio ratio;
  ratio.reserve(axis.size() + 1);
  double at_risk = centres;
  double surviving = centres;
  auto next = sorted.begin();
  for (const double r : axis.values()) {
    while (next != sorted.end() && next->distance - tolerance <= r) {
      double events = 0;
      const auto first = next;
      for (; next != sorted.end() && next->distance - tolerance <= std::min(first->distance, r); ++next)
        events += next->is_seen ? 1 : 0;
      surviving *= 1 - events / at_risk;
      at_risk -= static_cast<double>(next - first);
    }
    ratio.push_back(surviving);
  }
  ratio.push_back(centres);
  return ratio;
}

Ratio tally_nearest(const Query& query, std::span<const std::uint32_t> centres, std::span<const double> distances,
                    const std::vector<double>& boundary, double tolerance) {
  const DistanceAxis& axis = query.r;
  if (query.correction == Correction::km) {
    std::vector<Exit> exits(centres.size());
    std::size_t count = 0;
    for (std::size_t k = 0; k < centres.size(); ++k) {
      const bool is_seen = distances[k] <= boundary[centres[k]] + tolerance;
      exits[count] = {is_seen ? distances[k] : boundary[centres[k]], is_seen};
      count += exits[count].distance - tolerance <= axis.max() ? 1 : 0;
    }
    exits.resize(count);
    return product_limit(axis, exits, static_cast<double>(centres.size()), tolerance);
  }
  Tally tally(axis.size(), query.correction);
  for (std::size_t k = 0; k < centres.size(); ++k) {
    const double edge = boundary[centres[k]];
    tally.add(axis.bin(distances[k] - tolerance), axis.bin(edge - tolerance), distances[k] <= edge + tolerance);
  }
  std::vector<std::size_t> wanted(axis.size());
  std::iota(wanted.begin(), wanted.end(), 0);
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
