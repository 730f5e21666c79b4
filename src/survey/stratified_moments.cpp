#include "survey/stratified_moments.hpp"

#include <algorithm>
#include <cmath>

namespace stipple {

namespace {

/// The sums of squares and products, about their means, of the two labels x (a centre) and y (a target).
struct LabelSpread {
  LabelSpread(const StratumCensus& own, double n)
      : xx(own.from * (n - own.from) / n), yy(own.to * (n - own.to) / n), xy((own.both * n - own.from * own.to) / n) {}

  double xx;
  double yy;
  double xy;
};

}  // namespace

void StratifiedMoments::add(std::uint32_t stratum, std::span<const StratumSums> sums) {
  const auto found = std::ranges::find(sums, stratum, &StratumSums::stratum);
  const StratumSums own = found != sums.end() ? *found : StratumSums{};
  strata_[stratum].within.add(own.row, own.column, own.squares, own.products);
  const double even = (own.row + own.column) / 2;
  const double odd = (own.row - own.column) / 2;
  for (const StratumSums& other : sums) {
    if (other.stratum == stratum) continue;
    Border& border = strata_[stratum].borders[other.stratum];
    for (const auto member : {&StratumSums::row, &StratumSums::column, &StratumSums::squares, &StratumSums::products})
      border.total.*member += other.*member;
    std::ranges::transform(border.with_own,
                           std::array{other.row * even, other.column * even, other.row * odd, other.column * odd},
                           border.with_own.begin(), std::plus{});
    for (const StratumSums& third : sums) {
      if (third.stratum == stratum) continue;
      std::array<double, 3>& sum = border.with_others[third.stratum];
      sum = {sum[0] + other.row * third.row, sum[1] + other.row * third.column, sum[2] + other.column * third.column};
    }
  }
}

void StratifiedMoments::settle() {
  for (Stratum& stratum : strata_) stratum.parts = stratum.within.parts();
}

/// With the other strata at their means, a point adds a x + b y, where a and b are its weights to their targets and
/// from their centres. This is what that adds to the variance of the sum within the stratum.
double StratifiedMoments::linear_variance(std::uint32_t stratum, std::span<const StratumCensus> census,
                                          double& terms) const {
  const MatrixParts& within = strata_[stratum].parts;
  const double n = within.size;
  if (n < 2) return 0;
  const auto centres = [&](std::uint32_t other) { return census[other].from / strata_[other].parts.size; };
  const auto targets = [&](std::uint32_t other) { return census[other].to / strata_[other].parts.size; };
  double a = 0;
  double b = 0;
  std::array<double, 3> squares{};  // aa, ab and bb
  std::array<double, 4> with_own{};
  for (const auto& [other, border] : strata_[stratum].borders) {
    a += targets(other) * border.total.row;
    b += centres(other) * border.total.column;
    for (std::size_t k = 0; k < 4; ++k)
      with_own.at(k) += (k % 2 == 0 ? targets(other) : centres(other)) * border.with_own.at(k);
    for (const auto& [third, sums] : border.with_others) {
      squares[0] += targets(other) * targets(third) * sums[0];
      squares[1] += targets(other) * centres(third) * sums[1];
      squares[2] += centres(other) * centres(third) * sums[2];
    }
  }
  const auto [from, to, both] = census[stratum];
  const LabelSpread labels(census[stratum], n);
  terms += (squares[0] * labels.xx + squares[2] * labels.yy) / (n - 1);
  double sum = (squares[0] - a * a / n) * labels.xx + (squares[2] - b * b / n) * labels.yy +
               2 * (squares[1] - a * b / n) * labels.xy;
  // The labels' own even and odd effects are (to x + from y) / 2 - x y, and (to x - from y) / 2.
  const double even_x = (to * labels.xx + from * labels.xy) / 2 - both * (n - from) / n;
  const double even_y = (to * labels.xy + from * labels.yy) / 2 - both * (n - to) / n;
  if (n > 2)
    sum +=
        4 / (n - 2) * ((with_own[0] - a * within.total / n) * even_x + (with_own[1] - b * within.total / n) * even_y);
  sum +=
      2 / n * (with_own[2] * (to * labels.xx - from * labels.xy) + with_own[3] * (to * labels.xy - from * labels.yy));
  return sum / (n - 1);
}

double StratifiedMoments::border_variance(std::uint32_t a, std::uint32_t b, std::span<const StratumCensus> census,
                                          double& terms) const {
  const double m = strata_[a].parts.size;
  const double n = strata_[b].parts.size;
  if (m < 2 || n < 2 || !strata_[b].borders.contains(a)) return 0;
  const Border& there = strata_[a].borders.at(b);
  const Border& back = strata_[b].borders.at(a);
  const std::array<double, 3>& ours = there.with_others.at(b);
  const std::array<double, 3>& theirs = back.with_others.at(a);
  const auto [out, in] = std::pair(there.total.row, back.total.row);
  const LabelSpread first(census[a], m);
  const LabelSpread second(census[b], n);
  terms +=
      (there.total.squares * first.xx * second.yy + back.total.squares * first.yy * second.xx) / ((m - 1) * (n - 1));
  return ((there.total.squares - ours[0] / n - theirs[2] / m + out * out / (m * n)) * first.xx * second.yy +
          (back.total.squares - ours[2] / n - theirs[0] / m + in * in / (m * n)) * first.yy * second.xx +
          2 * (there.total.products - ours[1] / n - theirs[1] / m + out * in / (m * n)) * first.xy * second.xy) /
         ((m - 1) * (n - 1));
}

std::pair<double, double> StratifiedMoments::moments(std::span<const StratumCensus> census) const {
  double mean = 0;
  double variance = 0;
  double terms = 0;
  for (std::uint32_t s = 0; s < strata_.size(); ++s) {
    const MatrixParts& within = strata_[s].parts;
    const MatrixParts labels = label_parts(within.size, census[s].from, census[s].to, census[s].both);
    mean += permutation_mean(within, labels);
    variance += permutation_variance(within, labels) + linear_variance(s, census, terms);
    for (const auto& [other, border] : strata_[s].borders) {
      mean += border.total.row * census[s].from / within.size * census[other].to / strata_[other].parts.size;
      if (other > s) variance += border_variance(s, other, census, terms);
    }
  }
  return {mean, beyond_rounding(variance, terms)};
}

}  // namespace stipple
