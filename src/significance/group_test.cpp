#include "significance/group_test.hpp"

#include <algorithm>
#include <cmath>

#include "significance/envelope.hpp"
#include "significance/welch.hpp"

namespace stipple {
namespace {

bool is_number(double value) { return !std::isnan(value); }

/// The groups' mean curves under any split of the subjects. NaN values are left out.
class GroupMeans {
 public:
  GroupMeans(std::span<const double> curves, std::size_t subjects, std::size_t groups)
      : size_(curves.size() / subjects),
        values_(curves.begin(), curves.end()),
        means_(groups * size_),
        gaps_(means_.size()),
        members_(groups) {
    for (std::size_t k = 0; k < values_.size(); ++k) {
      if (is_number(values_[k])) continue;
      values_[k] = 0;
      missing_.emplace_back(k / size_, k % size_);
    }
  }

  /// By group and r.
  const std::vector<double>& operator()(std::span<const std::uint16_t> split) {
    for (std::vector<double>* sums : {&means_, &gaps_, &members_}) std::ranges::fill(*sums, 0);
    for (std::size_t subject = 0; subject < split.size(); ++subject) {
      members_[split[subject]] += 1;
      add(&values_[subject * size_], &means_[split[subject] * size_]);
    }
    for (const auto& [subject, i] : missing_) gaps_[split[subject] * size_ + i] += 1;
    for (std::size_t group = 0; group < members_.size(); ++group) {
      for (std::size_t k = group * size_; k < (group + 1) * size_; ++k)
        means_[k] = members_[group] > gaps_[k] ? means_[k] / (members_[group] - gaps_[k]) : undefined;
    }
    return means_;
  }

 private:
  void add(const double* __restrict values, double* __restrict sums) const {
    std::size_t i = 0;
    for (; i + 4 <= size_; i += 4) {  // a fixed count, which the compiler makes vector code of
      for (std::size_t k = i; k < i + 4; ++k) sums[k] += values[k];
    }
    for (; i < size_; ++i) sums[i] += values[i];
  }

  std::size_t size_;
  std::vector<double> values_;
  std::vector<std::pair<std::size_t, std::size_t>> missing_;  // subject and r
  std::vector<double> means_;
  std::vector<double> gaps_;
  std::vector<double> members_;
};

void append_differences(const std::vector<double>& means, std::size_t size,
                        const std::vector<std::pair<std::size_t, std::size_t>>& contrasts, std::vector<double>& to) {
  for (const auto& [earlier, later] : contrasts) {
    for (std::size_t i = 0; i < size; ++i) to.push_back(means[later * size + i] - means[earlier * size + i]);
  }
}

/// Takes one subject's value from all at each r, so that equal values give differences of exactly 0, which tie.
void centre(std::vector<double>& curves, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) {
    double origin = undefined;
    for (std::size_t k = i; k < curves.size(); k += size) {
      if (std::isnan(origin)) origin = curves[k];
      curves[k] = std::abs(curves[k] - origin) <= 1e-13 * std::abs(origin) ? 0 : curves[k] - origin;
    }
  }
}

}  // namespace

std::vector<std::pair<std::size_t, std::size_t>> contrasts_of(std::size_t groups) {
  std::vector<std::pair<std::size_t, std::size_t>> contrasts;
  for (std::size_t earlier = 0; earlier < groups; ++earlier) {
    for (std::size_t later = earlier + 1; later < groups; ++later) contrasts.emplace_back(earlier, later);
  }
  return contrasts;
}

GroupTest::GroupTest(std::vector<Subject> subjects, std::size_t groups, const Options& options, const Stream& stream)
    : subjects_(std::move(subjects)),
      groups_(groups),
      contrasts_(contrasts_of(groups)),
      options_(options),
      stream_(stream) {}

GroupVerdict GroupTest::judge(std::span<const double> curves) {
  const std::size_t size = curves.size() / subjects_.size();
  GroupVerdict verdict{.subjects = std::vector<double>(groups_)};
  std::vector<std::uint16_t> observed;
  std::vector<Subject> present;
  std::vector<double> rows;
  for (std::size_t k = 0; k < subjects_.size(); ++k) {
    observed.push_back(subjects_[k].group);
    const std::span<const double> row = curves.subspan(k * size, size);
    if (std::ranges::none_of(row, is_number)) continue;
    present.push_back(subjects_[k]);
    append(rows, row);
    verdict.subjects[subjects_[k].group] += 1;
  }
  verdict.mean = GroupMeans(curves, subjects_.size(), groups_)(observed);
  append_differences(verdict.mean, size, contrasts_, verdict.difference);
  verdict.lower = verdict.upper = std::vector(verdict.difference.size(), undefined);
  verdict.effect = verdict.effect_lower = verdict.effect_upper = std::vector(contrasts_.size(), undefined);
  if (std::ranges::count(verdict.subjects, 0.0) + 2 > std::ssize(verdict.subjects)) return verdict;
  score(present, rows, verdict);
  if (options_.method == GroupMethod::rank) permute(present, std::move(rows), verdict);
  return verdict;
}

void GroupTest::score(const std::vector<Subject>& subjects, std::span<const double> curves,
                      GroupVerdict& verdict) const {
  const std::size_t size = curves.size() / subjects.size();
  std::vector<char> is_shared(size, 1);  // means over other r could not be compared
  for (std::size_t k = 0; k < curves.size(); ++k)
    is_shared[k % size] = is_number(curves[k]) ? is_shared[k % size] : char{0};
  std::vector<Moments> groups(groups_);
  for (std::size_t k = 0; k < subjects.size(); ++k) {
    Moments own;
    for (std::size_t i = 0; i < size; ++i) own.add(is_shared[i] != 0 ? curves[k * size + i] : undefined);
    groups[subjects[k].group].add(own.mean());
  }
  const bool is_welch = options_.method == GroupMethod::welch;
  for (std::size_t c = 0; c < contrasts_.size(); ++c) {
    const auto [earlier, later] = contrasts_[c];
    const double margin = is_welch ? welch_margin(groups[earlier], groups[later], options_.level) : undefined;
    verdict.effect[c] = groups[later].mean() - groups[earlier].mean();
    verdict.effect_lower[c] = verdict.effect[c] - margin;
    verdict.effect_upper[c] = verdict.effect[c] + margin;
  }
  if (is_welch) verdict.p_value = welch_p_value(groups);
}

void GroupTest::permute(const std::vector<Subject>& subjects, std::vector<double> curves, GroupVerdict& verdict) {
  if (!splits_ || subjects != split_subjects_) {
    splits_.emplace(subjects, options_.simulations, stream_.open());
    split_subjects_ = subjects;
  }
  const Splits& splits = *splits_;
  if (splits.size() < 2) return;  // no block has two groups
  const std::size_t size = curves.size() / subjects.size();
  centre(curves, size);
  GroupMeans means(curves, subjects.size(), groups_);
  std::vector<double> differences;
  differences.reserve(splits.size() * verdict.difference.size());
  for (std::size_t split = 0; split < splits.size(); ++split)
    append_differences(means(splits[split]), size, contrasts_, differences);
  Envelope envelope =
      compare_curves(differences, std::vector<double>(verdict.difference.size()), TestMethod::rank, options_.level);
  // With the same rounding as the envelope, which it may touch.
  std::copy_n(differences.begin(), verdict.difference.size(), verdict.difference.begin());
  if (!envelope.defined) return;
  verdict.lower = std::move(envelope.lower);
  verdict.upper = std::move(envelope.upper);
  verdict.p_value = envelope.p_value;
  verdict.least_p = std::min(splits.least_p(), envelope.p_value);  // a random sample may miss the mirror images
  verdict.splits = static_cast<double>(splits.size());
}

}  // namespace stipple
