#include "analyses/comparison.hpp"
#include "cohort/robust_test.hpp"
#include "cohort/survival.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

/// By subject and r, the plain mean of its patterns' defined values.
std::vector<double> subject_means(const Design& design, std::span<const double> curves) {
  const std::size_t size = curves.size() / design.subject_of.size();
  std::vector<Moments> moments(design.subjects.size() * size);
  for (std::size_t k = 0; k < curves.size(); ++k) {
    if (const int subject = design.subject_of[k / size]; subject >= 0)
      moments[subject * size + k % size].add(curves[k]);
  }
  std::vector<double> means(moments.size());
  std::ranges::transform(moments, means.begin(), &Moments::mean);
  return means;
}

/// `tables` are the values and the weights of one order of a pair, and then perhaps those of the other.
PatternCurves joined_orders(std::span<const std::span<const double>> tables) {
  PatternCurves patterns{{tables[0].begin(), tables[0].end()}, {tables[1].begin(), tables[1].end()}};
  if (tables.size() == 2) return patterns;
  const auto mean = [](double a, double b) { return (a + b) / 2; };
  std::ranges::transform(patterns.values, tables[2], patterns.values.begin(), mean);
  std::ranges::transform(patterns.weights, tables[3], patterns.weights.begin(), mean);
  return patterns;
}

}  // namespace

ComparisonWork::ComparisonWork(const Comparison& comparison, const Analysis& analysis)
    : comparison_(comparison), analysis_(analysis) {
  const Summary& summary = comparison.summary();
  for (std::size_t curve = 0; curve < summary.curve_count(); ++curve) {
    if (comparison.tested_as(curve) == curve && comparison.wants(curve)) tested_.push_back(curve);
  }
  // Only permutations take longer than handing a curve over does.
  piece_size_ = std::max<std::size_t>(comparison.options.method == GroupMethod::rank ? 1 : 16, tested_.size() / 4096);
  const Design& design = comparison.design;
  const std::map<std::string_view, std::size_t> leading{{"group", design.groups.size()},
                                                        {"subject_name", design.subjects.size()},
                                                        {"contrast", contrasts_of(design.groups.size()).size()}};
  for (const VerdictColumn& column : verdict_columns)
    layout.add({.name = column.name,
                .width = leading.at(column.leading) * (column.is_curve ? summary.r.size() : 1),
                .is_ragged = true});
  for (const auto& [name, member] : verdict_numbers) layout.add({.name = name, .is_ragged = true});
}

std::span<const std::size_t> ComparisonWork::curves_of(std::size_t piece) const {
  return std::span(tested_).subspan(piece * piece_size_, std::min(piece_size_, tested_.size() - piece * piece_size_));
}

std::uint64_t ComparisonWork::digest() const {
  std::vector<std::uint64_t> subjects{comparison_.design.groups.size()};
  for (const Subject& subject : comparison_.design.subjects)
    append(subjects, std::array<std::uint64_t, 2>{subject.group, subject.block});
  std::uint64_t sum = digest_of(subjects, digest_of(comparison_.design.subject_of, stipple::digest(layout.text())));
  const SubjectModel& model = comparison_.design.model;
  for (const SubjectModel::Adjuster& adjuster : model.adjusters)
    sum = digest_of(adjuster.values, sum + (adjuster.is_category ? 1 : 0));
  return digest_of(model.predictor, digest_of(model.time, digest_of(model.event, sum)));
}

std::vector<Slice> ComparisonWork::slices(std::size_t piece) const {
  const std::size_t size = comparison_.summary().r.size();
  std::vector<Slice> slices;
  const auto add = [&](std::size_t curve) {
    slices.push_back({comparison_.source->index, "value", curve * size, size});
    if (comparison_.is_robust()) slices.push_back({analysis_.index, "weight", curve, 1});
  };
  for (const std::size_t curve : curves_of(piece)) {
    add(curve);
    if (comparison_.joins_orders() && comparison_.mirror_of(curve) != curve) add(comparison_.mirror_of(curve));
  }
  return slices;
}

GroupVerdict ComparisonWork::judge(GroupTest& test, std::span<const std::span<const double>> tables) const {
  const Design& design = comparison_.design;
  if (!comparison_.is_robust()) {
    const std::vector<double> curves = subject_means(design, tables[0]);
    GroupVerdict verdict = test.judge(curves);
    verdict.curve = curves;
    return verdict;
  }
  const PooledSubjects pooled(joined_orders(tables), design.subject_of, design.subjects.size());
  std::vector<double> complete = pooled.curves;
  const std::size_t size = comparison_.summary().r.size();
  for (std::size_t k = 0; k < design.subjects.size(); ++k) {
    if (!design.model.is_complete(k)) std::fill_n(&complete[k * size], size, undefined);
  }
  GroupVerdict verdict = test.judge(complete);
  verdict.curve = pooled.curves;
  verdict.score = pooled.scores;
  if (design.model.is_survival()) {
    judge_survival(design.model, design.subjects, comparison_.options.level, verdict);
  } else {
    judge_robustly(pooled, design.subjects, design.model, comparison_.options, verdict);
  }
  if (!design.model.has_groups()) std::ranges::fill(verdict.difference, undefined);
  return verdict;
}

void ComparisonWork::compute(std::size_t piece, const JointInput& input, Draft& record) const {
  const Design& design = comparison_.design;
  GroupTest test(design.subjects, design.groups.size(), comparison_.options, input.stream, input.cores);
  const std::span<const std::size_t> curves = curves_of(piece);
  record.set_rows(curves.size());
  std::span tables = input.tables;
  for (std::size_t row = 0; row < curves.size(); ++row) {
    const Stage stage = Stage::part(row, curves.size());
    const std::size_t own = !comparison_.is_robust()                                                          ? 1
                            : comparison_.joins_orders() && comparison_.mirror_of(curves[row]) != curves[row] ? 4
                                                                                                              : 2;
    const GroupVerdict verdict = judge(test, tables.first(own));
    tables = tables.subspan(own);
    for (const VerdictColumn& column : verdict_columns) {
      const std::vector<double>& values = verdict.*column.values;
      std::ranges::copy(values, &record[column.name][row * values.size()]);
    }
    for (const auto& [name, member] : verdict_numbers) record[name][row] = verdict.*member;
  }
}

}  // namespace stipple
