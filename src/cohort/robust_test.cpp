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
std::vector<std::size_t> comparable_subjects(const std::vector<double>& scores, const std::vector<Subject>& subjects,
                                             const SubjectModel& known) {
  std::vector<std::size_t> kept = known.scored(scores);
  while (true) {
    std::map<std::uint32_t, int> in_group;
    std::map<std::uint32_t, int> in_block;
    for (const std::size_t k : kept) {
      ++in_group[subjects[k].group];
      ++in_block[subjects[k].block];
    }
    const auto is_alone = [&](std::size_t k) {
      return (known.has_groups() && in_group[subjects[k].group] < 2) || in_block[subjects[k].block] < 2;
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

/// Adds the adjusters to a model of the tested terms, unless those then say nothing of their own.
bool adjust(LinearModel& model, AdjustingBasis basis) {
  const std::size_t tested = model.terms[0].size();
  model.adjusting = basis.columns().size();
  for (std::size_t i = 0; i < model.terms.size(); ++i) {
    for (const std::vector<double>& column : basis.columns()) model.terms[i].push_back(column[i]);
  }
  for (std::size_t k = 0; k < tested; ++k) {
    std::vector<double> column(model.terms.size());
    std::ranges::transform(model.terms, column.begin(), [&](const std::vector<double>& row) { return row[k]; });
    if (!basis.add(std::move(column))) return false;
  }
  return true;
}

/// Sets one contrast's interval. `margin` is the unweighted test's.
void set_interval(std::size_t place, double margin, const std::vector<double>& contrast, const Regression& weighted,
                  double level, GroupVerdict& verdict) {
  const double effect = verdict.effect[place];
  verdict.effect_lower[place] = effect - margin;
  verdict.effect_upper[place] = effect + margin;
  if (std::abs(effect) <= margin || rejects(verdict.p_value, level)) return;
  // It would claim what the p-value does not, so it takes in the weighted interval too, and 0.
  const double centre = inner_product(contrast, weighted.coefficients);
  const double wider = weighted.margin(contrast, level);
  verdict.effect_lower[place] = std::min({effect - margin, centre - wider, 0.0});
  verdict.effect_upper[place] = std::max({effect + margin, centre + wider, 0.0});
}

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

void judge_robustly(const PooledSubjects& pooled, const std::vector<Subject>& subjects, const SubjectModel& known,
                    const GroupTest::Options& options, GroupVerdict& verdict) {
  const auto end_as = [&](CohortStatus status) { verdict.status = static_cast<double>(status); };
  const std::vector<std::size_t> kept = comparable_subjects(pooled.scores, subjects, known);
  verdict.used = static_cast<double>(kept.size());
  std::vector<Moments> groups(verdict.subjects.size());
  for (const std::size_t k : kept) groups[subjects[k].group].add(pooled.scores[k]);
  const GroupTerms terms(groups);
  end_as(CohortStatus::too_few_subjects);
  if (known.has_groups() ? !terms.has_two() : kept.size() < 3) return;
  LinearModel model;
  for (const std::size_t k : kept) {
    model.response.push_back(pooled.scores[k]);
    model.terms.push_back(known.has_groups() ? terms.of(subjects[k].group) : std::vector{known.predictor[k]});
    model.blocks.push_back(subjects[k].block);
  }
  if (!adjust(model, AdjustingBasis(known, subjects, kept))) {
    end_as(model.terms[0].size() < kept.size() ? CohortStatus::collinear : CohortStatus::too_few_subjects);
    return;
  }
  const std::optional<Regression> weighted = weighted_least_squares(model, precisions(pooled, kept));
  if (!weighted) return;
  end_as(CohortStatus::rests_on_one);
  const std::optional<Regression> plain = ordinary_least_squares(model);
  if (!plain) return;
  const bool is_welch = known.is_plain() && !options.has_blocks;
  verdict.unweighted_p = is_welch ? welch_p_value(groups, true) : plain->p_value();
  verdict.weighted_p = weighted->p_value();
  verdict.p_value = std::isnan(verdict.unweighted_p + verdict.weighted_p)
                        ? undefined
                        : std::max(verdict.unweighted_p, verdict.weighted_p);
  end_as(std::isnan(verdict.p_value) ? CohortStatus::no_variation : CohortStatus::tested);

  const auto contrasts = contrasts_of(groups.size());
  for (std::size_t c = 0; c < contrasts.size(); ++c) {
    const auto [earlier, later] = contrasts[c];
    if (known.has_groups() && (groups[earlier].count() == 0 || groups[later].count() == 0)) continue;
    const std::vector<double> contrast = known.has_groups() ? terms.between(earlier, later) : std::vector{1.0};
    verdict.effect[c] = inner_product(contrast, plain->coefficients);
    if (std::isnan(verdict.p_value)) continue;
    verdict.effect_error[c] = is_welch ? std::hypot(groups[earlier].standard_error(), groups[later].standard_error())
                                       : std::sqrt(inner_product(plain->covariance.times(contrast), contrast));
    set_interval(
        c,
        is_welch ? welch_margin(groups[earlier], groups[later], options.level) : plain->margin(contrast, options.level),
        contrast, *weighted, options.level, verdict);
  }
}

}  // namespace stipple
