#include "analyses/fit_analysis.hpp"

#include <fmt/format.h>

#include "analyses/fit_gatherer.hpp"
#include "analyses/fit_measures.hpp"
#include "analyses/uses.hpp"
#include "estimators/registry.hpp"
#include "significance/null_registry.hpp"
#include "study/study.hpp"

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

/// Known only between parameters that have errors, whose squares are its diagonal.
std::vector<double> stored_covariance(const Fit& fit) {
  const std::size_t size = fit.estimate.size();
  std::vector<double> values = fit.covariance;
  values.resize(size * size, undefined);
  for (std::size_t at = 0; at < values.size(); ++at) {
    if (at / size == at % size) values[at] = square(fit.std_error[at / size]);
    if (std::isnan(fit.std_error[at / size] + fit.std_error[at % size])) values[at] = undefined;
  }
  return values;
}

/// Sets those of the fit's columns by parameter that the record has.
void set_by_parameter(const Fit& fit, Draft& record) {
  for (const auto& [column, values] : parameter_columns) {
    if (record.has(column)) record.set(column, fit.*values);
  }
  if (record.has("covariance")) record.set("covariance", stored_covariance(fit));
  if (fit.lower.empty() || !record.has("own_lower")) return;
  record.set("own_lower", fit.lower);
  record.set("own_upper", fit.upper);
}

bool has_fault(const Fields& record, TrendFault fault) {
  return record.has("fault") && std::ranges::count(record["fault"], static_cast<double>(fault)) > 0;
}

bool has_annuli(const Estimator& estimator) {
  return std::ranges::any_of(estimator.parameters(), [](const Parameter& own) { return own.outer_radius > 0; });
}

std::shared_ptr<const Estimator> read_fit_block(const Setting& block, const AnalysisContext& context) {
  if (is_reserved_for_null(block.key))
    block.fail("`" + block.key + "` is the name of a null.", "Give the fit another name.");
  return read_estimator(
      block,
      {with_uses(context), context.window, context.source.has_radii, context.covariates, context.stores.covariance},
      measure_keys);
}

}  // namespace

Fit fit_in(const Fields& record) {
  Fit fit(record["estimate"].size());
  for (const auto& [name, values] : parameter_columns) {
    if (record.has(name)) std::ranges::copy(record[name], (fit.*values).begin());
  }
  for (const auto& [name, values] : {std::pair("own_lower", &Fit::lower), std::pair("own_upper", &Fit::upper),
                                     std::pair("covariance", &Fit::covariance)}) {
    if (record.has(name)) append(fit.*values, record[name]);
  }
  fit.status = record.get<FitStatus>("status");
  fit.bootstrapped = record.has("bootstrapped") && record["bootstrapped"][0] == 1;
  return fit;
}

FitAnalysis::FitAnalysis(const Setting& block, const AnalysisContext& context)
    : estimator_(read_fit_block(block, context)),
      targets_(block, *estimator_),
      has_draws_(context.has_draws),
      has_covariance_(context.stores.covariance) {
  covariates = estimator_->covariates();
  inputs = estimator_->inputs();
  if (!block.has("relative_to")) return;
  relative_to_ = block.at("relative_to");
  const Names fits = context.names("fit");
  peer = static_cast<int>(context.blocks->find(fits[relative_to_.choice(fits)]) - context.blocks->items.data());
}

void FitAnalysis::check_peer(const Analysis& other) const {
  const Names others = dynamic_cast<const FitAnalysis&>(other).targets().names();
  if (std::ranges::none_of(targets_.names(), [&](const std::string& own) { return index_of(others, own) >= 0; }))
    relative_to_.fail(fmt::format("`{}` and `{}` have no parameter of the same name.", name, other.name),
                      "Name another fit, or give one of them the other's parameters with `derive`.");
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
    reason = estimator_->correction(scenario.source->window(i));
  const auto lost_all = [](const Fields& record) {
    return record.get<FitStatus>("status") == FitStatus::no_estimate && has_fault(record, TrendFault::empty_reference);
  };
  return {
      {Release::v0_2_0, reason},
      {Release::v0_3_0, estimator_->later_correction()},
      {Release::v0_3_0,
       estimator_->extras().faults ? "a pattern without the reference category lost all its estimates" : "", lost_all}};
}

Schema FitAnalysis::schema_over(const Names& parameters) const {
  using enum Column::Type;
  const auto axis = [&](const char* own) {
    return Dimension::scaled(own, parameters, "parameters", "Give each model an analysis of its own.");
  };
  Schema schema{.dimensions = {axis("parameter")},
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
  if (has_covariance_) {
    schema.dimensions.push_back(axis("other_parameter"));
    schema.columns.push_back({"covariance", {"parameter", "other_parameter"}});
  }
  if (peer >= 0) {
    append(schema.gathered, measure_columns({"rmse_ratio"}, {"parameter"}));
    schema.gathered.push_back({"paired", {"parameter"}, integer});
    schema.attributes.push_back({"relative_to", relative_to_.text(), "several fits"});
  }
  if (targets_.has_given_truth()) schema.attributes.push_back({"has_given_truth", 1});
  if (has_draws_)
    schema.gathered.push_back({.name = "replicate_truth", .dimensions = {"parameter"}, .is_by_replicate = true});
  if (has_annuli(*estimator_))
    append(schema.gathered, std::vector<Column>{{"inner_radius", {"parameter"}}, {"outer_radius", {"parameter"}}});
  return schema;
}

void FitAnalysis::compute(const Work& work, Draft& record) const {
  const Fit fit = work.survey.site().lacks_region() ? Fit::without_estimate(estimator_->parameters().size())
                                                    : estimator_->fit(work.survey, work.stream, true);
  set_by_parameter(fit, record);
  record.set("status", fit.status);
  record.set("effective_samples", fit.effective_samples);
  record.set("iterations", fit.iterations);
  record.set("objective", fit.objective);
  record.set("bootstrapped", fit.bootstrapped);
  if (!record.has("aic")) return;
  const auto is_counted = [](double fault) {
    using enum TrendFault;
    return std::ranges::count(std::array{absent, absent_type, empty_reference}, static_cast<TrendFault>(fault)) == 0;
  };
  record.set("log_likelihood", fit.log_likelihood);
  record.set("aic", 2 * (static_cast<double>(std::ranges::count_if(fit.fault, is_counted)) - fit.log_likelihood));
}

std::function<void(const Fields&, Draft&)> FitAnalysis::widener() const {
  if (!targets_.has_derived()) return nullptr;
  return [targets = targets_](const Fields& record, Draft& shown) mutable {
    for (const Layout::Entry& entry : record.layout().entries()) shown.begin_with(entry.name, record[entry.name]);
    set_by_parameter(targets.extended(fit_in(record)), shown);
  };
}

std::unique_ptr<Gatherer> FitAnalysis::gatherer(const Scenario& scenario) const {
  return fit_gatherer(*this, scenario);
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
  return {
      "fit",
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
      {{"estimators", descriptions_of(estimator_registry()),
        "Any fit also takes `truth: {scale: 0.02}`, `derive: {log_gamma: \"log(gamma)\"}` and `relative_to: FIT`."}}};
}

}  // namespace stipple
