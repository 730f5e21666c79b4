#include "cohort/subject_model.hpp"

#include <cmath>
#include <map>
#include <set>

#include "fits/algebra.hpp"
#include "support/numbers.hpp"

namespace stipple {

bool SubjectModel::is_complete(std::size_t subject) const {
  const auto lacks = [&](const std::vector<double>& values) { return !values.empty() && std::isnan(values[subject]); };
  return !lacks(predictor) && !lacks(time) && !lacks(event) &&
         std::ranges::none_of(adjusters, lacks, &Adjuster::values);
}

std::vector<std::size_t> SubjectModel::scored(const std::vector<double>& scores) const {
  std::vector<std::size_t> kept;
  for (std::size_t k = 0; k < scores.size(); ++k) {
    if (!std::isnan(scores[k]) && is_complete(k)) kept.push_back(k);
  }
  return kept;
}

AdjustingBasis::AdjustingBasis(const SubjectModel& model, const std::vector<Subject>& subjects,
                               const std::vector<std::size_t>& kept) {
  for (const std::size_t k : kept) blocks_.push_back(subjects[k].block);
  for (const SubjectModel::Adjuster& adjuster : model.adjusters) {
    std::vector<double> values(kept.size());
    std::ranges::transform(kept, values.begin(), [&](std::size_t k) { return adjuster.values[k]; });
    bool adds = !adjuster.is_category && add(values);
    for (const double category : adjuster.is_category ? std::set(values.begin(), values.end()) : std::set<double>{}) {
      std::vector<double> column(values.size());
      std::ranges::transform(values, column.begin(), [&](double own) { return own == category ? 1 : 0; });
      adds |= add(std::move(column));
    }
    if (!adds) redundant_.push_back(adjuster.name);
  }
}

bool AdjustingBasis::add(std::vector<double> column) {
  const auto count = static_cast<double>(column.size());
  Moments before;
  for (const double value : column) before.add(value);
  for (int pass = 0; pass < 2; ++pass) {  // the second takes out the rounding of the first
    std::map<std::uint32_t, Moments> means;
    for (std::size_t i = 0; i < column.size(); ++i) means[blocks_[i]].add(column[i]);
    for (std::size_t i = 0; i < column.size(); ++i) column[i] -= means[blocks_[i]].mean();
    for (const std::vector<double>& other : columns_) {
      const double share = inner_product(column, other) / count;
      for (std::size_t i = 0; i < column.size(); ++i) column[i] -= share * other[i];
    }
  }
  const double left = std::sqrt(inner_product(column, column) / count);
  if (!(left > 1e-5 * before.sd() + 1e-13 * std::abs(before.mean()))) return false;
  for (double& value : column) value /= left;
  columns_.push_back(std::move(column));
  return true;
}

}  // namespace stipple
