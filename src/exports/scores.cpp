#include "exports/scores.hpp"

namespace stipple {

Scorer::Scorer(const h5::Node& summary, const CurveAxes& axes, std::size_t scenario)
    : r_(axes.statistics.empty() ? axes.r : std::vector{undefined}),
      per_curve_(std::max<std::size_t>(axes.statistics.size(), 1)),
      width_(r_.size()) {
  const std::vector<double> defined = scenario_slice(summary["defined"], scenario);
  for (std::size_t first = 0; first < defined.size(); first += width_) {
    const std::span<const double> own = std::span(defined).subspan(first, width_);
    const double most = std::ranges::max(own);
    for (const double count : own) is_used_.push_back(2 * count > most ? 1 : 0);
  }
}

std::vector<double> Scorer::operator()(const std::vector<double>& curves) const {
  std::vector<double> scores;
  for (std::size_t first = 0; first < curves.size(); first += width_) {
    double sum = 0;
    double count = 0;
    for (std::size_t k = first; k < first + width_; ++k) {
      sum += is_used_[k] != 0 ? curves[k] : 0;
      count += is_used_[k];
    }
    scores.push_back(count > 0 ? sum / count : undefined);
  }
  return scores;
}

double Scorer::last_r(std::size_t score) const {
  for (std::size_t i = width_; i-- > 0;) {
    if (is_used_[score * width_ + i] != 0) return r_[i];
  }
  return undefined;
}

}  // namespace stipple
