#include "cohort/group_test.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "cohort/welch.hpp"
#include "significance/envelope.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

bool is_number(double value) { return !std::isnan(value); }

/// The groups' mean curves, and their differences, under any split of the subjects. NaN values are left out.
class GroupMeans {
 public:
  GroupMeans(std::span<const double> curves, const std::vector<Subject>& subjects, std::size_t groups)
      : size_(curves.size() / subjects.size()), groups_(groups), values_(curves.begin(), curves.end()) {
    std::map<std::uint32_t, std::size_t> numbers;
    for (const Subject& subject : subjects)
      blocks_.push_back(numbers.try_emplace(subject.block, numbers.size()).first->second);
    members_.resize(numbers.size() * groups);
    sums_.resize(members_.size() * size_);
    gaps_.resize(sums_.size());
    for (std::size_t k = 0; k < values_.size(); ++k) {
      if (is_number(values_[k])) continue;
      values_[k] = 0;
      missing_.emplace_back(k / size_, k % size_);
    }
  }

  void split(std::span<const std::uint16_t> groups) {
    for (std::vector<double>* sums : {&sums_, &gaps_, &members_}) std::ranges::fill(*sums, 0);
    const auto cell = [&](std::size_t subject) { return blocks_[subject] * groups_ + groups[subject]; };
    for (std::size_t subject = 0; subject < groups.size(); ++subject) {
      members_[cell(subject)] += 1;
      add(&values_[subject * size_], &sums_[cell(subject) * size_]);
    }
    for (const auto& [subject, i] : missing_) gaps_[cell(subject) * size_ + i] += 1;
  }

  /// By group and r.
  std::vector<double> means() const {
    std::vector<double> result;
    for (std::size_t k = 0; k < groups_ * size_; ++k) {
      double sum = 0;
      double number = 0;
      for (std::size_t cell = k / size_; cell < members_.size(); cell += groups_) {
        sum += sums_[cell * size_ + k % size_];
        number += count(cell, k % size_);
      }
      result.push_back(number > 0 ? sum / number : undefined);
    }
    return result;
  }

  /// By contrast and r. Each is taken within the blocks, which are weighted as in a regression on group and block.
  void append_differences(const std::vector<std::pair<std::size_t, std::size_t>>& contrasts,
                          std::vector<double>& to) const {
    for (const auto& [earlier, later] : contrasts) {
      for (std::size_t i = 0; i < size_; ++i) {
        double sum = 0;
        double weight = 0;
        for (std::size_t first = 0; first < members_.size(); first += groups_) {
          const double a = count(first + earlier, i);
          const double b = count(first + later, i);
          if (a * b == 0) continue;
          const double share = 1 / (a + b);
          sum += (a * sums_[(first + later) * size_ + i] - b * sums_[(first + earlier) * size_ + i]) * share;
          weight += a * b * share;
        }
        to.push_back(weight > 0 ? sum / weight : undefined);
      }
    }
  }

 private:
  double count(std::size_t cell, std::size_t i) const { return members_[cell] - gaps_[cell * size_ + i]; }
  void add(const double* __restrict values, double* __restrict sums) const {
    std::size_t i = 0;
    for (; i + 4 <= size_; i += 4) {  // a fixed count, which the compiler makes vector code of
      for (std::size_t k = i; k < i + 4; ++k) sums[k] += values[k];
    }
    for (; i < size_; ++i) sums[i] += values[i];
  }

  std::size_t size_;
  std::size_t groups_;
  std::vector<double> values_;
  std::vector<std::size_t> blocks_;                           // by subject, numbered from 0
  std::vector<std::pair<std::size_t, std::size_t>> missing_;  // subject and r
  std::vector<double> members_;                               // by cell, which is a block and a group
  std::vector<double> sums_;                                  // these two by cell and r
  std::vector<double> gaps_;
};

std::vector<std::uint16_t> groups_of(const std::vector<Subject>& subjects) {
  std::vector<std::uint16_t> groups(subjects.size());
  std::ranges::transform(subjects, groups.begin(), &Subject::group);
  return groups;
}

/// The later group's score less the earlier one's, in the blocks that have both.
Moments paired_differences(const std::vector<Subject>& subjects, const std::vector<double>& scores) {
  std::map<std::uint32_t, std::array<double, 2>> pairs;
  for (std::size_t k = 0; k < subjects.size(); ++k)
    pairs.try_emplace(subjects[k].block, std::array{undefined, undefined}).first->second.at(subjects[k].group) =
        scores[k];
  Moments differences;
  for (const auto& [block, pair] : pairs) differences.add(pair[1] - pair[0]);
  return differences;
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

GroupTest::GroupTest(std::vector<Subject> subjects, std::size_t groups, const Options& options, const Stream& stream,
                     SpareCores cores)
    : subjects_(std::move(subjects)),
      groups_(groups),
      contrasts_(contrasts_of(groups)),
      options_(options),
      stream_(stream),
      cores_(cores) {}

GroupVerdict GroupTest::judge(std::span<const double> curves) {
  const std::size_t size = curves.size() / subjects_.size();
  GroupVerdict verdict{.subjects = std::vector<double>(groups_), .score = std::vector(subjects_.size(), undefined)};
  std::vector<Moments> spreads(groups_ * size);
  std::vector<std::size_t> places;
  std::vector<Subject> present;
  std::vector<double> rows;
  for (std::size_t k = 0; k < subjects_.size(); ++k) {
    const std::span<const double> row = curves.subspan(k * size, size);
    if (std::ranges::none_of(row, is_number)) continue;
    present.push_back(subjects_[k]);
    places.push_back(k);
    append(rows, row);
    for (std::size_t i = 0; i < size; ++i) spreads[subjects_[k].group * size + i].add(row[i]);
    verdict.subjects[subjects_[k].group] += 1;
  }
  GroupMeans means(curves, subjects_, groups_);
  means.split(groups_of(subjects_));
  verdict.mean = means.means();
  for (const Moments& spread : spreads) verdict.mean_error.push_back(spread.standard_error());
  means.append_differences(contrasts_, verdict.difference);
  verdict.lower = verdict.upper = std::vector(verdict.difference.size(), undefined);
  verdict.effect = verdict.effect_lower = verdict.effect_upper = verdict.effect_error =
      std::vector(contrasts_.size(), undefined);
  if (std::ranges::count(verdict.subjects, 0.0) + 2 > std::ssize(verdict.subjects)) return verdict;
  if (options_.has_scores && options_.method != GroupMethod::robust) {
    const std::vector<double> scores = score(present, rows, verdict);
    for (std::size_t k = 0; k < places.size(); ++k) verdict.score[places[k]] = scores[k];
  }
  if (options_.method == GroupMethod::rank) permute(present, std::move(rows), verdict);
  return verdict;
}

std::vector<double> GroupTest::score(const std::vector<Subject>& subjects, std::span<const double> curves,
                                     GroupVerdict& verdict) const {
  const std::size_t size = curves.size() / subjects.size();
  std::vector<char> is_shared(size, 1);  // means over other r could not be compared
  for (std::size_t k = 0; k < curves.size(); ++k)
    is_shared[k % size] = is_number(curves[k]) ? is_shared[k % size] : char{0};
  std::vector<Moments> groups(groups_);
  std::vector<double> scores;
  for (std::size_t k = 0; k < subjects.size(); ++k) {
    Moments own;
    for (std::size_t i = 0; i < size; ++i) own.add(is_shared[i] != 0 ? curves[k * size + i] : undefined);
    groups[subjects[k].group].add(scores.emplace_back(own.mean()));
  }
  GroupMeans means(scores, subjects, groups_);
  means.split(groups_of(subjects));
  verdict.effect.clear();
  means.append_differences(contrasts_, verdict.effect);
  if (options_.method != GroupMethod::welch) return scores;
  if (options_.is_paired) {  // against a group that is always 0, Welch's test is the one-sample t test
    groups = {{}, paired_differences(subjects, scores)};
    for (int k = 0; k < 2; ++k) groups[0].add(0);
  }
  for (std::size_t c = 0; c < contrasts_.size(); ++c) {
    const double margin = welch_margin(groups[contrasts_[c].first], groups[contrasts_[c].second], options_.level);
    verdict.effect_lower[c] = verdict.effect[c] - margin;
    verdict.effect_upper[c] = verdict.effect[c] + margin;
  }
  verdict.p_value = welch_p_value(groups);
  return scores;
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
  const std::size_t width = verdict.difference.size();
  std::vector<double> differences(splits.size() * width);
  constexpr std::size_t batch = 1024;
  {
    const Stage stage(0, 0.5);
    cores_.for_each((splits.size() + batch - 1) / batch, [&](std::size_t number) {
      GroupMeans means(curves, subjects, groups_);
      std::vector<double> own;
      for (std::size_t split = number * batch; split < std::min((number + 1) * batch, splits.size()); ++split) {
        means.split(splits[split]);
        means.append_differences(contrasts_, own);
      }
      std::ranges::copy(own, &differences[number * batch * width]);
    });
  }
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
