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

/// Deviations are from the mean of all the curves, the data's too, which keeps them exchangeable.
std::vector<double> deviation(const std::vector<CurveColumn>& columns, const std::vector<double>& r,
                              TestMethod method) {
  std::vector<double> result(columns[0].values.size(), Deviation::start(method));
  double tolerance = 0;
  for (const CurveColumn& column : columns) {
    tolerance = std::max(tolerance, column.tolerance);
    const double centre = mean_of(column.values);
    const Deviation measure(method, r, column);
    for (std::size_t i = 0; i < result.size(); ++i) result[i] = measure.add(result[i], column.values[i] - centre);
  }
  const double observed = result[0];
  if (method == TestMethod::integrated) tolerance = 1e-12 * std::abs(observed);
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
  for (const auto& [index, values, tolerance, tail] : columns) {
    const double observed = values[0];
    std::array<std::size_t, 2> beyond{};  // below and above
    std::array next{-infinity, infinity};
    for (const double value : values) {
      if (std::abs(value - observed) <= tolerance) continue;
      const bool is_above = value > observed;
      ++beyond[is_above ? 1 : 0];
      next[is_above ? 1 : 0] = is_above ? std::min(next[1], value) : std::max(next[0], value);
    }
    const bool is_low = tail == Tail::two_sided ? beyond[0] < beyond[1] : tail == Tail::less;
    standings.push_back(
        {doubled_rank(beyond[0], values.size() - beyond[1], values.size(), tail), is_low, next[is_low ? 1 : 0]});
  }
  const std::size_t least = std::ranges::min(standings, {}, &Standing::rank).rank;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (standings[c].rank != least || std::isinf(standings[c].inwards)) continue;
    const double edge = (columns[c].values[0] + standings[c].inwards) / 2;
    for (double* bound : {&envelope.lower[columns[c].index], &envelope.upper[columns[c].index]})
      *bound = standings[c].is_low ? std::max(*bound, edge) : std::min(*bound, edge);
  }
}

bool is_outside(const CurveColumns& columns, const Envelope& envelope) {
  return std::ranges::any_of(columns, [&](const CurveColumn& column) {
    return column.values[0] < envelope.lower[column.index] - column.tolerance ||
           column.values[0] > envelope.upper[column.index] + column.tolerance;
  });
}

void set_bounds(const CurveColumn& column, double lower, double upper, Envelope& envelope) {
  envelope.lower[column.index] = column.tail == Tail::greater ? -infinity : lower;
  envelope.upper[column.index] = column.tail == Tail::less ? infinity : upper;
}

void set_pointwise_bounds(const CurveColumns& columns, std::size_t rejected, Envelope& envelope) {
  for (const CurveColumn& column : columns) {
    const std::size_t rank = std::max<std::size_t>(column.tail == Tail::two_sided ? rejected / 2 : rejected, 1);
    std::vector<double> values = column.values;
    std::sort(values.begin() + 1, values.end());
    set_bounds(column, values[rank], values[values.size() - rank], envelope);
  }
}

/// The hull of the curves that are no more extreme than `critical`.
void set_global_bounds(const CurveColumns& columns, TestMethod method, const std::vector<double>& extremeness,
                       double critical, Envelope& envelope) {
  for (const CurveColumn& column : columns) {
    const std::vector<double>& values = column.values;
    double lower = method == TestMethod::maximum ? mean_of(values) - critical : infinity;
    double upper = method == TestMethod::maximum ? mean_of(values) + critical : -infinity;
    for (std::size_t i = 0; i < values.size(); ++i) {  // for `maximum`, this only undoes rounding
      if (extremeness[i] > critical) continue;
      lower = std::min(lower, values[i]);
      upper = std::max(upper, values[i]);
    }
    set_bounds(column, lower, upper, envelope);
  }
}

}  // namespace

Deviation::Deviation(TestMethod method, const std::vector<double>& r, const CurveColumn& column)
    : is_integrated_(method == TestMethod::integrated),
      tail_(column.tail),
      width_(r.size() > 1 ? r[std::min(column.index + 1, r.size() - 1)] - r[column.index > 0 ? column.index - 1 : 0]
                          : 1) {}

SumSpread::SumSpread(const CurveColumns& columns, std::size_t first) {
  std::vector<double> sums(columns[0].values.size());
  double tolerance = 0;
  for (const CurveColumn& column : columns) {
    std::ranges::transform(sums, column.values, sums.begin(), std::plus{});
    tolerance += column.tolerance;
  }
  const std::span<const double> simulated = std::span(sums).subspan(first);
  mean_ = mean_of(simulated);
  double squares = 0;
  for (const double sum : simulated) squares += square(sum - mean_);
  const double sd = std::sqrt(squares / (static_cast<double>(simulated.size()) - 1));
  if (sd > tolerance) sd_ = sd;
}

double SumSpread::of(const CurveColumns& columns, const double* curve) const {
  double sum = 0;
  for (const CurveColumn& column : columns) sum += curve[column.index];
  return std::isnan(sd_) ? undefined : (sum - mean_) / sd_;
}

double read_level(const Setting& level) {
  if (level.positive() > 0.5) level.fail("`level` is the chance of a false rejection.", "Give a value such as 0.05.");
  return level.positive();
}

Envelope compare_curves(const CurveRows& curves, const std::vector<double>& r, TestMethod method, double level,
                        std::span<const CurvePart> parts) {
  const std::vector<double> blank(r.size(), undefined);
  Envelope envelope{blank, blank, blank};
  const std::array whole{CurvePart{r.size()}};
  const std::vector<CurveColumns> all = defined_columns(curves, parts.empty() ? whole : parts);
  envelope.defined = !all.empty();
  if (all.empty()) return envelope;
  for (const CurveColumns& columns : all) {
    for (const CurveColumn& column : columns)
      envelope.central[column.index] = mean_of(std::span(column.values).subspan(1));
  }
  if (all.size() == 1) envelope.deviation = SumSpread(all[0], 1).of(all[0], curves.first);

  const std::size_t rejected = rejected_among(curves.count, level);
  if (method == TestMethod::pointwise) {
    set_pointwise_bounds(all[0], rejected, envelope);
    return envelope;
  }
  CurveColumns measures;
  for (std::size_t k = 0; k < all.size() && all.size() > 1; ++k) measures.push_back(extremeness_in_part(all[k]));
  const std::vector<double> extremeness = method != TestMethod::rank
                                              ? deviation(all[0], r, method)
                                              : rank_extremeness(measures.empty() ? all[0] : measures, rejected);
  const auto as_extreme = [](const std::vector<double>& values) {
    return std::ranges::count_if(values, [&](double value) { return value >= values[0]; });
  };
  envelope.p_value = static_cast<double>(as_extreme(extremeness)) / static_cast<double>(curves.count);
  if (method == TestMethod::integrated) return envelope;

  // A curve more extreme than this would be rejected.
  std::vector<double> descending = extremeness;
  std::ranges::nth_element(descending, descending.begin() + static_cast<std::ptrdiff_t>(rejected), std::greater{});
  const double critical = descending[rejected];
  for (const CurveColumns& columns : all) set_global_bounds(columns, method, extremeness, critical, envelope);
  if (method != TestMethod::rank || !(extremeness[0] > critical) ||
      std::ranges::any_of(all, [&](const CurveColumns& columns) { return is_outside(columns, envelope); }))
    return envelope;
  const auto worst =
      std::ranges::min_element(measures, {}, [&](const CurveColumn& own) { return as_extreme(own.values); });
  exclude_observed(all[worst - measures.begin()], envelope);
  return envelope;
}

}  // namespace stipple
