#include "analyses/fit_analysis.hpp"

#include <fmt/format.h>

#include "analyses/measures.hpp"
#include "analyses/uses.hpp"
#include "estimators/registry.hpp"
#include "significance/null_registry.hpp"
#include "study/study.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"

namespace stipple {
namespace {

/// The columns that have a value for each parameter, if the estimator gives them.
constexpr std::array<std::pair<const char*, std::vector<double> Fit::*>, 6> parameter_columns{
    {{"estimate", &Fit::estimate},
     {"std_error", &Fit::std_error},
     {"mc_error", &Fit::mc_error},
     {"log_estimate", &Fit::log_estimate},
     {"log_std_error", &Fit::log_std_error},
     {"fault", &Fit::fault}}};

Fit fit_in(const Fields& record) {
  Fit fit(record["estimate"].size());
  for (const auto& [name, values] : parameter_columns) {
    if (record.has(name)) std::ranges::copy(record[name], (fit.*values).begin());
  }
  fit.status = record.get<FitStatus>("status");
  return fit;
}

bool has_fault(const Fields& record, TrendFault fault) {
  return record.has("fault") && std::ranges::count(record["fault"], static_cast<double>(fault)) > 0;
}

template <class Member>
std::vector<double> each_parameters(const Estimator& estimator, Member member) {
  std::vector<double> values;
  for (const Parameter& parameter : estimator.parameters()) values.push_back(parameter.*member);
  return values;
}

bool has_annuli(const Estimator& estimator) {
  return std::ranges::any_of(estimator.parameters(), [](const Parameter& own) { return own.outer_radius > 0; });
}

std::vector<double> truth_in(const Estimator& estimator, const PatternSource& source) {
  return source.simulation() != nullptr ? estimator.truth(*source.simulation(), *source.model_setting())
                                        : std::vector(estimator.parameters().size(), undefined);
}

class FitGatherer final : public Gatherer {
 public:
  FitGatherer(const FitAnalysis& analysis, const Scenario& scenario)
      : name_(scenario.label.empty() ? analysis.name : analysis.name + " (" + scenario.label + ")"),
        estimator_(*analysis.estimator()),
        source_(*scenario.source) {
    const std::size_t size = estimator_.parameters().size();
    const std::size_t replicates = scenario.replicates;
    fits_ = {.estimate = std::vector(replicates * size, undefined),
             .error = std::vector(replicates * size, undefined),
             .status = std::vector(replicates, -1.0),
             .truth = truth_in(estimator_, source_),
             .logarithmic = each_parameters(estimator_, &Parameter::logarithmic)};
    if (estimator_.extras().intervals) fits_.lower = fits_.upper = fits_.estimate;
    if (!scenario.draws.empty()) find_truths(analysis.index, scenario);
  }

  void add(std::uint32_t replicate, const Fields& record) override {
    const Fit fit = fit_in(record);
    for (const std::string& remark : estimator_.remarks(fit, source_.simulation())) ++result_.remarks[remark];
    std::ranges::copy(fit.estimate, &fits_.estimate[replicate * fit.estimate.size()]);
    std::ranges::copy(fit.std_error, &fits_.error[replicate * fit.estimate.size()]);
    fits_.status[replicate] = record.get("status");
    if (fits_.lower.empty()) return;
    std::ranges::copy(record["own_lower"], &fits_.lower[replicate * fit.estimate.size()]);
    std::ranges::copy(record["own_upper"], &fits_.upper[replicate * fit.estimate.size()]);
  }

  Gathered finish(const StripReader& /*read*/) override {
    result_.values = fit_measures(fits_, source_.is_single_chain());
    for (std::size_t k = 0; k < fits_.truth.size(); ++k) {
      if (!fits_.lacks_some_truths(k)) continue;
      result_.warnings = {name_ +
                          ": only some of the draws lie in the fitted family, so it has no bias, RMSE or coverage; "
                          "`replicate_truth` shows which."};
    }
    result_.values["truth"] = fits_.truth;
    result_.values["replicate_truth"] = fits_.replicate_truth;
    result_.values["logarithmic"] = fits_.logarithmic;
    result_.values["inner_radius"] = each_parameters(estimator_, &Parameter::inner_radius);
    result_.values["outer_radius"] = each_parameters(estimator_, &Parameter::outer_radius);
    return std::move(result_);
  }

 private:
  /// The scenario keeps a truth only where all its replicates have that one.
  void find_truths(int index, const Scenario& scenario) {
    for (std::uint32_t replicate = 0; replicate < scenario.replicates; ++replicate) {
      check_interruption();
      std::vector<double> truth(fits_.truth.size(), undefined);
      try {
        const Scenario own = scenario.as_drawn(replicate).value();
        truth = truth_in(*dynamic_cast<const FitAnalysis&>(*own.analyses[index]).estimator(), *own.source);
      } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): that replicate has failed, and said why
      }
      append(fits_.replicate_truth, truth);
      for (std::size_t k = 0; k < truth.size(); ++k)
        fits_.truth[k] = replicate == 0 || truth[k] == fits_.truth[k] ? truth[k] : undefined;
    }
  }

  std::string name_;
  const Estimator& estimator_;
  const PatternSource& source_;
  FitValues fits_;
  Gathered result_;
};

}  // namespace

FitAnalysis::FitAnalysis(const Setting& block, const AnalysisContext& context) : has_draws_(context.has_draws) {
  if (is_reserved_for_null(block.key))
    block.fail("`" + block.key + "` is the name of a null.", "Give the fit another name.");
  estimator_ =
      read_estimator(block, {with_uses(context), context.window, context.source.has_radii, context.covariates});
  covariates = estimator_->covariates();
  inputs = estimator_->inputs();
}

std::optional<Fit> FitAnalysis::usable_fit(const Fields& record) const {
  return record.get<FitStatus>("status") == FitStatus::converged ? estimates(record) : std::nullopt;
}

std::optional<Fit> FitAnalysis::estimates(const Fields& record) const {
  if (record.get<FitStatus>("status") == FitStatus::no_estimate) return std::nullopt;
  // A Gibbs model cannot be rebuilt from what is left. The others' intensity is fitted again.
  if (with_model() != nullptr && !with_model()->has_intensity() && has_fault(record, TrendFault::empty_reference))
    return std::nullopt;
  return fit_in(record);
}

Errata FitAnalysis::errata(const Scenario& scenario) const {
  std::string reason;
  for (std::size_t i = 0; i < scenario.source->site_count() && reason.empty(); ++i)
    reason = estimator_->correction(scenario.site(i).window());
  const auto lost_all = [](const Fields& record) {
    return record.get<FitStatus>("status") == FitStatus::no_estimate && has_fault(record, TrendFault::empty_reference);
  };
  return {
      {Release::v0_2_0, reason},
      {Release::v0_3_0, estimator_->later_correction()},
      {Release::v0_3_0,
       estimator_->extras().faults ? "a pattern without the reference category lost all its estimates" : "", lost_all}};
}

Schema FitAnalysis::schema() const {
  using enum Column::Type;
  Schema schema{.dimensions = {Dimension::scaled("parameter", estimator_->names(), "parameters",
                                                 "Give each model an analysis of its own.")},
                .columns = {{"estimate", {"parameter"}},
                            {"std_error", {"parameter"}},
                            {"mc_error", {"parameter"}},
                            {"status", {}, integer},
                            {"effective_samples"},
                            {"iterations", {}, integer},
                            {"objective"},
                            {"bootstrapped", {}, integer}},
                .gathered = {{"truth", {"parameter"}}, {"logarithmic", {"parameter"}, integer}},
                .attributes = {{"model", estimator_->model_name(), "several models"},
                               {"status_names", join(fit_status_names(), " ")}}};
  append(schema.gathered, fit_measure_columns());
  const Estimator::Extras extras = estimator_->extras();
  if (extras.logarithms)
    append(schema.columns, std::vector<Column>{{"log_estimate", {"parameter"}}, {"log_std_error", {"parameter"}}});
  if (extras.likelihood) append(schema.columns, std::vector<Column>{{"log_likelihood"}, {"aic"}});
  if (extras.faults) schema.columns.push_back({"fault", {"parameter"}, integer});
  if (extras.intervals)
    append(schema.columns, std::vector<Column>{{"own_lower", {"parameter"}}, {"own_upper", {"parameter"}}});
  if (has_draws_)
    schema.gathered.push_back({.name = "replicate_truth", .dimensions = {"parameter"}, .is_by_replicate = true});
  if (has_annuli(*estimator_))
    append(schema.gathered, std::vector<Column>{{"inner_radius", {"parameter"}}, {"outer_radius", {"parameter"}}});
  return schema;
}

void FitAnalysis::compute(const Work& work, Draft& record) const {
  const Fit fit = estimator_->fit(work.survey, work.stream, true);
  for (const auto& [column, values] : parameter_columns) {
    if (record.has(column)) record.set(column, fit.*values);
  }
  record.set("status", fit.status);
  record.set("effective_samples", fit.effective_samples);
  record.set("iterations", fit.iterations);
  record.set("objective", fit.objective);
  record.set("bootstrapped", fit.bootstrapped);
  if (!fit.lower.empty()) {
    record.set("own_lower", fit.lower);
    record.set("own_upper", fit.upper);
  }
  if (!record.has("aic")) return;
  const auto is_counted = [](double fault) {
    using enum TrendFault;
    return std::ranges::count(std::array{absent, absent_type, empty_reference}, static_cast<TrendFault>(fault)) == 0;
  };
  record.set("log_likelihood", fit.log_likelihood);
  record.set("aic", 2 * (static_cast<double>(std::ranges::count_if(fit.fault, is_counted)) - fit.log_likelihood));
}

std::unique_ptr<Gatherer> FitAnalysis::gatherer(const Scenario& scenario) const {
  return std::make_unique<FitGatherer>(*this, scenario);
}

std::shared_ptr<const FitAnalysis> fit_with_intensity(const Setting& name, const AnalysisContext& context) {
  Names names;
  for (const auto& analysis : context.others("fit")) {
    names.push_back(analysis->name);
    if (analysis->name != name.text()) continue;
    std::shared_ptr<const FitAnalysis> fit = std::dynamic_pointer_cast<const FitAnalysis>(analysis);
    if (const std::string obstacle =
            fit->with_model() != nullptr ? FittedIntensity::obstacle(*fit->with_model()) : "it gives no model";
        !obstacle.empty())
      name.fail(fmt::format("the fit `{}` has no intensity to show, since {}.", fit->name, obstacle),
                "Name another fit.");
    return fit;
  }
  name.fail(fmt::format("the study has no fit called `{}`.", excerpt(name.text())),
            names.empty() ? "Add one under `analyses`." : suggest(name.text(), names));
}

AnalysisKind fit_kind() {
  return {"fit",
          [](const Setting& block, const AnalysisContext& context) {
            return std::make_unique<FitAnalysis>(block, context);
          },
          {{"estimates",
            "each fit's estimates, errors and status",
            {"estimate", "std_error", "mc_error", "truth", "status"}},
           {"log_estimates",
            "the same on the log scale, for the positive parameters of fits with a trend",
            {"log_estimate", "log_std_error", "status"}},
           {"likelihoods", "each Poisson fit's log likelihood and AIC", {"log_likelihood", "aic", "status"}}},
          {{"estimators", descriptions_of(estimator_registry())}}};
}

}  // namespace stipple
