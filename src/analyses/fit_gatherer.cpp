#include "analyses/fit_gatherer.hpp"

#include "analyses/fit_measures.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"

namespace stipple {
namespace {

template <class Member>
std::vector<double> each_parameters(const Targets& targets, Member member) {
  std::vector<double> values;
  for (const Parameter& parameter : targets.parameters()) values.push_back(parameter.*member);
  return values;
}

std::vector<double> truths_in(const Scenario& scenario, int index) {
  const auto& analysis = dynamic_cast<const FitAnalysis&>(*scenario.analyses[index]);
  const PatternSource& source = *scenario.source;
  const Estimator& estimator = *analysis.estimator();
  return Targets(analysis.targets())
      .truths(source.simulation() != nullptr ? estimator.truth(*source.simulation(), *source.model_setting())
                                             : std::vector(estimator.parameters().size(), undefined));
}

/// One analysis's fits in a scenario, with its derived parameters.
struct CollectedFits : FitValues {
  CollectedFits(const Scenario& scenario, int index)
      : targets(dynamic_cast<const FitAnalysis&>(*scenario.analyses[index]).targets()) {
    error = estimate = std::vector(scenario.replicates * targets.parameters().size(), undefined);
    status.assign(scenario.replicates, -1);
    truth = truths_in(scenario, index);
    logarithmic = each_parameters(targets, &Parameter::logarithmic);
    if (!scenario.draws.empty()) find_drawn_truths(scenario, index);
  }

  /// Gives the fit with its derived parameters.
  Fit add(std::uint32_t replicate, const Fit& own) {
    Fit fit = targets.extended(own);
    const auto start = static_cast<std::ptrdiff_t>(replicate * truth.size());
    std::ranges::copy(fit.estimate, estimate.begin() + start);
    std::ranges::copy(fit.std_error, error.begin() + start);
    status[replicate] = static_cast<double>(fit.status);
    if (fit.lower.empty()) return fit;
    for (const auto& [all, bounds] : {std::pair(&lower, &fit.lower), std::pair(&upper, &fit.upper)}) {
      all->resize(estimate.size(), undefined);
      std::ranges::copy(*bounds, all->begin() + start);
    }
    return fit;
  }

  /// The scenario keeps a truth only where all its replicates have that one.
  void find_drawn_truths(const Scenario& scenario, int index) {
    for (std::uint32_t replicate = 0; replicate < scenario.replicates; ++replicate) {
      check_interruption();
      std::vector<double> own(truth.size(), undefined);
      try {
        own = truths_in(scenario.as_drawn(replicate).value(), index);
      } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): that replicate has failed, and said why
      }
      append(replicate_truth, own);
      for (std::size_t k = 0; k < own.size(); ++k) truth[k] = replicate == 0 || own[k] == truth[k] ? own[k] : undefined;
    }
  }

  Targets targets;
};

class FitGatherer final : public Gatherer {
 public:
  FitGatherer(const FitAnalysis& analysis, const Scenario& scenario)
      : name_(scenario.label.empty() ? analysis.name : analysis.name + " (" + scenario.label + ")"),
        estimator_(*analysis.estimator()),
        source_(scenario.source_of(analysis)),
        fits_(scenario, analysis.index) {
    if (analysis.peer >= 0) others_.emplace(scenario, analysis.peer);
    if (source_.simulation() == nullptr) return;
    origin_ = *source_.simulation();
    if (analysis.region >= 0) origin_->sampler.margin = infinity;  // the patterns go on beyond it
  }

  void add(std::uint32_t replicate, const Fields& record) override {
    const Fit own = fit_in(record);
    const Names remarks = source_.site_facts(replicate).lacks_region
                              ? Names{"there is no estimate, because the pattern lacks the region"}
                              : estimator_.remarks(own, origin_ ? &*origin_ : nullptr);
    for (const std::string& remark : remarks) ++result_.remarks[remark];
    const Fit fit = fits_.add(replicate, own);
    for (std::size_t k = own.estimate.size(); k < fit.estimate.size() && has_estimate(fits_.status[replicate]); ++k) {
      if (std::isnan(fit.estimate[k]))
        ++result_.remarks["the formula of `" + fits_.targets.parameters()[k].name +
                          "` has no finite value, so its measures leave that fit out, as failed"];
      else if (std::isnan(fit.std_error[k]) && !record.has("covariance") &&
               std::ranges::none_of(own.std_error, [](double error) { return std::isnan(error); }))
        ++result_.remarks["`" + fits_.targets.parameters()[k].name +
                          "` has no error, since that needs `store: {covariance: true}`"];
    }
  }
  void add_peer(std::uint32_t replicate, const Fields& record) override {
    others_.value().add(replicate, fit_in(record));
  }

  Gathered finish(const StripReader& /*read*/) override {
    result_.values = fit_measures(fits_, source_.is_single_chain());
    bool lacks_truths = false;
    for (std::size_t k = 0; k < fits_.truth.size(); ++k) {
      if (others_) compare(k, *others_);
      lacks_truths |= fits_.lacks_some_truths(k);
    }
    if (lacks_truths)
      result_.warnings.push_back(
          name_ +
          ": only some of the draws lie in the fitted family, so it has no bias, RMSE or coverage; "
          "`replicate_truth` shows which.");
    result_.values["truth"] = fits_.truth;
    result_.values["replicate_truth"] = fits_.replicate_truth;
    result_.values["logarithmic"] = fits_.logarithmic;
    result_.values["inner_radius"] = each_parameters(fits_.targets, &Parameter::inner_radius);
    result_.values["outer_radius"] = each_parameters(fits_.targets, &Parameter::outer_radius);
    return std::move(result_);
  }

 private:
  /// Two parameters of one name are not the same if their truths differ, as with two origins of a trend.
  void compare(std::size_t k, const CollectedFits& others) {
    const std::string& parameter = fits_.targets.parameters()[k].name;
    const int place = index_of(others.targets.names(), parameter);
    bool differs = false;
    for (std::size_t i = 0; place >= 0 && i < fits_.status.size(); ++i) {
      const double truth = fits_.truth_of(i, k);
      differs |= std::abs(truth - others.truth_of(i, place)) > 1e-9 * std::abs(truth) + 1e-300;
    }
    if (differs)
      result_.warnings.push_back(name_ + ": `" + parameter +
                                 "` has another truth than under `relative_to`, so it has no `rmse_ratio`.");
    put_rmse_ratio(result_.values, fits_.errors_of(k),
                   place >= 0 && !differs ? others.errors_of(place) : std::vector(fits_.status.size(), undefined),
                   source_.is_single_chain());
  }

  std::string name_;
  const Estimator& estimator_;
  const PatternSource& source_;
  std::optional<Simulation> origin_;
  CollectedFits fits_;
  std::optional<CollectedFits> others_;
  Gathered result_;
};

}  // namespace

std::unique_ptr<Gatherer> fit_gatherer(const FitAnalysis& analysis, const Scenario& scenario) {
  return std::make_unique<FitGatherer>(analysis, scenario);
}

}  // namespace stipple
