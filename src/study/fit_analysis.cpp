#include "study/fit_analysis.hpp"

#include "significance/monte_carlo.hpp"
#include "study/study.hpp"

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

FitStatus status_in(std::span<const double> record, const Estimator& estimator) {
  return static_cast<FitStatus>(record[3 * estimator.parameters().size()]);
}

class FitGatherer final : public Gatherer {
 public:
  FitGatherer(const Estimator& estimator, const Scenario& scenario) : estimator_(estimator) {
    result_.values["truth"] =
        estimator.truth(scenario.simulation ? scenario.simulation->model : Model{}, scenario.model_setting);
  }

  void add(std::uint32_t /*replicate*/, std::span<const double> values) override {
    if (const FitStatus status = status_in(values, estimator_); status != FitStatus::converged)
      ++result_.remarks[explain(status)];
  }
  Gathered finish(const StripReader& /*read*/) override { return std::move(result_); }

 private:
  const Estimator& estimator_;
  Gathered result_;
};

}  // namespace

FitAnalysis::FitAnalysis(const Setting& block, const AnalysisContext& context) {
  if (index_of(randomisation_names(), block.key) >= 0)
    block.fail("`" + block.key + "` is the name of a null.", "Give the fit another name.");
  estimator_ = std::make_shared<const Estimator>(block, context.patterns, context.window, context.has_radii);
}

std::optional<std::vector<double>> FitAnalysis::usable_estimate(std::span<const double> record) const {
  if (status_in(record, *estimator_) != FitStatus::converged) return std::nullopt;
  return std::vector(record.begin(), record.begin() + std::ssize(estimator_->parameters()));
}

Schema FitAnalysis::schema() const {
  using enum Column::Type;
  return {.dimensions = {Dimension::scaled("parameter", estimator_->parameters(), "parameters",
                                           "Give each model an analysis of its own.")},
          .columns = {{"estimate", {"parameter"}},
                      {"std_error", {"parameter"}},
                      {"mc_error", {"parameter"}},
                      {"status", {}, integer},
                      {"effective_samples"},
                      {"iterations", {}, integer},
                      {"objective"},
                      {"bootstrapped", {}, integer}},
          .gathered = {{"truth", {"parameter"}}},
          .attributes = {{"model", estimator_->model().name, "several models"},
                         {"status_names", join(fit_status_names(), " ")}}};
}

std::vector<double> FitAnalysis::compute(const Work& work) const {
  const Fit fit = estimator_->fit(work.survey, work.stream);
  std::vector<double> values = fit.estimate;
  append(values, fit.std_error);
  append(values, fit.mc_error);
  append(values, std::array{static_cast<double>(fit.status), fit.effective_samples, fit.iterations, fit.objective,
                            fit.bootstrapped ? 1.0 : 0.0});
  return values;
}

std::unique_ptr<Gatherer> FitAnalysis::gatherer(const Scenario& scenario) const {
  return std::make_unique<FitGatherer>(*estimator_, scenario);
}

AnalysisKind fit_kind() {
  return {"fit",
          [](const Setting& block, const AnalysisContext& context) {
            return std::make_unique<FitAnalysis>(block, context);
          },
          {{"estimates",
            "each fit's estimates, errors and status",
            {"estimate", "std_error", "mc_error", "truth", "status"}}},
          {{"estimators", estimator_descriptions()}}};
}

}  // namespace stipple
