#include "analyses/fit_analysis.hpp"

#include <fmt/format.h>

#include "fits/trend_faults.hpp"
#include "process/trend_terms.hpp"
#include "significance/monte_carlo.hpp"
#include "study/study.hpp"

namespace stipple {
namespace {

std::string explain(FitStatus status, const Estimator& estimator) {
  switch (status) {
    case FitStatus::boundary:
      return estimator.model().gibbs ? "the estimate is on a boundary, as gamma = 0 is when no pair is close (status 1)"
                                     : "the estimate is at the edge of the search, as when there are no clusters or "
                                       "`r` does not suit their size (status 1)";
    case FitStatus::no_estimate:
      return estimator.model().gibbs
                 ? "no estimate exists: too few points, a statistic at its extreme, or a broken hard core (status 2)"
                 : "no estimate exists: too few points or close pairs, or all at one end of the trend (status 2)";
    case FitStatus::not_converged:
      return "the fit did not converge (status 3)";
    default:
      return "the best fit is where the model has no density for a random count; try `points: fixed` or `saturation` "
             "(status 4)";
  }
}

/// Only a trend can put beta beyond the range of a double, so only such fits store the logarithms too, at the end.
bool stores_logarithms(const Estimator& estimator) { return !estimator.model().trend_terms.empty(); }
std::size_t logarithms_start(const Estimator& estimator) { return 3 * estimator.parameters().size() + 5; }

/// After the logarithms come a Poisson fit's likelihood and AIC, and then the faults.
std::size_t likelihood_start(const Estimator& estimator) {
  return logarithms_start(estimator) + (stores_logarithms(estimator) ? 2 * estimator.parameters().size() : 0);
}
bool stores_faults(const Estimator& estimator) {
  const Model& model = estimator.model();
  return !std::ranges::all_of(model.trend_terms, &TrendTerm::is_plain) || model.spares_absent_types();
}

/// For each of the fit's parameters. With a `profile` the annuli differ from one pattern to the next, and are left out.
std::vector<double> annulus_radii(const Estimator& estimator, double Parameter::* end) {
  const std::vector<Parameter>& all = estimator.model().parameters;
  std::vector<double> radii;
  for (const std::string& name : estimator.parameters()) {
    const auto found = std::ranges::find(all, name, &Parameter::name);
    radii.push_back(found != all.end() && !estimator.is_profiled() ? *found.*end : undefined);
  }
  return radii;
}
bool stores_annuli(const Estimator& estimator) {
  return std::ranges::any_of(annulus_radii(estimator, &Parameter::outer_radius), [](double r) { return r > 0; });
}

std::array<double, 2> with_aic(double log_likelihood, double parameters) {
  return {log_likelihood, 2 * (parameters - log_likelihood)};
}

FitStatus status_in(std::span<const double> record, const Estimator& estimator) {
  return static_cast<FitStatus>(record[3 * estimator.parameters().size()]);
}

bool lacks_reference(std::span<const double> record, const Estimator& estimator) {
  return stores_faults(estimator) && std::ranges::count(record.last(estimator.parameters().size()),
                                                        static_cast<double>(TrendFault::empty_reference)) > 0;
}

class FitGatherer final : public Gatherer {
 public:
  FitGatherer(const Estimator& estimator, const Scenario& scenario) : estimator_(estimator) {
    result_.values["truth"] = scenario.simulation ? estimator.truth(*scenario.simulation, scenario.model_setting)
                                                  : std::vector(estimator.parameters().size(), undefined);
    cuts_edges_ =
        scenario.simulation && estimator.has_free_edges_by_default() && scenario.simulation->sampler.margin > 0;
    if (!stores_annuli(estimator)) return;
    result_.values["inner_radius"] = annulus_radii(estimator, &Parameter::inner_radius);
    result_.values["outer_radius"] = annulus_radii(estimator, &Parameter::outer_radius);
  }

  void add(std::uint32_t /*replicate*/, std::span<const double> values) override {
    const Names& names = estimator_.parameters();
    const Names faults = stores_faults(estimator_) ? explain_faults(names, values.last(names.size())) : Names{};
    for (const std::string& fault : faults) ++result_.remarks[fault];
    if (cuts_edges_) {
      ++result_.remarks
            ["the fit takes `edge: free` by default, but the patterns go on beyond the window, which biases "
             "it; give it `edge: missing_data` under `mcml`, or `edge: free` if that is meant"];
    }
    const FitStatus status = status_in(values, estimator_);
    const auto is_cause = [&](double fault) {
      return fault > 0 && (static_cast<TrendFault>(fault) != TrendFault::absent_type || status == FitStatus::boundary);
    };
    if (status != FitStatus::converged && (faults.empty() || std::ranges::none_of(values.last(names.size()), is_cause)))
      ++result_.remarks[explain(status, estimator_)];
    if (status == FitStatus::converged && estimator_.outruns_distances(values))
      ++result_.remarks["the clusters lie within two steps of `r`, so `r` does not suit their size; lower its `max`"];
    if (lacks_some_errors(values))
      ++result_.remarks["some parameters rest on too few pairs to have an error; `std_error: bootstrap` may give one"];
    for (std::size_t k = 0; stores_logarithms(estimator_) && k < estimator_.parameters().size(); ++k) {
      if (!std::isnan(values[k]) || std::isnan(values[logarithms_start(estimator_) + k])) continue;
      ++result_.remarks["`" + estimator_.parameters()[k] +
                        "` at the trend's origin is too small or too large to store, so its `estimate` is NaN and "
                        "`log_estimate` holds its logarithm; a `trend_origin` among the points, or covariates measured "
                        "from their means, avoid that"];
    }
  }
  Gathered finish(const StripReader& /*read*/) override { return std::move(result_); }

 private:
  bool lacks_some_errors(std::span<const double> record) const {
    const std::size_t size = estimator_.parameters().size();
    std::array<bool, 2> found{};  // with an error, and without
    for (std::size_t k = 0; k < size && estimator_.model().gibbs && estimator_.model().gibbs->has_slight_terms; ++k) {
      if (record[k] > 0 && estimator_.parameters()[k].find("gamma") != std::string::npos)
        found.at(std::isnan(record[size + k]) ? 1 : 0) = true;
    }
    return found[0] && found[1];
  }

  const Estimator& estimator_;
  bool cuts_edges_ = false;
  Gathered result_;
};

}  // namespace

FitAnalysis::FitAnalysis(const Setting& block, const AnalysisContext& context) {
  if (index_of(randomisation_names(), block.key) >= 0)
    block.fail("`" + block.key + "` is the name of a null.", "Give the fit another name.");
  estimator_ =
      std::make_shared<const Estimator>(block, context.patterns, context.window, context.has_radii, context.covariates);
  covariates = covariates_of(estimator_->model());
}

std::optional<Fit> FitAnalysis::usable_fit(std::span<const double> record) const {
  return status_in(record, *estimator_) == FitStatus::converged ? estimates(record) : std::nullopt;
}

std::optional<Fit> FitAnalysis::estimates(std::span<const double> record) const {
  if (status_in(record, *estimator_) == FitStatus::no_estimate) return std::nullopt;
  const std::size_t size = estimator_->parameters().size();
  // A Gibbs model cannot be rebuilt from what is left. The others' intensity is fitted again.
  if (!estimator_->has_intensity() && lacks_reference(record, *estimator_)) return std::nullopt;
  Fit fit(size);
  std::ranges::copy(record.first(size), fit.estimate.begin());
  if (stores_logarithms(*estimator_))
    std::ranges::copy(record.subspan(logarithms_start(*estimator_), size), fit.log_estimate.begin());
  return fit;
}

void FitAnalysis::upgrade(std::vector<double>& record) const {
  if (stores_logarithms(*estimator_) && record.size() == logarithms_start(*estimator_)) add_logarithms(record);
  const std::size_t size = estimator_->parameters().size();
  if (estimator_->has_likelihood() && record.size() == likelihood_start(*estimator_))
    append(record, with_aic(record[logarithms_start(*estimator_) - 2], static_cast<double>(size)));
  if (stores_faults(*estimator_))
    record.resize(likelihood_start(*estimator_) + (estimator_->has_likelihood() ? 2 : 0) + size);
}

void FitAnalysis::add_logarithms(std::vector<double>& record) const {
  const Names& names = estimator_->parameters();
  const std::vector<Parameter>& parameters = estimator_->model().parameters;
  record.resize(record.size() + 2 * names.size(), undefined);
  const std::span logarithms = std::span(record).last(2 * names.size());
  for (std::size_t k = 0; k < names.size(); ++k) {
    const auto parameter = std::ranges::find(parameters, names[k], &Parameter::name);
    if (parameter == parameters.end() || !parameter->logarithmic || !(record[k] > 0)) continue;
    logarithms[k] = std::log(record[k]);
    logarithms[names.size() + k] = record[names.size() + k] / record[k];
  }
}

Errata FitAnalysis::errata(const Scenario& scenario) const {
  std::string reason;
  for (std::size_t i = 0; i < scenario.site_count() && reason.empty(); ++i)
    reason = estimator_->correction(scenario.site(i).window());
  const auto lost_all = [this](std::span<const double> record) {
    return status_in(record, *estimator_) == FitStatus::no_estimate && lacks_reference(record, *estimator_);
  };
  return {
      {Release::v0_2_0, reason},
      {Release::v0_3_0, estimator_->later_correction()},
      {Release::v0_3_0,
       stores_faults(*estimator_) ? "a pattern without the reference category lost all its estimates" : "", lost_all}};
}

Schema FitAnalysis::schema() const {
  using enum Column::Type;
  Schema schema{.dimensions = {Dimension::scaled("parameter", estimator_->parameters(), "parameters",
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
  if (stores_logarithms(*estimator_))
    append(schema.columns, std::vector<Column>{{"log_estimate", {"parameter"}}, {"log_std_error", {"parameter"}}});
  if (estimator_->has_likelihood()) append(schema.columns, std::vector<Column>{{"log_likelihood"}, {"aic"}});
  if (stores_faults(*estimator_)) schema.columns.push_back({"fault", {"parameter"}, integer});
  if (stores_annuli(*estimator_))
    append(schema.gathered, std::vector<Column>{{"inner_radius", {"parameter"}}, {"outer_radius", {"parameter"}}});
  return schema;
}

std::vector<double> FitAnalysis::compute(const Work& work) const {
  const Fit fit = estimator_->fit(work.survey, work.stream);
  std::vector<double> values = fit.estimate;
  append(values, fit.std_error);
  append(values, fit.mc_error);
  append(values, std::array{static_cast<double>(fit.status), fit.effective_samples, fit.iterations, fit.objective,
                            fit.bootstrapped ? 1.0 : 0.0});
  if (stores_logarithms(*estimator_)) {
    append(values, fit.log_estimate);
    append(values, fit.log_std_error);
  }
  const auto absent = std::ranges::count(fit.fault, static_cast<double>(TrendFault::absent)) +
                      std::ranges::count(fit.fault, static_cast<double>(TrendFault::absent_type)) +
                      std::ranges::count(fit.fault, static_cast<double>(TrendFault::empty_reference));
  if (estimator_->has_likelihood())
    append(values, with_aic(fit.log_likelihood, static_cast<double>(std::ssize(fit.fault) - absent)));
  if (stores_faults(*estimator_)) append(values, fit.fault);
  return values;
}

std::unique_ptr<Gatherer> FitAnalysis::gatherer(const Scenario& scenario, Stream /*stream*/) const {
  return std::make_unique<FitGatherer>(*estimator_, scenario);
}

std::shared_ptr<const FitAnalysis> fit_with_intensity(const Setting& name, const AnalysisContext& context) {
  Names names;
  for (const auto& analysis : context.others("fit")) {
    names.push_back(analysis->name);
    if (analysis->name != name.text()) continue;
    std::shared_ptr<const FitAnalysis> fit = std::dynamic_pointer_cast<const FitAnalysis>(analysis);
    if (const std::string obstacle = FittedIntensity::obstacle(*fit->estimator()); !obstacle.empty())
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
          {{"estimators", estimator_descriptions()}}};
}

}  // namespace stipple
