#include "significance/envelope.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "significance/extreme_ranks.hpp"

namespace stipple {
namespace {

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// The values of r at which every curve is defined.
std::vector<CurveColumn> defined_columns(const CurveRows& curves, std::size_t size) {
  std::vector<CurveColumn> columns;
  for (std::size_t index = 0; index < size; ++index) columns.push_back({index, std::vector<double>(curves.count)});
  for (std::size_t i = 0; i < curves.count; ++i) {
    const double* const row = i == 0 ? curves.first : curves.others + (i - 1) * curves.stride;
    for (std::size_t index = 0; index < size; ++index) {
      CurveColumn& column = columns[index];
      column.values[i] = row[index];
      column.tolerance = std::isnan(row[index]) ? undefined : std::max(column.tolerance, 1e-12 * std::abs(row[index]));
    }
  }
  std::erase_if(columns, [](const CurveColumn& column) { return std::isnan(column.tolerance); });
  // Where a difference cancels, as I does at r = 0, what is left is the rounding of terms as large as its other values.
  double least = 0;
  for (const CurveColumn& column : columns)
    least = std::isfinite(column.tolerance) ? std::max(least, column.tolerance / 100) : least;
  for (CurveColumn& column : columns) column.tolerance = std::max(column.tolerance, least);
  return columns;
}

double standard_deviate(const std::vector<CurveColumn>& columns) {
  std::vector<double> sums(columns[0].values.size());
  double tolerance = 0;
  for (const CurveColumn& column : columns) {
    std::ranges::transform(sums, column.values, sums.begin(), std::plus{});
    tolerance += column.tolerance;
  }
  const std::span<const double> simulated = std::span(sums).subspan(1);
  const double mean = mean_of(simulated);
  double squares = 0;
  for (const double sum : simulated) squares += square(sum - mean);
  const double sd = std::sqrt(squares / (static_cast<double>(simulated.size()) - 1));
  return sd > tolerance ? (sums[0] - mean) / sd : undefined;
}

/// Deviations are from the mean of all the curves, the data's too, which keeps them exchangeable.
std::vector<double> deviation(const std::vector<CurveColumn>& columns, const std::vector<double>& r, std::size_t count,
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
void exclude_observed(const std::vector<CurveColumn>& columns, Envelope& envelope) {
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

double read_level(const Setting& level) {
  if (level.positive() > 0.5) level.fail("`level` is the chance of a false rejection.", "Give a value such as 0.05.");
  return level.positive();
}

Envelope compare_curves(const CurveRows& curves, const std::vector<double>& r, TestMethod method, double level) {
  const std::size_t count = curves.count;
  const std::vector<double> blank(r.size(), undefined);
  Envelope envelope{blank, blank, blank};
  const std::vector<CurveColumn> columns = defined_columns(curves, r.size());
  envelope.defined = !columns.empty();
  if (columns.empty()) return envelope;
  for (const CurveColumn& column : columns)
    envelope.central[column.index] = mean_of(std::span(column.values).subspan(1));
  envelope.deviation = standard_deviate(columns);

  const auto rejected = static_cast<std::size_t>(level * static_cast<double>(count) + 1e-9);
  if (method == TestMethod::pointwise) {
    const std::size_t rank = std::max<std::size_t>(rejected / 2, 1);
    for (auto [index, values, tolerance] : columns) {
      std::sort(values.begin() + 1, values.end());
      envelope.lower[index] = values[rank];
      envelope.upper[index] = values[count - rank];
    }
    return envelope;
  }

  const std::vector<double> extremeness = method == TestMethod::rank
                                              ? rank_extremeness(columns, rejected)
                                              : deviation(columns, r, count, method == TestMethod::integrated);
  const auto as_extreme = std::ranges::count_if(extremeness, [&](double value) { return value >= extremeness[0]; });
  envelope.p_value = static_cast<double>(as_extreme) / static_cast<double>(count);
  if (method == TestMethod::integrated) return envelope;

  // A curve more extreme than this would be rejected.
  std::vector<double> descending = extremeness;
  std::ranges::nth_element(descending, descending.begin() + static_cast<std::ptrdiff_t>(rejected), std::greater{});
  const double critical = descending[rejected];
  for (const auto& [index, values, tolerance] : columns) {
    double lower = method == TestMethod::maximum ? mean_of(values) - critical : infinity;
    double upper = method == TestMethod::maximum ? mean_of(values) + critical : -infinity;
    for (std::size_t i = 0; i < count; ++i) {  // for `maximum`, this only undoes rounding
      if (extremeness[i] > critical) continue;
      lower = std::min(lower, values[i]);
      upper = std::max(upper, values[i]);
    }
    envelope.lower[index] = lower;
    envelope.upper[index] = upper;
  }
  if (method == TestMethod::rank && extremeness[0] > critical) exclude_observed(columns, envelope);
  return envelope;
}

}  // namespace stipple
