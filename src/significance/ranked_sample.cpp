#include "significance/ranked_sample.hpp"

#include <algorithm>
#include <numeric>

namespace stipple {

RankedSample::Ladder::Ladder(const CurveColumn& column) : column(&column), step_of(column.values.size()) {
  std::vector<std::pair<double, std::uint32_t>> sorted;
  for (const double value : column.values) sorted.emplace_back(value, sorted.size());
  std::ranges::sort(sorted);
  for (std::uint32_t i = 0; i < sorted.size(); ++i) {
    if (steps.empty() || !(sorted[i].first - steps.back() <= column.tolerance)) {
      steps.push_back(sorted[i].first);
      below.push_back(i);
    }
    step_of[sorted[i].second] = steps.size() - 1;
  }
  below.push_back(sorted.size());
}

std::uint32_t RankedSample::Ladder::place_of(double value) const {
  const auto step = std::ranges::lower_bound(steps, value - column->tolerance);
  return 2 * (step - steps.begin()) + (step != steps.end() && *step <= value + column->tolerance ? 1 : 0);
}

RankedSample::RankedSample(const CurveRows& sample, const std::vector<double>& r, TestMethod method, double level,
                           std::span<const CurvePart> parts)
    : sample_(sample), r_(r), method_(method), level_(level), parts_(parts), columns_(defined_columns(sample, parts)) {
  std::vector<double> median(r.size(), undefined);
  for (const CurveColumns& own : columns_) {
    for (const Ladder& ladder : ladders_.emplace_back(own.begin(), own.end()))
      median[ladder.column->index] =
          ladder.steps[std::ranges::upper_bound(ladder.below, sample.count / 2) - ladder.below.begin() - 1];
  }
  usual_ = compare_in_full(median.data());
  if (ladders_.empty()) return;
  spread_ = SumSpread(columns_[0], 0);
  for (std::uint32_t i = 0; i < sample.count; ++i) {
    std::uint32_t least = UINT32_MAX;
    for (const Ladder& ladder : ladders_[0]) {
      const std::uint32_t step = ladder.step_of[i];
      least =
          std::min(least, doubled_rank(ladder.below[step], ladder.below[step + 1], sample.count, ladder.column->tail));
    }
    order_.emplace_back(least, i);
  }
  std::ranges::sort(order_);
}

Envelope RankedSample::compare_in_full(const double* curve) const {
  return compare_curves({curve, sample_.first, sample_.stride, sample_.count + 1}, r_, method_, level_, parts_);
}

/// The new curve raises each of the others' doubled ranks by 0, 1 or 2. So only those whose least rank is that near to
/// its own need a closer look.
double RankedSample::rank_p_value(const double* curve) const {
  const std::vector<Ladder>& ladders = ladders_[0];
  const std::size_t count = sample_.count + 1;
  std::vector<std::uint32_t> places;
  std::vector<std::uint32_t> own;
  for (const Ladder& ladder : ladders) {
    const std::uint32_t place = places.emplace_back(ladder.place_of(curve[ladder.column->index]));
    own.push_back(doubled_rank(ladder.below[place / 2], ladder.below[(place + 1) / 2] + 1, count, ladder.column->tail));
  }
  std::ranges::sort(own);
  auto rival = std::ranges::lower_bound(order_, std::pair(own[0] - 2, std::uint32_t{0}));
  auto as_extreme = 1 + (rival - order_.begin());
  std::vector<std::uint32_t> ranks(own.size());
  for (; rival != order_.end() && rival->first <= own[0]; ++rival) {
    for (std::size_t c = 0; c < ranks.size(); ++c) {
      const Ladder& ladder = ladders[c];
      const std::uint32_t step = ladder.step_of[rival->second];
      ranks[c] = doubled_rank(ladder.below[step] + (places[c] <= 2 * step ? 1 : 0),
                              ladder.below[step + 1] + (places[c] <= 2 * step + 1 ? 1 : 0), count, ladder.column->tail);
    }
    const std::uint32_t least = std::ranges::min(ranks);
    if (least == own[0] && ranks.size() > 1) std::ranges::sort(ranks);
    as_extreme += least < own[0] || (least == own[0] && ranks <= own) ? 1 : 0;
  }
  return static_cast<double>(as_extreme) / static_cast<double>(count);
}

Envelope RankedSample::compare(const double* curve) const {
  if (!usual_.defined) return usual_;
  if (ladders_.size() > 1 || (method_ != TestMethod::rank && method_ != TestMethod::pointwise))
    return compare_in_full(curve);
  bool is_outside = false;
  for (const CurveColumn& column : columns_[0]) {
    const double value = curve[column.index];
    if (!std::isfinite(value)) return compare_in_full(curve);
    is_outside |= value < usual_.lower[column.index] || value > usual_.upper[column.index];
  }
  Envelope envelope = usual_;
  envelope.deviation = spread_.of(columns_[0], curve);
  if (method_ == TestMethod::pointwise) return envelope;
  envelope.p_value = rank_p_value(curve);
  return is_outside == rejects(envelope.p_value, level_) ? envelope : compare_in_full(curve);
}

/// Scores a random half of the simulations, and after them the curves, so that the more extreme have the larger scores.
/// A curve does not move the others' ranks or their mean here. What a half gives varies about what the whole gives as
/// that does about its own mean. A bootstrap would repeat the extreme curves, on which a global test rests.
class RankedSample::Resampler {
 public:
  Resampler(const RankedSample& own, std::span<const double* const> curves)
      : own_(own), curves_(curves), order_(own.sample_.count), half_(order_.size() / 2), places_(own.r_.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    for (const std::vector<Ladder>& ladders : own.ladders_) {
      for (const Ladder& ladder : ladders) {
        for (const double* const curve : curves) {
          const double value = curve[ladder.column->index];
          places_[ladder.column->index].push_back(std::isnan(value) ? nowhere : ladder.place_of(value));
        }
      }
    }
  }

  std::vector<double> scores(Random& random) {
    for (std::size_t i = 0; i < half_; ++i) std::swap(order_[i], order_[i + random.below(order_.size() - i)]);
    if (own_.method_ != TestMethod::rank) return deviations(own_.columns_[0]);
    if (own_.ladders_.size() == 1) return rank_lengths(own_.ladders_[0]);
    Lengths lengths(half_ + curves_.size(), own_.ladders_.size());
    for (const std::vector<Ladder>& ladders : own_.ladders_) {
      const std::vector<double> part = rank_lengths(ladders);
      std::vector<double> sorted(part.begin(), part.begin() + static_cast<std::ptrdiff_t>(half_));
      std::ranges::sort(sorted);
      for (std::size_t i = 0; i < part.size(); ++i) {
        const auto tied = std::ranges::equal_range(sorted, part[i]);
        lengths.add(i, rank_of(i, tied.begin() - sorted.begin(), tied.end() - sorted.begin(), Tail::greater));
      }
    }
    return lengths.scores();
  }

 private:
  static constexpr std::uint32_t nowhere = UINT32_MAX;

  /// Orders curves as the extreme rank length does, as far as a double's digits go: by their least rank, then by how
  /// often they have it, and so on.
  class Lengths {
   public:
    Lengths(std::size_t curves, std::size_t columns) : least_(curves, nowhere), weights_(curves) {
      for (std::size_t k = 1; k + 1 < powers_.size(); ++k)
        powers_.at(k) = powers_.at(k - 1) / static_cast<double>(columns + 1);
    }
    void add(std::size_t curve, std::uint32_t rank) {
      if (rank < least_[curve]) weights_[curve] *= power(std::exchange(least_[curve], rank) - rank);
      weights_[curve] += power(rank - least_[curve]);
    }
    std::vector<double> scores() const {
      std::vector<double> result(least_.size());
      for (std::size_t i = 0; i < result.size(); ++i) result[i] = weights_[i] * powers_[1] - least_[i];
      return result;
    }

   private:
    double power(std::size_t exponent) const { return powers_.at(std::min(exponent, powers_.size() - 1)); }

    std::array<double, 16> powers_{1};
    std::vector<std::uint32_t> least_;
    std::vector<double> weights_;
  };

  /// Among the half, whose places from `first` to `end - 1` it ties with. A curve is one more beside them.
  std::uint32_t rank_of(std::size_t item, std::size_t first, std::size_t end, Tail tail) const {
    const std::size_t own = item < half_ ? 0 : 1;
    return doubled_rank(first, end + own, half_ + own, tail);
  }

  std::vector<double> rank_lengths(const std::vector<Ladder>& ladders) {
    Lengths lengths(half_ + curves_.size(), ladders.size());
    for (const Ladder& ladder : ladders) {
      below_.assign(ladder.below.size(), 0);
      for (std::size_t i = 0; i < half_; ++i) ++below_[ladder.step_of[order_[i]] + 1];
      std::partial_sum(below_.begin(), below_.end(), below_.begin());
      const std::vector<std::uint32_t>& places = places_[ladder.column->index];
      for (std::size_t i = 0; i < half_ + places.size(); ++i) {
        const std::uint32_t place = i < half_ ? 2 * ladder.step_of[order_[i]] + 1 : places[i - half_];
        if (place != nowhere)
          lengths.add(i, rank_of(i, below_[place / 2], below_[(place + 1) / 2], ladder.column->tail));
      }
    }
    return lengths.scores();
  }

  std::vector<double> deviations(const CurveColumns& columns) const {
    std::vector<double> result(half_ + curves_.size(), Deviation::start(own_.method_));
    for (const CurveColumn& column : columns) {
      double centre = 0;
      for (std::size_t i = 0; i < half_; ++i) centre += column.values[order_[i]] / static_cast<double>(half_);
      const Deviation measure(own_.method_, own_.r_, column);
      for (std::size_t i = 0; i < result.size(); ++i) {
        const double value = i < half_ ? column.values[order_[i]] : curves_[i - half_][column.index];
        if (!std::isnan(value)) result[i] = measure.add(result[i], value - centre);
      }
    }
    return result;
  }

  const RankedSample& own_;
  std::span<const double* const> curves_;
  std::vector<std::uint32_t> order_;  // of the simulations; the half comes first
  std::size_t half_;
  std::vector<std::vector<std::uint32_t>> places_;  // by r and curve
  std::vector<std::uint32_t> below_;
};

std::vector<std::uint64_t> RankedSample::resampled_rejections(std::span<const double* const> curves,
                                                              Random random) const {
  std::vector<std::uint64_t> bits(curves.size());
  const std::size_t half = sample_.count / 2;
  const std::size_t rejected = rejected_among(sample_.count + 1, level_);
  if (ladders_.empty() || rejected == 0 || half == 0 || method_ == TestMethod::pointwise) return bits;
  const std::size_t last = std::min((rejected - 1) / 2, half - 1);
  Resampler resampler(*this, curves);
  for (int k = 0; k < resamples; ++k) {
    std::vector<double> scores = resampler.scores(random);
    const std::span simulated = std::span(scores).first(half);
    std::ranges::nth_element(simulated, simulated.begin() + static_cast<std::ptrdiff_t>(last), std::greater{});
    // A curve that has a simulation's ranks lies just beyond it, whereas equal deviations are a tie.
    const double bound = method_ == TestMethod::rank ? simulated[last] : std::nextafter(simulated[last], infinity);
    for (std::size_t i = 0; i < bits.size(); ++i) bits[i] |= static_cast<std::uint64_t>(scores[half + i] >= bound) << k;
  }
  return bits;
}

}  // namespace stipple
