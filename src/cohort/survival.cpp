#include "cohort/survival.hpp"

#include <map>
#include <numbers>

#include "fits/algebra.hpp"
#include "support/special_functions.hpp"

namespace stipple {

namespace {

struct Patient {
  std::uint32_t block;
  double time;
  bool has_event;
  std::vector<double> terms;
};

/// Sums over patients of the hazard, and of it times the terms and their products.
struct HazardSums {
  explicit HazardSums(std::size_t size) : first(size), second(size) {}

  void add(const Patient& patient, double hazard) {
    total += hazard;
    for (std::size_t k = 0; k < first.size(); ++k) first[k] += hazard * patient.terms[k];
    second.add_product(patient.terms, patient.terms, hazard);
  }

  double total = 0;
  std::vector<double> first;
  Symmetric second;
};

struct PartialLikelihood {
  /// The patients go by block, and from the latest time to the earliest.
  PartialLikelihood(const std::vector<Patient>& patients, const std::vector<double>& beta)
      : score(beta.size()), information(beta.size()) {
    HazardSums at_risk(beta.size());
    for (std::size_t i = 0; i < patients.size();) {
      const Patient& leading = patients[i];
      if (i > 0 && patients[i - 1].block != leading.block) at_risk = HazardSums(beta.size());
      HazardSums tied(beta.size());
      int events = 0;
      for (; i < patients.size() && patients[i].block == leading.block && patients[i].time == leading.time; ++i) {
        const double log_hazard = inner_product(patients[i].terms, beta);
        at_risk.add(patients[i], std::exp(log_hazard));
        if (!patients[i].has_event) continue;
        tied.add(patients[i], std::exp(log_hazard));
        ++events;
        value += log_hazard;
        std::ranges::transform(score, patients[i].terms, score.begin(), std::plus{});
      }
      for (int k = 0; k < events; ++k) add_risk_set(at_risk, tied, static_cast<double>(k) / events);
    }
  }

  /// `gone` is the share of the tied events that have left it.
  void add_risk_set(const HazardSums& at_risk, const HazardSums& tied, double gone) {
    const double total = at_risk.total - gone * tied.total;
    std::vector<double> mean(score.size());
    for (std::size_t k = 0; k < mean.size(); ++k)
      score[k] -= mean[k] = (at_risk.first[k] - gone * tied.first[k]) / total;
    value -= std::log(total);
    information.add(at_risk.second, 1 / total);
    information.add(tied.second, -gone / total);
    information.add_product(mean, mean, -1);
  }

  double value = 0;
  std::vector<double> score;
  Symmetric information;
};

/// The first coefficient and its error. Where the likelihood has no maximum, Newton's steps never shrink.
std::optional<std::pair<double, double>> fit_cox(std::vector<Patient> patients) {
  std::ranges::stable_sort(patients, std::greater{}, [](const Patient& own) { return std::pair(own.block, own.time); });
  std::vector<double> beta(patients[0].terms.size());
  PartialLikelihood here(patients, beta);
  for (int iteration = 0; iteration < 25; ++iteration) {
    const std::optional<Symmetric> covariance = here.information.inverse();
    if (!covariance) return std::nullopt;
    const std::vector<double> step = covariance->times(here.score);
    if (inner_product(step, step) < 1e-19)
      return (*covariance)(0, 0) < 1e8 ? std::optional(std::pair(beta[0], std::sqrt((*covariance)(0, 0))))
                                       : std::nullopt;
    for (int halving = 0; halving < 30; ++halving) {
      std::vector<double> next = beta;
      for (std::size_t k = 0; k < next.size(); ++k) next[k] += std::ldexp(step[k], -halving);
      if (PartialLikelihood there(patients, next); std::isfinite(there.value) && there.value >= here.value - 1e-9) {
        here = std::move(there);
        beta = std::move(next);
        break;
      }
    }
  }
  return std::nullopt;
}

/// The hazard of a category without events goes to 0, which takes its subjects out of every risk set.
void drop_spared_categories(const SubjectModel& model, std::vector<std::size_t>& kept) {
  for (const SubjectModel::Adjuster& adjuster : model.adjusters) {
    std::map<double, double> events;
    for (const std::size_t k : kept) events[adjuster.values[k]] += model.event[k];
    if (adjuster.is_category || events.size() == 2)
      std::erase_if(kept, [&](std::size_t k) { return events[adjuster.values[k]] == 0; });
  }
}

}  // namespace

void judge_survival(const SubjectModel& model, const std::vector<Subject>& subjects, double level,
                    GroupVerdict& verdict) {
  std::vector<std::size_t> kept = model.scored(verdict.score);
  Moments scores;
  verdict.events = 0;
  for (const std::size_t k : kept) {
    scores.add(verdict.score[k]);
    verdict.events += model.event[k];
  }
  verdict.used = scores.count();
  drop_spared_categories(model, kept);
  AdjustingBasis basis(model, subjects, kept);
  std::vector<Patient> patients;
  std::vector<double> standard;
  for (const std::size_t k : kept) {
    Patient& patient =
        patients.emplace_back(Patient{subjects[k].block,
                                      model.time[k],
                                      model.event[k] != 0,
                                      {standard.emplace_back((verdict.score[k] - scores.mean()) / scores.sd())}});
    for (const std::vector<double>& column : basis.columns()) patient.terms.push_back(column[patients.size() - 1]);
  }
  using enum CohortStatus;
  const auto terms = static_cast<double>(basis.columns().size() + 1);
  const CohortStatus status = scores.count() < 3                                 ? too_few_subjects
                              : verdict.events < std::max(terms + 1, 3.0)        ? too_few_events
                              : !(scores.sd() > 1e-12 * std::abs(scores.mean())) ? no_variation
                              : !basis.add(standard)                             ? collinear
                                                                                 : tested;
  const auto fit = status == tested ? fit_cox(std::move(patients)) : std::nullopt;
  verdict.status = static_cast<double>(status == tested && !fit ? runs_away : status);
  if (!fit) return;
  const auto [effect, error] = *fit;
  const double margin = -normal_quantile(level / 2) * error;
  verdict.effect = {effect};
  verdict.effect_error = {error};
  verdict.effect_lower = {effect - margin};
  verdict.effect_upper = {effect + margin};
  verdict.p_value = std::erfc(std::abs(effect / error) / std::numbers::sqrt2);
}

SurvivalCurve::SurvivalCurve(std::span<const double> times, std::span<const double> events) {
  std::map<double, std::array<double, 2>> counts;  // of the censored, and of the events
  for (std::size_t i = 0; i < times.size(); ++i) ++counts[times[i]].at(events[i] != 0 ? 1 : 0);
  auto at_risk = static_cast<double>(times.size());
  for (const auto& [own, count] : counts) {
    time.push_back(own);
    surviving.push_back((surviving.empty() ? 1 : surviving.back()) * (1 - count[1] / at_risk));
    has_censored.push_back(count[0] > 0 ? 1 : 0);
    at_risk -= count[0] + count[1];
  }
}

}  // namespace stipple
