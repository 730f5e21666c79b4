#include "summaries/nearest.hpp"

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
std::vector<double> empty_space(Survey& survey, const TestLocations& locations, int type, double longest) {
  const Window& window = survey.window();
  const PointGrid& grid = survey.grid(type);
  const std::size_t columns = locations.columns;
  std::vector<double> least(locations.boundary.size() + kernels::lanes, infinity);
  // Each point marks the locations around it. Few lie further than this from every point; they are searched after.
  const double marked =
      std::min({longest + 2 * window.tolerance(), 2 * std::sqrt(window.area() / static_cast<double>(grid.size() + 1)),
                window.box().shorter_side() / 2});
  std::vector<double> across(columns + kernels::lanes);
  std::vector<double> down(locations.rows);
  const auto cover = [&](double centre, double origin, double extent, int cells, std::vector<double>& squares) {
    const double step = extent / cells;
    const int first = static_cast<int>(std::max(0.0, std::ceil((centre - marked - origin) / step - 0.5)));
    const int end = static_cast<int>(std::clamp(std::floor((centre + marked - origin) / step + 0.5), 0.0, 1.0 * cells));
    for (int i = first; i < end; ++i) squares[i - first] = square(origin - centre + (i + 0.5) * step);
    return std::pair(first, std::max(end - first, 0));
  };
  const Box& box = locations.box;
  const int images = window.is_torus() ? 1 : 0;
  for (const std::size_t member : grid.members()) {
    const Point& point = survey.pattern()[member];
    for (int i = -images; i <= images; ++i) {
      const auto [column, width] = cover(point.x + i * box.width(), box.x0, box.width(), locations.columns, across);
      for (int j = -images; j <= images && width > 0; ++j) {
        const auto [row, height] = cover(point.y + j * box.height(), box.y0, box.height(), locations.rows, down);
        if (height > 0)
          kernels::active().lower_envelope(across.data(), width, down.data(), height, &least[row * columns + column],
                                           columns);
      }
    }
  }
  Distances scratch;
  for (std::size_t i = 0; marked < longest && i < locations.boundary.size(); ++i) {
    if (least[i] <= square(marked) || locations.boundary[i] < 0) continue;
    const Point location{locations.x(static_cast<int>(i % columns)), locations.y(static_cast<int>(i / columns))};
    least[i] = square(grid.nearest(location, longest, PointGrid::nobody, scratch));
  }
  return least;
}

}  // namespace

Ratio estimate_g_survival(Survey& survey, const Query& query) {
  const std::vector<std::uint32_t>& centres = survey.grid(query.from).members();
  const PointGrid& targets = survey.grid(query.to);
  const double tolerance = survey.window().tolerance();
  const std::vector<double>& boundary = survey.boundary();
  std::vector<double> distances;
  Distances scratch;
  for (const std::size_t i : centres)
    distances.push_back(targets.nearest(survey.pattern()[i], query.r.max(), i, scratch));

  // With a bin that ends at each distance, the tally gives Kaplan and Meier's estimate exactly.
  std::vector<double> breaks = query.r.values();
  for (const double distance : distances) {
    if (distance < query.r.max()) breaks.push_back(distance);
  }
  if (query.correction == Correction::km) {
    for (const std::size_t i : centres) {
      if (boundary[i] < query.r.max()) breaks.push_back(boundary[i]);
    }
  }
  std::ranges::sort(breaks);
  const DistanceAxis axis(std::move(breaks));
  Tally tally(axis.size(), query.correction);
  for (std::size_t k = 0; k < centres.size(); ++k) {
    const double edge = boundary[centres[k]];
    tally.add(axis.bin(distances[k] - tolerance), axis.bin(edge - tolerance), distances[k] <= edge + tolerance);
  }
  std::vector<std::size_t> wanted;
  for (const double r : query.r.values()) wanted.push_back(axis.bin(r));
  return tally.survival(wanted);
}

Ratio estimate_f_survival(Survey& survey, const Query& query, int grid) {
  const TestLocations& locations = survey.site().test_locations(grid);
  const double tolerance = survey.window().tolerance();
  std::vector<double> distances = empty_space(survey, locations, query.to, query.r.max());

  // Fine bins stand in for a sort. An even axis is subdivided, so that the vector kernel can find the bins.
  const std::size_t parts = query.r.per_step() > 0 ? 1 + 512 / (query.r.size() - 1) : 0;
  std::vector<double> breaks =
      DistanceAxis::even(0, query.r.max(), parts > 0 ? parts * (query.r.size() - 1) + 1 : 513).values();
  if (parts == 0) {
    append(breaks, query.r.values());
    std::ranges::sort(breaks);
  }
  const DistanceAxis axis(std::move(breaks));
  const double per_step = query.r.per_step() * static_cast<double>(parts);
  const double beyond = 2 * query.r.max() + 4 * tolerance;
  for (double& squared : distances) squared = std::min(squared, square(beyond));
  std::vector<std::int32_t> bins(distances.size());
  kernels::active().bin(distances.data(), locations.boundary.size(), tolerance, per_step, bins.data());

  Tally tally(axis.size(), query.correction);
  for (std::size_t i = 0; i < locations.boundary.size(); ++i) {
    const double edge = locations.boundary[i];
    if (edge < 0) continue;
    const std::size_t bin =
        parts > 0 ? std::min<std::size_t>(bins[i], axis.size()) : axis.bin(distances[i] - tolerance);
    const bool seen = distances[i] <= edge + tolerance;
    tally.add(bin, seen && query.correction != Correction::border ? 0 : axis.bin(edge - tolerance), seen);
  }
  std::vector<std::size_t> wanted;
  for (std::size_t i = 0; i < query.r.size(); ++i) wanted.push_back(parts > 0 ? i * parts : axis.bin(query.r[i]));
  Ratio ratio = tally.survival(wanted);
  // Each location stands for its cell, so that windows of different sizes pool by area.
  const double cell = locations.box.width() * locations.box.height() / static_cast<double>(locations.boundary.size());
  for (double& term : ratio) term *= cell;
  return ratio;
}

}  // namespace stipple
