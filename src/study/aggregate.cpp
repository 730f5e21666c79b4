#include "study/aggregate.hpp"

#include "study/pattern_record.hpp"

namespace stipple {
namespace {

std::string explain(FitStatus status) {
  switch (status) {
    case FitStatus::boundary:
      return "the estimate is on a boundary, as gamma = 0 is when no pair is close (status 1)";
    case FitStatus::no_estimate:
      return "no estimate exists: too few points, a statistic at its extreme, or a broken hard core (status 2)";
    case FitStatus::not_converged:
      return "the fit did not converge (status 3)";
    default:
      return "the best fit is where the model has no density for a random count; try `points: fixed` or `saturation` "
             "(status 4)";
  }
}

}  // namespace

Aggregate::Aggregate(const Study& study, std::size_t scenario, int item)
    : study_(study),
      index_(scenario),
      scenario_(study.scenarios[scenario]),
      analysis_(item >= 0 ? &scenario_.analyses[item] : nullptr),

      equilibrium_(scenario_.is_single_chain(), study.replicates) {
  if (analysis_ == nullptr) return;
  if (analysis_->summary) {
    moments_.resize(analysis_->summary->r.size());
    terms_.resize(analysis_->summary->term_count);
  } else {
    status_at_ = analysis_->offset_of("status");
  }
}

void Aggregate::add(std::uint32_t replicate, std::span<const double> values) {
  if (analysis_ == nullptr) {
    if (scenario_.simulation && scenario_.simulation->uses_chain())
      equilibrium_.add(replicate, read_chain_record(values));
    return;
  }
  for (std::size_t i = 0; i < moments_.size(); ++i) moments_[i].add(values[i]);
  for (std::size_t i = 0; i < terms_.size(); ++i) terms_[i] += values[moments_.size() + i];
  if (analysis_->test && analysis_->test->has_too_few_simulations())
    ++remarks_["the `simulations` are too few to reach the test's `level`"];
  if (analysis_->test && values[status_at_ + 1] != 0) {
    ++remarks_
        ["the null's chains had not reached equilibrium; if that is over one in a thousand, raise `steps` under the "
         "test's `sampler`"];
  }
  if (analysis_->estimator) {
    if (values[status_at_] != 0) ++remarks_[explain(static_cast<FitStatus>(values[status_at_]))];
  } else if (analysis_->test && values[status_at_] == static_cast<double>(TestStatus::fit_unusable)) {
    ++remarks_["no test was made, because the fit that it is against did not end with status 0"];
  } else if (values.back() != 0) {
    ++remarks_["values are NaN because " + explain(static_cast<Gap>(values.back()))];
  } else if (analysis_->test && values[status_at_] != 0) {
    ++remarks_
        ["no test was made, because at every r some simulated curve is undefined; a simulation may have too few "
         "points"];
  }
}

std::map<std::string, std::vector<double>> Aggregate::rows() const {
  std::map<std::string, std::vector<double>> rows;
  if (analysis_ != nullptr && analysis_->estimator) {
    const Estimator& estimator = *analysis_->estimator;
    rows["truth"] =
        estimator.truth(scenario_.simulation ? scenario_.simulation->model : Model{}, scenario_.model_setting);
  }
  if (analysis_ == nullptr || !analysis_->summary) return rows;
  const Summary& summary = *analysis_->summary;
  const Theory theory =
      scenario_.simulation ? scenario_.simulation->theory(scenario_.window->window(), summary.approximation) : Theory{};
  for (std::size_t i = 0; i < moments_.size(); ++i) {
    rows["mean"].push_back(moments_[i].mean());
    rows["sd"].push_back(moments_[i].sd());
    rows["defined"].push_back(moments_[i].count());
    rows["theory"].push_back(theory.intensity.empty() ? undefined : summary.theory(theory, summary.r[i]));
  }
  rows["pooled"] = summary.curve(terms_);
  return rows;
}

std::string Aggregate::equilibrium_warning() const {
  const std::string warning = equilibrium_.warning();
  const std::string scenario = study_.describe(index_);
  if (warning.empty()) return "";
  return (scenario.empty() ? "scenario 0 (" + scenario_.simulation->model.name + ")" : scenario) + ": " + warning;
}

}  // namespace stipple
