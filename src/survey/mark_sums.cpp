// The pairs are sorted into their Stretches, so that each shuffle's moments are summed in registers.
#include "survey/mark_sums.hpp"

#include <numeric>

#include "survey/pairs.hpp"
#include "survey/stretches.hpp"

namespace stipple {
namespace {

using TwoMarks = double __attribute__((vector_size(16)));

/// Takes the pairs in blocks that fit in the cache, and adds each block to the sums of every shuffle.
template <std::size_t shuffles_at_once>
class MarkAdder {
 public:
  static constexpr std::size_t width = shuffles_at_once / 2;
  using MarkLanes = std::array<TwoMarks, width>;

  /// `marks` has the places' marks for so many shuffles, then for the next ones, and so on. There are no `stretches` if
  /// the sum has no kernel.
  MarkAdder(const MarkSum& sum, const std::optional<Stretches>& stretches,
            const std::vector<std::vector<MarkLanes>>& marks)
      : sum_(sum),
        stretches_(stretches ? &*stretches : nullptr),
        marks_(marks),
        bins_(stretches ? Stretches::count(sum.query.r) : sum.query.r.size()),
        starts_(stretches ? sum.query.curve_count() * bins_ + 1 : 0),
        totals_(marks.size(), std::vector<MarkLanes>(sum.query.curve_count() * sum.query.r.size())),
        weights_(sum.query.curve_count() * sum.query.r.size()) {}

  void add(std::size_t place, const Neighbourhood& near) {
    if (waiting_.size() < count_ + near.size()) waiting_.resize(2 * (count_ + near.size()));
    ClosePair* next = waiting_.data() + count_;
    for (std::size_t k = 0; k < near.size(); ++k) {
      const std::size_t bin = stretches_ != nullptr ? stretches_->of(near.distance(k)) : near.bins()[k];
      if (bin >= bins_) continue;
      *next++ = {near.curve(k) * bins_ + bin, static_cast<std::uint32_t>(place),
                 static_cast<std::uint32_t>(near.place(k)), near.weight(k),
                 stretches_ != nullptr ? near.distance(k) - stretches_->start(bin) : 0};
    }
    count_ = next - waiting_.data();
    if (count_ >= (stretches_ != nullptr ? std::clamp<std::size_t>(8 * starts_.size(), 1 << 14, 1 << 20) : 1 << 11))
      flush();
  }

  void flush() {
    const std::span<const ClosePair> pairs(waiting_.data(), std::exchange(count_, 0));
    if (stretches_ == nullptr) return add_products(pairs);
    std::ranges::fill(starts_, 0);
    for (const ClosePair& pair : pairs) ++starts_[pair.key];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    sorted_.resize(pairs.size());
    for (std::size_t k = pairs.size(); k-- > 0;) sorted_[--starts_[pairs[k].key]] = pairs[k];
    for (std::size_t key = 0; key + 1 < starts_.size(); ++key) {
      if (starts_[key] < starts_[key + 1]) add_stretch(key, {&sorted_[starts_[key]], starts_[key + 1] - starts_[key]});
    }
  }

  /// Adds to what sum_marks() returns.
  void give(std::vector<std::vector<double>>& sums) const {
    for (std::size_t i = 0; i < weights_.size(); ++i) {
      for (std::size_t k = 0; k + 1 < sums.size(); ++k)
        sums[k][i] += totals_[k / shuffles_at_once][i][k % shuffles_at_once / 2][k % 2];
      sums.back()[i] += weights_[i];
    }
  }

 private:
  struct ClosePair {
    std::size_t key;  // of its curve, and its stretch or r
    std::uint32_t from;
    std::uint32_t to;
    double weight;
    double beyond;
  };

  template <bool is_variogram>
  static std::array<MarkLanes, 3> moments(std::span<const ClosePair> pairs, const MarkLanes* marks) {
    std::array<MarkLanes, 3> sums{};
    for (const auto& [key, from, to, weight, beyond] : pairs) {
#pragma GCC unroll 4
      for (std::size_t k = 0; k < width; ++k) {
        const TwoMarks a = marks[from][k];
        const TwoMarks b = marks[to][k];
        const TwoMarks term = weight * (is_variogram ? (a - b) * (a - b) : a * b);
        sums[0][k] += term;
        sums[1][k] += term * beyond;
        sums[2][k] += term * beyond * beyond;
      }
    }
    return sums;
  }

  void add_products(std::span<const ClosePair> pairs) {
    for (std::size_t group = 0; group < marks_.size(); ++group) {
      const MarkLanes* const marks = marks_[group].data();
      MarkLanes* const totals = totals_[group].data();
      for (const auto [key, from, to, weight, beyond] : pairs) {
        MarkLanes sums;  // all is read before any is written
#pragma GCC unroll 4
        for (std::size_t k = 0; k < width; ++k) sums[k] = totals[key][k] + weight * (marks[from][k] * marks[to][k]);
#pragma GCC unroll 4
        for (std::size_t k = 0; k < width; ++k) totals[key][k] = sums[k];
      }
    }
  }

  void add_stretch(std::size_t key, std::span<const ClosePair> pairs) {
    const std::size_t first = key / bins_ * sum_.query.r.size();
    std::array<double, 3> plain{};
    for (const ClosePair& pair : pairs)
      plain = {plain[0] + pair.weight, plain[1] + pair.weight * pair.beyond,
               plain[2] + pair.weight * square(pair.beyond)};
    stretches_->for_each_share(key % bins_, plain, [&](std::size_t r, double share) { weights_[first + r] += share; });
    const double scale = sum_.is_variogram ? 0.5 : 1;
    for (std::size_t group = 0; group < marks_.size(); ++group) {
      const std::array<MarkLanes, 3> sums =
          sum_.is_variogram ? moments<true>(pairs, marks_[group].data()) : moments<false>(pairs, marks_[group].data());
      MarkLanes* const totals = &totals_[group][first];
      for (std::size_t k = 0; k < width; ++k) {
        stretches_->for_each_share(key % bins_, std::array{scale * sums[0][k], scale * sums[1][k], scale * sums[2][k]},
                                   [&](std::size_t r, TwoMarks share) { totals[r][k] += share; });
      }
    }
  }

  const MarkSum& sum_;
  const Stretches* stretches_;
  const std::vector<std::vector<MarkLanes>>& marks_;
  std::size_t bins_;
  std::size_t count_ = 0;  // of the waiting pairs
  std::vector<ClosePair> waiting_;
  std::vector<ClosePair> sorted_;
  std::vector<std::size_t> starts_;
  std::vector<std::vector<MarkLanes>> totals_;
  std::vector<double> weights_;
};

template <std::size_t shuffles_at_once>
std::vector<std::vector<double>> sum_in_groups(Survey& survey, const MarkSum& sum, std::span<const MarkRows> shuffles) {
  using Adder = MarkAdder<shuffles_at_once>;
  std::optional<Stretches> stretches;
  if (sum.half_width > 0) stretches.emplace(sum.query.r, sum.half_width);
  const Query& query = sum.query;
  const PairSearch search(survey, query, query.r.max() + sum.half_width, true);
  const std::vector<std::uint32_t>& centres = survey.grid(query.from).members();
  // The targets come first, by their places, and then the centres unless they are the same points.
  std::vector<std::uint32_t> points = search.targets.members();
  if (query.from != query.to) append(points, centres);
  std::vector marks((shuffles.size() + shuffles_at_once - 1) / shuffles_at_once,
                    std::vector<typename Adder::MarkLanes>(points.size()));
  for (std::size_t k = 0; k < shuffles.size(); ++k) {
    for (std::size_t place = 0; place < points.size(); ++place)
      marks[k / shuffles_at_once][place][k % shuffles_at_once / 2][k % 2] =
          survey.marks()->of({.row = shuffles[k][points[place]]}, sum.mark);
  }
  const std::size_t shares = std::clamp<std::size_t>(centres.size() / 2000, 1, most_mark_shares);
  std::vector<std::optional<Adder>> adders(shares);
  survey.cores().for_each(shares, [&](std::size_t share) {
    Adder& adder = adders[share].emplace(sum, stretches, marks);
    Neighbourhood near(search, Pairs::all);
    for (std::size_t i = centres.size() * share / shares; i < centres.size() * (share + 1) / shares; ++i) {
      near.visit(centres[i], search.boundary(centres[i]));
      adder.add(points.size() - centres.size() + i, near);
    }
    adder.flush();
  });
  std::vector sums(shuffles.size() + 1, std::vector<double>(query.curve_count() * sum.query.r.size()));
  for (const std::optional<Adder>& adder : adders) adder.value().give(sums);
  return sums;
}

}  // namespace

std::vector<std::vector<double>> sum_marks(Survey& survey, const MarkSum& sum, std::span<const MarkRows> shuffles) {
  return shuffles.size() > 2 ? sum_in_groups<8>(survey, sum, shuffles) : sum_in_groups<2>(survey, sum, shuffles);
}

}  // namespace stipple
