#include "survey/nearest.hpp"

#include <numeric>

#include "support/ordering.hpp"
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

  /// For places that the boundary does not censor on this axis.
  void add_clear(std::span<const std::int32_t> distances) {
    std::uint32_t* const counts = counts_.data();
#pragma GCC unroll 4
    for (const std::ptrdiff_t bin : distances) ++counts[2 * bin];
    total_ += distances.size();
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

/// Kaplan and Meier's estimate. From one censoring or r to the next its factors cancel, so the distances that were seen
/// need only be counted between those stops. One within the tolerance of a stop comes before it.
Ratio product_limit(const DistanceAxis& axis, std::span<const double> seen, std::span<const double> censored,
                    double centres, double tolerance) {
  std::vector<double> stops;
  std::vector<char> is_r;
  stops.reserve(axis.size() + censored.size());
  is_r.reserve(stops.capacity());
  const std::vector<std::uint32_t> order = order_of_distances(censored);
  auto next = order.begin();
  for (const double r : axis.values()) {
    for (; next != order.end() && censored[*next] < r; ++next) {
      stops.push_back(censored[*next]);
      is_r.push_back(0);
    }
    stops.push_back(r);
    is_r.push_back(1);
  }
  const DistanceAxis merged(std::move(stops));
  std::vector<std::uint32_t> events(merged.size() + 1);
  for (const double distance : seen) ++events[merged.bin(distance - tolerance)];

  Ratio ratio(axis.size() + 1, centres);
  double at_risk = centres;
  double each = 1;  // of the centres, what one at risk stands for
  double surviving = centres;
  for (std::size_t stop = 0, i = 0; stop < merged.size(); ++stop) {
    at_risk -= events[stop];
    surviving = events[stop] > 0 ? at_risk * each : surviving;
    if (is_r[stop] != 0) {
      ratio[i++] = surviving;
    } else if (--at_risk > 0) {
      each = surviving / at_risk;
    }
  }
  return ratio;
}

Ratio tally_nearest(const Query& query, std::span<const std::uint32_t> centres, std::span<const double> distances,
                    const std::vector<double>& boundary, double tolerance) {
  const DistanceAxis& axis = query.r;
  if (query.correction == Correction::km) {
    std::vector<double> exits(centres.size() + 1);  // those seen from its start, and those censored from its end
    double* seen = exits.data();
    double* censored = &exits.back();
    for (std::size_t k = 0; k < centres.size(); ++k) {
      const double edge = boundary[centres[k]];
      const bool is_seen = distances[k] <= edge + tolerance;
      *seen = distances[k];
      *censored = edge;
      seen += is_seen ? 1 : 0;
      censored -= !is_seen & (edge < axis.max()) ? 1 : 0;
    }
    return product_limit(axis, {exits.data(), seen}, {censored + 1, exits.data() + exits.size()},
                         static_cast<double>(centres.size()), tolerance);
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
  const auto held = survey.site().made<TestLocations>(
      grid > 0 ? square(grid) : TestLocations::enough_for(window, survey.grid(query.to).size()),
      TestLocations::reach_for(window, query));
  const TestLocations& locations = *held;

  // Fine bins stand in for a sort. An even axis is subdivided, so that the vector kernel can find the bins. Within one
  // bin the boundary must censor few locations, so a thin window needs more of them.
  const auto fine =
      static_cast<std::size_t>(std::clamp(128 * query.r.max() * window.perimeter() / window.area(), 512.0, 65536.0));
  const std::size_t parts = query.r.per_step() > 0 && query.r[0] == 0 ? 1 + fine / (query.r.size() - 1) : 0;
  std::vector<double> breaks =
      DistanceAxis::even(0, query.r.max(), parts > 0 ? parts * (query.r.size() - 1) + 1 : fine + 1).values();
  if (parts == 0) {
    append(breaks, query.r.values());
    std::ranges::sort(breaks);
  }
  const DistanceAxis axis(std::move(breaks));

  Tally tally(axis.size(), query.correction);
  BunchSearch search(survey.grid(query.to), query.r.max());
  BunchValues distances{};
  std::array<std::int32_t, distances.size()> bins{};
  for (const auto& [places, edges, clearance] : locations.tiles()) {
    const double furthest = std::sqrt(search.nearest(places, distances));
    axis.bin_squares(distances.data(), places.size, tolerance, bins.data());
    if (query.correction == Correction::none || clearance - tolerance > axis.max() ||
        (query.correction == Correction::km && furthest <= clearance)) {
      tally.add_clear({bins.data(), places.size});
      continue;
    }
    for (std::size_t i = 0; i < places.size; ++i)
      tally.add(bins[i], axis.bin(edges[i] - tolerance), distances[i] <= edges[i] + tolerance);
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
