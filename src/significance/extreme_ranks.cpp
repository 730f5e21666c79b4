#include "significance/extreme_ranks.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>

namespace stipple {
namespace {

/// Gives each value its doubled_rank(), so that ties can share their mean rank.
class Ranker {
 public:
  explicit Ranker(std::size_t count) : sorted_(count), buckets_(count), starts_(2 * count + 2) {}

  void rank(const CurveColumn& column, std::uint32_t* ranks) {
    const std::size_t count = sorted_.size();
    sort(column.values);
    for (std::size_t first = 0, end = 1; first < count; first = end++) {
      while (end < count && sorted_[end].value - sorted_[first].value <= column.tolerance) ++end;
      const std::uint32_t rank = doubled_rank(first, end, count, column.tail);
      for (std::size_t k = first; k < end; ++k) ranks[sorted_[k].curve] = rank;
    }
  }

 private:
  struct Entry {
    double value;
    std::uint32_t curve;
  };

  /// Buckets of equal width leave little for comparisons to do, which are slow because they cannot be foreseen.
  void sort(const std::vector<double>& values) {
    double least = values[0];
    double greatest = values[0];
    for (const double value : values) {
      least = std::min(least, value);
      greatest = std::max(greatest, value);
    }
    const double scale = static_cast<double>(starts_.size() - 3) / (greatest - least);
    const bool spreads = std::isfinite(scale) && scale > 0;
    std::ranges::fill(starts_, 0);
    for (std::size_t i = 0; i < values.size(); ++i) {
      buckets_[i] = spreads ? static_cast<std::uint32_t>((values[i] - least) * scale) : 0;
      ++starts_[buckets_[i] + 1];
    }
    crowded_.clear();
    std::uint32_t total = 0;
    for (std::uint32_t& start : starts_) {
      if (start > 24) crowded_.emplace_back(total, start);
      start = total += start;
    }
    for (std::uint32_t i = 0; i < values.size(); ++i) sorted_[starts_[buckets_[i]]++] = {values[i], i};
    for (const auto& [first, size] : crowded_) {
      const std::span bucket = std::span(sorted_).subspan(first, size);
      if (!std::ranges::is_sorted(bucket, {}, &Entry::value)) std::ranges::sort(bucket, {}, &Entry::value);
    }
    for (std::size_t i = 1; i < sorted_.size(); ++i) {
      const Entry entry = sorted_[i];
      std::size_t at = i;
      for (; at > 0 && sorted_[at - 1].value > entry.value; --at) sorted_[at] = sorted_[at - 1];
      sorted_[at] = entry;
    }
  }

  std::vector<Entry> sorted_;
  std::vector<std::uint32_t> buckets_;
  std::vector<std::uint32_t> starts_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> crowded_;  // the start and the size of the larger buckets
};

/// Orders curves that share their least rank by the rest of their ranks, which lie in columns.
void break_ties(const std::vector<std::uint32_t>& ranks, const std::vector<std::size_t>& curves,
                std::vector<double>& extremeness) {
  const std::size_t count = extremeness.size();
  const std::size_t width = ranks.size() / count;
  std::vector<std::uint32_t> rows(curves.size() * width);
  const auto row = [&](std::size_t k) { return std::span(rows).subspan(k * width, width); };
  for (std::size_t k = 0; k < curves.size(); ++k) {
    for (std::size_t c = 0; c < width; ++c) rows[k * width + c] = ranks[c * count + curves[k]];
    std::ranges::sort(row(k));
  }
  const auto is_more_extreme = [&](std::size_t a, std::size_t b) {
    return std::ranges::lexicographical_compare(row(a), row(b));
  };
  std::vector<std::size_t> order(curves.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, is_more_extreme);
  for (std::size_t k = 1; k < order.size(); ++k) {
    extremeness[curves[order[k]]] =
        extremeness[curves[order[k - 1]]] - (is_more_extreme(order[k - 1], order[k]) ? 1 : 0);
  }
}

/// Every curve's ranks, and its extremeness by the least of them.
struct Ranking {
  explicit Ranking(std::span<const CurveColumn> columns)
      : least(columns[0].values.size(), UINT32_MAX), ranks(columns.size() * least.size()), extremeness(least.size()) {
    const std::size_t count = least.size();
    Ranker ranker(count);
    for (std::size_t c = 0; c < columns.size(); ++c) {
      ranker.rank(columns[c], &ranks[c * count]);
      for (std::size_t i = 0; i < count; ++i) least[i] = std::min(least[i], ranks[c * count + i]);
    }
    for (std::size_t i = 0; i < count; ++i) extremeness[i] = -static_cast<double>(least[i] * count);
  }

  std::vector<std::uint32_t> least;
  std::vector<std::uint32_t> ranks;
  std::vector<double> extremeness;
};

}  // namespace

std::vector<double> rank_extremeness(std::span<const CurveColumn> columns, std::size_t rejected) {
  Ranking own(columns);
  std::vector<std::uint32_t> ordered = own.least;
  std::ranges::nth_element(ordered, ordered.begin() + static_cast<std::ptrdiff_t>(rejected));
  const auto refine = [&](std::uint32_t rank) {
    std::vector<std::size_t> curves;
    for (std::size_t i = 0; i < own.least.size(); ++i) {
      if (own.least[i] == rank) curves.push_back(i);
    }
    break_ties(own.ranks, curves, own.extremeness);
  };
  refine(own.least[0]);
  if (ordered[rejected] != own.least[0]) refine(ordered[rejected]);
  return std::move(own.extremeness);
}

CurveColumn extremeness_in_part(std::span<const CurveColumn> columns) {
  Ranking own(columns);
  std::vector<std::vector<std::size_t>> by_least(2 * own.least.size() + 1);
  for (std::size_t i = 0; i < own.least.size(); ++i) by_least[own.least[i]].push_back(i);
  for (const std::vector<std::size_t>& curves : by_least) {
    if (curves.size() > 1) break_ties(own.ranks, curves, own.extremeness);
  }
  return {0, std::move(own.extremeness), 0, Tail::greater};
}

}  // namespace stipple
