#include "cohort/robust_test.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "cohort/scores.hpp"
#include "cohort/welch.hpp"
#include "fits/least_squares.hpp"
#include "significance/envelope.hpp"

namespace stipple {
namespace {

std::vector<double> pattern_scores(const PatternCurves& patterns, std::span<const int> subject_of) {
  const std::size_t size = patterns.values.size() / subject_of.size();
  std::vector<double> defined(size);
  for (std::size_t k = 0; k < patterns.values.size(); ++k)
    defined[k % size] += subject_of[k / size] >= 0 && !std::isnan(patterns.values[k]) ? 1 : 0;
  const Scorer scorer(defined, size);
  std::vector<double> scores(subject_of.size(), undefined);
  for (std::size_t pattern = 0; pattern < subject_of.size(); ++pattern) {
    if (subject_of[pattern] >= 0 && patterns.weights[pattern] > 0)
      scores[pattern] = scorer(std::span(patterns.values).subspan(pattern * size, size))[0];
  }
  return scores;
}

/// The subjects that can take part: each has a score, and neither its group nor its block has it alone.
std::vector<std::size_t> comparable_subjects(const std::vector<double>& scores, const std::vector<Subject>& subjects) {
  std::vector<std::size_t> kept;
  for (std::size_t k = 0; k < scores.size(); ++k) {
    if (!std::isnan(scores[k])) kept.push_back(k);
  }
  while (true) {
    std::map<std::uint32_t, int> in_group;
    std::map<std::uint32_t, int> in_block;
    for (const std::size_t k : kept) {
      ++in_group[subjects[k].group];
      ++in_block[subjects[k].block];
    }
    const auto is_alone = [&](std::size_t k) {
      return in_group[subjects[k].group] < 2 || in_block[subjects[k].block] < 2;
    };
    if (std::erase_if(kept, is_alone) == 0) return kept;
  }
}

/// The inverse of each score's variance, as one part between the subjects and one between a subject's patterns.
std::vector<double> precisions(const PooledSubjects& pooled, const std::vector<std::size_t>& kept) {
  Moments scores;
  Moments concentration;
  double spread = 0;
  for (const std::size_t k : kept) {
    scores.add(pooled.scores[k]);
    concentration.add(pooled.concentrations[k]);
    spread += pooled.spreads[k];
  }
  const double freedom = concentration.count() * (1 - concentration.mean());
  const double within = freedom > 1e-12 ? spread / freedom : 0;
  const double between = std::max(square(scores.sd()) - within * concentration.mean(), 0.0);
  std::vector<double> weights;
  for (const std::size_t k : kept)
    weights.push_back(between + within > 0 ? 1 / (between + within * pooled.concentrations[k]) : 1);
  return weights;
}

/// A term for each group that takes part, but for the first.
class GroupTerms {
 public:
  explicit GroupTerms(const std::vector<Moments>& groups) {
    for (std::size_t group = 0; group < groups.size(); ++group) {
      if (groups[group].count() > 0) present_.push_back(group);
    }
  }

  bool has_two() const { return present_.size() > 1; }
  std::vector<double> of(std::size_t group) const {
    std::vector<double> values;
    for (const std::size_t own : std::span(present_).subspan(1)) values.push_back(own == group ? 1 : 0);
    return values;
  }
  std::vector<double> between(std::size_t earlier, std::size_t later) const {
    std::vector<double> values = of(later);
    std::ranges::transform(values, of(earlier), values.begin(), std::minus{});
    return values;
  }

 private:
  std::vector<std::size_t> present_;
};

}  // namespace

PooledSubjects::PooledSubjects(const PatternCurves& patterns, std::span<const int> subject_of, std::size_t subjects)
    : scores(subjects), concentrations(subjects), spreads(subjects) {
  const std::size_t size = patterns.values.size() / subject_of.size();
  const std::vector<double> own = pattern_scores(patterns, subject_of);
  std::vector<std::size_t> used;
  std::vector<double> totals(subjects);
  for (std::size_t pattern = 0; pattern < own.size(); ++pattern) {
    if (std::isnan(own[pattern])) continue;
    used.push_back(pattern);
    totals[subject_of[pattern]] += patterns.weights[pattern];
  }
  const auto share = [&](std::size_t pattern) { return patterns.weights[pattern] / totals[subject_of[pattern]]; };
  curves.resize(subjects * size);
  for (const std::size_t pattern : used) {
    const int subject = subject_of[pattern];
    scores[subject] += share(pattern) * own[pattern];
    concentrations[subject] += square(share(pattern));
    for (std::size_t i = 0; i < size; ++i)
      curves[subject * size + i] += share(pattern) * patterns.values[pattern * size + i];
  }
  for (const std::size_t pattern : used)
    spreads[subject_of[pattern]] += share(pattern) * square(own[pattern] - scores[subject_of[pattern]]);
  for (std::size_t subject = 0; subject < subjects; ++subject) {
    if (totals[subject] > 0) continue;
    scores[subject] = undefined;
    std::fill_n(&curves[subject * size], size, undefined);
  }
}

void judge_robustly(const PooledSubjects& pooled, const std::vector<Subject>& subjects,
                    const GroupTest::Options& options, GroupVerdict& verdict) {
  verdict.score = pooled.scores;
  const std::vector<std::size_t> kept = comparable_subjects(pooled.scores, subjects);
  std::vector<Moments> groups(verdict.subjects.size());
  for (const std::size_t k : kept) groups[subjects[k].group].add(pooled.scores[k]);
  const GroupTerms terms(groups);
  if (!terms.has_two()) return;
  LinearModel model;
  for (const std::size_t k : kept) {
    model.response.push_back(pooled.scores[k]);
    model.terms.push_back(terms.of(subjects[k].group));
    model.blocks.push_back(subjects[k].block);
  }
  const std::optional<Regression> plain = ordinary_least_squares(model);
  const std::optional<Regression> weighted = weighted_least_squares(model, precisions(pooled, kept));
  if (!plain || !weighted) return;
  const double first = options.has_blocks ? plain->p_value() : welch_p_value(groups);
  const double second = weighted->p_value();
  verdict.p_value = std::isnan(first + second) ? undefined : std::max(first, second);

  const auto contrasts = contrasts_of(groups.size());
  for (std::size_t c = 0; c < contrasts.size(); ++c) {
    const auto [earlier, later] = contrasts[c];
    if (groups[earlier].count() == 0 || groups[later].count() == 0) continue;
    const std::vector<double> contrast = terms.between(earlier, later);
    const double effect = verdict.effect[c] = inner_product(contrast, plain->coefficients);
    if (std::isnan(verdict.p_value)) continue;
    const double margin = options.has_blocks ? plain->margin(contrast, options.level)
                                             : welch_margin(groups[earlier], groups[later], options.level);
    verdict.effect_lower[c] = effect - margin;
    verdict.effect_upper[c] = effect + margin;
    if (std::abs(effect) <= margin || rejects(verdict.p_value, options.level)) continue;
    // It would claim what the p-value does not, so it takes in the weighted interval too, and 0.
    const double centre = inner_product(contrast, weighted->coefficients);
    const double wider = weighted->margin(contrast, options.level);
    verdict.effect_lower[c] = std::min({effect - margin, centre - wider, 0.0});
    verdict.effect_upper[c] = std::max({effect + margin, centre + wider, 0.0});
  }
}

}  // namespace stipple
