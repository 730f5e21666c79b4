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

/// Scores the simulations of one resample, and after them the curves, so that the more extreme have the larger scores.
/// A curve does not move the others' ranks or their mean here, and only its least rank counts.
class RankedSample::Resampler {
 public:
  Resampler(const RankedSample& own, std::span<const double* const> curves)
      : own_(own), curves_(curves), picks_(own.sample_.count), places_(own.r_.size()) {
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
    for (std::uint32_t& pick : picks_) pick = random.below(picks_.size());
    if (own_.method_ != TestMethod::rank) return deviations(own_.columns_[0]);
    if (own_.ladders_.size() == 1) return least_ranks(own_.ladders_[0]);
    std::vector<double> result(picks_.size() + curves_.size(), -infinity);
    for (const std::vector<Ladder>& ladders : own_.ladders_) {
      const std::vector<double> part = least_ranks(ladders);
      std::vector<double> sorted(part.begin(), part.begin() + std::ssize(picks_));
      std::ranges::sort(sorted);
      for (std::size_t i = 0; i < part.size(); ++i) {
        const auto tied = std::ranges::equal_range(sorted, part[i]);
        result[i] = std::max(result[i], static_cast<double>(2 * (tied.begin() - sorted.begin()) + std::ssize(tied)));
      }
    }
    return result;
  }

 private:
  static constexpr std::uint32_t nowhere = UINT32_MAX;

  std::vector<double> least_ranks(const std::vector<Ladder>& ladders) {
    const std::size_t count = picks_.size();
    std::vector<double> result(count + curves_.size(), -infinity);
    for (const Ladder& ladder : ladders) {
      below_.assign(ladder.below.size(), 0);
      for (const std::uint32_t pick : picks_) ++below_[ladder.step_of[pick] + 1];
      std::partial_sum(below_.begin(), below_.end(), below_.begin());
      const auto take = [&](double& score, std::uint32_t place) {
        score = std::max(score,
                         -1.0 * doubled_rank(below_[place / 2], below_[(place + 1) / 2], count, ladder.column->tail));
      };
      for (std::size_t i = 0; i < count; ++i) take(result[i], 2 * ladder.step_of[picks_[i]] + 1);
      for (std::size_t i = count; const std::uint32_t place : places_[ladder.column->index]) {
        if (place != nowhere) take(result[i], place);
        ++i;
      }
    }
    return result;
  }

  std::vector<double> deviations(const CurveColumns& columns) const {
    const std::size_t count = picks_.size();
    std::vector<double> result(count + curves_.size(), Deviation::start(own_.method_));
    for (const CurveColumn& column : columns) {
      double centre = 0;
      for (const std::uint32_t pick : picks_) centre += column.values[pick] / static_cast<double>(count);
      const Deviation measure(own_.method_, own_.r_, column);
      for (std::size_t i = 0; i < result.size(); ++i) {
        const double value = i < count ? column.values[picks_[i]] : curves_[i - count][column.index];
        if (!std::isnan(value)) result[i] = measure.add(result[i], value - centre);
      }
    }
    return result;
  }

  const RankedSample& own_;
  std::span<const double* const> curves_;
  std::vector<std::uint32_t> picks_;
  std::vector<std::vector<std::uint32_t>> places_;  // by r and curve
  std::vector<std::uint32_t> below_;
};

std::vector<std::uint64_t> RankedSample::resampled_rejections(std::span<const double* const> curves,
                                                              Random random) const {
  std::vector<std::uint64_t> bits(curves.size());
  const std::size_t rejected = rejected_among(sample_.count + 1, level_);
  if (ladders_.empty() || rejected == 0 || method_ == TestMethod::pointwise) return bits;
  Resampler resampler(*this, curves);
  for (int k = 0; k < resamples; ++k) {
    std::vector<double> scores = resampler.scores(random);
    const std::span simulated = std::span(scores).first(sample_.count);
    std::ranges::nth_element(simulated, simulated.begin() + static_cast<std::ptrdiff_t>(rejected - 1), std::greater{});
    for (std::size_t i = 0; i < bits.size(); ++i)
      bits[i] |= static_cast<std::uint64_t>(scores[sample_.count + i] > simulated[rejected - 1]) << k;
  }
  return bits;
}

}  // namespace stipple
