#include "significance/simulated_curves.hpp"

#include "samplers/equilibrium.hpp"

namespace stipple {

std::size_t SimulatedCurves::curves() const { return (width_ - ChainRecord::size) / size_; }

bool SimulatedCurves::is_complete(std::size_t curves) const {
  return added_ == rows_ && width_ == curves * size_ + ChainRecord::size;
}

void SimulatedCurves::add(std::vector<double> values, std::size_t count) {
  if (values.size() < count * ChainRecord::size) return;
  if (empty()) {
    width_ = values.size() / count;
    per_group_ = std::max<std::size_t>(rows_ * width_ <= 2 * most_held ? curves() : most_held / (rows_ * size_), 1);
    if (per_group_ < curves()) {
      spool_.emplace(std::filesystem::path()).hold_if_unwritable();
      extents_.resize((curves() + per_group_ - 1) / per_group_);
      held_group_ = SIZE_MAX;
    }
  }
  if (values.size() != count * width_) return;
  added_ += count;
  if (!spool_ && count == rows_) {
    held_ = std::move(values);
    return;
  }
  if (!spool_) {
    held_.reserve(rows_ * width_);
    append(held_, values);
  }
  for (std::size_t group = 0; group < extents_.size(); ++group) {
    const std::size_t first = group * per_group_;
    Spool::Writer writer(*spool_);
    for (std::size_t row = 0; row < count; ++row) {
      writer.copy(&values[row * width_ + first * size_],
                  sizeof(double) * std::min(per_group_, curves() - first) * size_);
      writer.copy(&values[(row + 1) * width_ - ChainRecord::size], sizeof(double) * ChainRecord::size);
    }
    extents_[group].push_back(writer.finish());
    if (group == 0) counts_.push_back(count);
  }
}

SimulatedCurves::Group SimulatedCurves::group_of(std::size_t curve) {
  const std::size_t group = curve / per_group_;
  const std::size_t count = std::min(per_group_, curves() - group * per_group_);
  const std::size_t width = count * size_ + ChainRecord::size;
  if (std::exchange(held_group_, group) != group) {
    held_.resize(rows_ * width);
    for (std::size_t k = 0, row = 0; k < counts_.size(); row += counts_[k++])
      Spool::Reader(*spool_, extents_[group][k]).copy(&held_[row * width], sizeof(double) * counts_[k] * width);
  }
  return {group * per_group_, count, width, held_};
}

}  // namespace stipple
