#include "cohort/scores.hpp"

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"

namespace stipple {

Scorer::Scorer(std::span<const double> defined, std::size_t width) : width_(width), counts_(defined.size() / width) {
  for (std::size_t score = 0; score < counts_.size(); ++score) {
    const std::span<const double> own = defined.subspan(score * width, width);
    const double most = std::ranges::max(own);
    for (const double count : own) counts_[score] += is_used_.emplace_back(2 * count > most ? 1 : 0);
  }
}

double Scorer::from_sum(std::size_t score, double sum) const {
  return counts_[score] > 0 && !std::isnan(sum) ? sum / counts_[score] : undefined;
}

std::vector<double> Scorer::operator()(std::span<const double> curves) const {
  std::vector<double> scores(counts_.size());
  for (std::size_t score = 0; score < scores.size(); ++score) {
    double sum = 0;
    for (std::size_t k = score * width_; k < (score + 1) * width_; ++k) sum += uses(k) ? curves[k] : 0;
    scores[score] = from_sum(score, sum);
  }
  return scores;
}

std::size_t Scorer::last_place(std::size_t score) const {
  for (std::size_t i = width_; i-- > 0;) {
    if (uses(score * width_ + i)) return i;
  }
  return width_;
}

}  // namespace stipple
