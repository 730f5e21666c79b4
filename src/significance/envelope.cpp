#include "significance/envelope.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace stipple {
namespace {

/// The values of all curves at one r.
struct Column {
  std::size_t index;
  std::vector<double> values;
  double tolerance = 0;  // values this close differ only by the order of a sum, and are ties
};

/// The extreme rank length order of Myllymaki et al. (2017), as a number for each curve: the more extreme, the larger.
std::vector<double> rank_extremeness(const std::vector<Column>& columns, std::size_t count) {
  std::vector<std::vector<std::uint32_t>> ranks(count, std::vector<std::uint32_t>(columns.size()));
  std::vector<std::pair<double, std::uint32_t>> sorted(count);
  for (std::size_t c = 0; c < columns.size(); ++c) {
    for (std::uint32_t i = 0; i < count; ++i) sorted[i] = {columns[c].values[i], i};
    std::ranges::sort(sorted, {}, &std::pair<double, std::uint32_t>::first);
    for (std::size_t first = 0, end = 0; first < count; first = end) {
      // Ties share their mean rank (here doubled).
      while (end < count && sorted[end].first - sorted[first].first <= columns[c].tolerance) ++end;
      const std::size_t from_below = first + end + 1;
      for (std::size_t k = first; k < end; ++k) {
        ranks[sorted[k].second][c] = static_cast<std::uint32_t>(std::min(from_below, 2 * (count + 1) - from_below));
      }
    }
  }
  for (auto& own : ranks) std::ranges::sort(own);
  std::vector<std::size_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](std::size_t a, std::size_t b) { return ranks[a] < ranks[b]; });
  std::vector<double> extremeness(count);
  for (std::size_t k = 1; k < count; ++k)
    extremeness[order[k]] = extremeness[order[k - 1]] - (ranks[order[k]] == ranks[order[k - 1]] ? 0 : 1);
  return extremeness;
}

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// Deviations are from the mean of all the curves, the data's too, which keeps them exchangeable.
std::vector<double> deviation(const std::vector<Column>& columns, const std::vector<double>& r, std::size_t count,
                              bool integrated) {
  std::vector<double> result(count);
  double tolerance = 0;
  for (const auto& [index, values, own_tolerance] : columns) {
    tolerance = std::max(tolerance, own_tolerance);
    const double centre = mean_of(values);
    const double width = r.size() > 1 ? r[std::min(index + 1, r.size() - 1)] - r[index > 0 ? index - 1 : 0] : 1;
    for (std::size_t i = 0; i < count; ++i) {
      result[i] = integrated ? result[i] + width * square(values[i] - centre)
                             : std::max(result[i], std::abs(values[i] - centre));
    }
  }
  const double observed = result[0];
  if (integrated) tolerance = 1e-12 * observed;
  std::ranges::replace_if(result, [&](double value) { return std::abs(value - observed) <= tolerance; }, observed);
  return result;
}

/// A rejected curve may only touch the envelope, where its most extreme value is tied with that of a curve which is not
/// rejected. The envelope then ends halfway between that value and the next one inwards.
void exclude_observed(const std::vector<Column>& columns, Envelope& envelope) {
  struct Standing {
    std::size_t rank = 0;  // doubled
    bool is_low = false;
    double inwards = 0;
  };
  std::vector<Standing> standings;
  for (const auto& [index, values, tolerance] : columns) {
    const double observed = values[0];
    if (observed < envelope.lower[index] - tolerance || observed > envelope.upper[index] + tolerance) return;
    std::array<std::size_t, 2> beyond{};  // below and above
    std::array next{-infinity, infinity};
    for (const double value : values) {
      if (std::abs(value - observed) <= tolerance) continue;
      const bool is_above = value > observed;
      ++beyond[is_above ? 1 : 0];
      next[is_above ? 1 : 0] = is_above ? std::min(next[1], value) : std::max(next[0], value);
    }
    const bool is_low = beyond[0] < beyond[1];
    standings.push_back({values.size() - std::max(beyond[0], beyond[1]) + std::min(beyond[0], beyond[1]), is_low,
                         next[is_low ? 1 : 0]});
  }
  const std::size_t least = std::ranges::min(standings, {}, &Standing::rank).rank;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (standings[c].rank != least || std::isinf(standings[c].inwards)) continue;
    const double edge = (columns[c].values[0] + standings[c].inwards) / 2;
    for (double* bound : {&envelope.lower[columns[c].index], &envelope.upper[columns[c].index]})
      *bound = standings[c].is_low ? std::max(*bound, edge) : std::min(*bound, edge);
  }
}

}  // namespace

Envelope compare_curves(std::span<const double> curves, const std::vector<double>& r, TestMethod method, double level) {
  const std::size_t count = curves.size() / r.size();
  const std::vector<double> blank(r.size(), undefined);
  Envelope envelope{blank, blank, blank};
  std::vector<Column> columns;
  for (std::size_t index = 0; index < r.size(); ++index) {
    Column column{index, std::vector<double>(count)};
    for (std::size_t i = 0; i < count; ++i) column.values[i] = curves[i * r.size() + index];
    if (std::ranges::any_of(column.values, [](double value) { return std::isnan(value); })) continue;
    for (const double value : column.values) column.tolerance = std::max(column.tolerance, 1e-12 * std::abs(value));
    envelope.central[index] = mean_of(std::span(column.values).subspan(1));
    columns.push_back(std::move(column));
  }
  envelope.defined = !columns.empty();
  if (columns.empty()) return envelope;

  const auto rejected = static_cast<std::size_t>(level * static_cast<double>(count) + 1e-9);
  if (method == TestMethod::pointwise) {
    const std::size_t rank = std::max<std::size_t>(rejected / 2, 1);
    for (auto& [index, values, tolerance] : columns) {
      std::sort(values.begin() + 1, values.end());
      envelope.lower[index] = values[rank];
      envelope.upper[index] = values[count - rank];
    }
    return envelope;
  }

  const std::vector<double> extremeness = method == TestMethod::rank
                                              ? rank_extremeness(columns, count)
                                              : deviation(columns, r, count, method == TestMethod::integrated);
  const auto as_extreme = std::ranges::count_if(extremeness, [&](double value) { return value >= extremeness[0]; });
  envelope.p_value = static_cast<double>(as_extreme) / static_cast<double>(count);
  if (method == TestMethod::integrated) return envelope;

  // A curve more extreme than this would be rejected.
  std::vector<double> descending = extremeness;
  std::ranges::sort(descending, std::greater{});
  const double critical = descending[rejected];
  for (const auto& [index, values, tolerance] : columns) {
    const double centre = mean_of(values);
    envelope.lower[index] = method == TestMethod::maximum ? centre - critical : infinity;
    envelope.upper[index] = method == TestMethod::maximum ? centre + critical : -infinity;
    for (std::size_t i = 0; i < count; ++i) {  // for `maximum`, this only undoes rounding
      if (extremeness[i] > critical) continue;
      envelope.lower[index] = std::min(envelope.lower[index], values[i]);
      envelope.upper[index] = std::max(envelope.upper[index], values[i]);
    }
  }
  if (method == TestMethod::rank && extremeness[0] > critical) exclude_observed(columns, envelope);
  return envelope;
}

}  // namespace stipple
