#include "significance/mark_shuffles.hpp"

#include <map>

#include "support/progress.hpp"
#include "survey/mark_sums.hpp"

namespace stipple {
namespace {

using MarkPools = std::map<std::vector<int>, std::vector<std::uint32_t>>;

/// The indices of the points, by what the summary can see of their types.
MarkPools pools_of(const Summary& summary, const Pattern& pattern) {
  MarkPools pools;
  std::map<int, std::vector<std::uint32_t>*> by_type;
  for (std::uint32_t i = 0; i < pattern.size(); ++i) {
    const int type = pattern[i].type;
    std::vector<std::uint32_t>*& pool = by_type[type];
    if (pool == nullptr) {
      std::vector<int> seen{summary.is_all_pairs() || summary.sees_all ? type : 0};
      for (const Query& query : summary.queries)
        seen.push_back((query.from.holds(type) ? 1 : 0) + (query.to.holds(type) ? 2 : 0));
      pool = &pools[seen];
    }
    pool->push_back(i);
  }
  return pools;
}

MarkRows shuffled_rows(const Pattern& pattern, const std::vector<std::vector<std::uint32_t>>& pools, Random random) {
  MarkRows rows(pattern.size());
  std::ranges::transform(pattern, rows.begin(), &Point::row);
  for (const std::vector<std::uint32_t>& pool : pools) {
    for (std::size_t left = pool.size(); left > 1; --left)
      std::swap(rows[pool[left - 1]], rows[pool[random.below(left)]]);
  }
  return rows;
}

}  // namespace

void shuffle_marks(const Summary& summary, const Strata& strata, Survey& observed, const Stream& stream,
                   std::size_t first, std::size_t count, const std::function<void(std::size_t, const Curve&)>& take) {
  std::vector<std::vector<std::uint32_t>> pools;
  for (const auto& [seen, pool] : pools_of(summary, observed.pattern())) append(pools, strata.split(observed, pool));
  // As many as fit in about 200 MB share a search.
  const std::size_t bytes = 20 * observed.pattern().size() + 8 * (most_mark_shares + 3) * summary.value_count();
  const std::size_t batch = std::clamp<std::size_t>(200'000'000 / bytes / 8 * 8, 8, 256);
  for (std::size_t start = 0; start < count; start += batch) {
    const Stage stage = Stage::part(start / batch, (count + batch - 1) / batch);
    std::vector<MarkRows> shuffles;
    for (std::size_t k = start; k < std::min(start + batch, count); ++k)
      shuffles.push_back(shuffled_rows(observed.pattern(), pools, stream.branch("simulation", first + k).open()));
    std::vector<std::vector<double>> terms(shuffles.size());
    for (const Ingredient& part : summary.ingredients) {
      const std::vector<Ratio> own =
          part.under_shuffles ? part.under_shuffles(observed, shuffles) : std::vector<Ratio>{};
      for (std::size_t k = 0; k < terms.size(); ++k) append(terms[k], own.empty() ? part.of(observed) : own[k]);
    }
    for (std::size_t k = 0; k < terms.size(); ++k) take(start + k, summary.curve(terms[k]));
  }
}

void lend_marks(const Summary& summary, const Pattern& observed, Pattern& drawn, const Stream& stream) {
  MarkPools sources = pools_of(summary, observed);
  Random random = stream.branch("marks").open();
  Pattern marked;
  for (auto& [seen, pool] : pools_of(summary, drawn)) {
    std::vector<std::uint32_t>& source = sources[seen];
    random.shuffle(pool);  // a cluster's points come in a row
    for (std::size_t k = 0; k < pool.size() && !source.empty(); ++k) {
      if (k % source.size() == 0) random.shuffle(source);
      const Point& lender = observed[source[k % source.size()]];
      Point& point = marked.emplace_back(drawn[pool[k]]);
      point.row = lender.row;
      if (point.radius == 0) point.radius = lender.radius;
    }
  }
  drawn = std::move(marked);
}

}  // namespace stipple
