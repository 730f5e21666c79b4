// Between two neighbouring ends of the kernels, every kernel is one quadratic in the distance. So the pairs are sorted
// into those stretches, and three moments of each stretch give all its terms.
#include "survey/mark_sums.hpp"

#include <numeric>

#include "survey/pairs.hpp"

namespace stipple {
namespace {

using TwoMarks = double __attribute__((vector_size(16)));
constexpr std::size_t shuffles_at_once = 8;
using MarkLanes = std::array<TwoMarks, shuffles_at_once / 2>;

/// The stretches of distance, each of which adds to some of the r.
class Stretches {
 public:
  /// To the sum at one r: w f times a quadratic in the distance beyond the stretch's start.
  struct Share {
    std::size_t r;
    std::array<double, 3> coefficients;
  };

  Stretches(const DistanceAxis& r, double half_width) : r_(r), half_width_(half_width), ends_(r) {
    if (half_width == 0) return;
    std::vector<double> ends;
    for (const double middle : r.values()) {
      if (middle > half_width) ends.push_back(middle - half_width);
      ends.push_back(middle + half_width);
    }
    std::ranges::sort(ends);
    ends.erase(std::ranges::unique(ends).begin(), ends.end());
    ends_ = DistanceAxis(ends);
  }

  const DistanceAxis& ends() const { return ends_; }
  double start(std::size_t stretch) const { return stretch > 0 ? ends_[stretch - 1] : 0; }
  void shares(std::size_t stretch, std::vector<Share>& out) const {
    out.assign(half_width_ == 0 ? 1 : 0, {stretch, {1, 0, 0}});
    const double middle = (start(stretch) + ends_[stretch]) / 2;
    for (std::size_t i = r_.bin(middle - half_width_); half_width_ > 0 && i < r_.size() && r_[i] < middle + half_width_;
         ++i) {
      const double lead = (r_[i] - start(stretch)) / half_width_;
      out.push_back({i, {1 - square(lead), 2 * lead / half_width_, -1 / square(half_width_)}});
    }
  }

 private:
  const DistanceAxis& r_;
  double half_width_;
  DistanceAxis ends_;
};

/// Takes the pairs in blocks that fit in the cache, and adds each block to the sums of every shuffle.
class MarkAdder {
 public:
  /// `marks` has the places' marks for eight shuffles, then for the next eight, and so on.
  MarkAdder(const MarkSum& sum, const Stretches& stretches, const std::vector<std::vector<MarkLanes>>& marks)
      : sum_(sum),
        stretches_(stretches),
        marks_(marks),
        starts_(sum.query.curve_count() * stretches.ends().size() + 1),
        totals_(marks.size(), std::vector<MarkLanes>(sum.query.curve_count() * sum.query.r.size())),
        weights_(sum.query.curve_count() * sum.query.r.size()) {}

  void add(std::size_t place, const Neighbourhood& near) {
    const std::size_t count = stretches_.ends().size();
    for (std::size_t k = 0; k < near.size(); ++k) {
      const auto stretch = static_cast<std::size_t>(near.bins()[k]);
      if (stretch >= count) continue;
      keys_.push_back(near.curve(k) * count + stretch);
      waiting_.push_back({static_cast<std::uint32_t>(place), static_cast<std::uint32_t>(near.place(k)), near.weight(k),
                          near.distance(k) - stretches_.start(stretch)});
    }
    if (waiting_.size() >= std::clamp<std::size_t>(8 * starts_.size(), 1 << 14, 1 << 20)) flush();
  }

  void flush() {
    std::ranges::fill(starts_, 0);
    for (const std::size_t key : keys_) ++starts_[key];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    sorted_.resize(waiting_.size());
    for (std::size_t k = waiting_.size(); k-- > 0;) sorted_[--starts_[keys_[k]]] = waiting_[k];
    keys_.clear();
    waiting_.clear();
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
    std::uint32_t from;
    std::uint32_t to;
    double weight;
    double beyond;
  };

  template <bool is_variogram>
  static std::array<MarkLanes, 3> moments(std::span<const ClosePair> pairs, const MarkLanes* marks) {
    std::array<MarkLanes, 3> sums{};
    for (const auto& [from, to, weight, beyond] : pairs) {
#pragma GCC unroll 4
      for (std::size_t k = 0; k < shuffles_at_once / 2; ++k) {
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

  void add_stretch(std::size_t key, std::span<const ClosePair> pairs) {
    stretches_.shares(key % stretches_.ends().size(), shares_);
    const std::size_t first = key / stretches_.ends().size() * sum_.query.r.size();
    std::array<double, 3> plain{};
    for (const ClosePair& pair : pairs)
      plain = {plain[0] + pair.weight, plain[1] + pair.weight * pair.beyond,
               plain[2] + pair.weight * square(pair.beyond)};
    for (const auto& [r, c] : shares_) weights_[first + r] += c[0] * plain[0] + c[1] * plain[1] + c[2] * plain[2];
    const double scale = sum_.is_variogram ? 0.5 : 1;
    for (std::size_t group = 0; group < marks_.size(); ++group) {
      const std::array<MarkLanes, 3> sums =
          sum_.is_variogram ? moments<true>(pairs, marks_[group].data()) : moments<false>(pairs, marks_[group].data());
      for (const auto& [r, c] : shares_) {
        MarkLanes& total = totals_[group][first + r];
        for (std::size_t k = 0; k < total.size(); ++k)
          total[k] += scale * (c[0] * sums[0][k] + c[1] * sums[1][k] + c[2] * sums[2][k]);
      }
    }
  }

  const MarkSum& sum_;
  const Stretches& stretches_;
  const std::vector<std::vector<MarkLanes>>& marks_;
  std::vector<std::size_t> keys_;  // of the waiting pairs: their curve and stretch
  std::vector<ClosePair> waiting_;
  std::vector<ClosePair> sorted_;
  std::vector<std::size_t> starts_;
  std::vector<Stretches::Share> shares_;
  std::vector<std::vector<MarkLanes>> totals_;
  std::vector<double> weights_;
};

}  // namespace

std::vector<std::vector<double>> sum_marks(Survey& survey, const MarkSum& sum, std::span<const MarkRows> shuffles) {
  const Stretches stretches(sum.query.r, sum.half_width);
  Query query = sum.query;
  query.r = stretches.ends();
  const PairSearch search(survey, query, query.r.max(), true);
  const std::vector<std::uint32_t>& centres = survey.grid(query.from).members();
  // The targets come first, by their places, and then the centres unless they are the same points.
  std::vector<std::uint32_t> points = search.targets.members();
  if (query.from != query.to) append(points, centres);
  std::vector marks((shuffles.size() + shuffles_at_once - 1) / shuffles_at_once, std::vector<MarkLanes>(points.size()));
  for (std::size_t k = 0; k < shuffles.size(); ++k) {
    for (std::size_t place = 0; place < points.size(); ++place)
      marks[k / shuffles_at_once][place][k % shuffles_at_once / 2][k % 2] =
          survey.marks()->of({.row = shuffles[k][points[place]]}, sum.mark);
  }
  const std::size_t shares = std::clamp<std::size_t>(centres.size() / 2000, 1, most_mark_shares);
  std::vector<std::optional<MarkAdder>> adders(shares);
  survey.cores().for_each(shares, [&](std::size_t share) {
    MarkAdder& adder = adders[share].emplace(sum, stretches, marks);
    Neighbourhood near(search, Pairs::all);
    for (std::size_t i = centres.size() * share / shares; i < centres.size() * (share + 1) / shares; ++i) {
      near.visit(centres[i], search.boundary(centres[i]));
      adder.add(points.size() - centres.size() + i, near);
    }
    adder.flush();
  });
  std::vector sums(shuffles.size() + 1, std::vector<double>(query.curve_count() * sum.query.r.size()));
  for (const std::optional<MarkAdder>& adder : adders) adder.value().give(sums);
  return sums;
}

}  // namespace stipple
