// The nulls that are models: one that the test writes out, and one that a fit of the study has estimated.
#include <fmt/format.h>

#include "process/trend_terms.hpp"
#include "samplers/validation.hpp"
#include "significance/null_registry.hpp"
#include "support/hearing.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

const Key null_sampler_key{"sampler", "as under `simulate`"};
const Key null_given_key{"given", "types whose observed points are kept, such as a hierarchy's upper levels"};

class SimulatedNull : public Null {
 public:
  using Null::Null;

  Sampler sampler(const Trial& trial) const final {
    const auto window = std::make_shared<const Window>(window_for(trial.observed.window()));
    return [this, trial, window,
            simulation =
                conditioned(simulation_for(trial), trial.observed.pattern()).prepared(*window)](const Stream& stream) {
      const Stage drawing(0, simulation.uses_chain() ? 0.95 : 0);
      const auto draw = [&] {
        const Hearing hearing;
        Draw own = simulation.draw(*window, stream);
        own.remarks = hearing.remarks();
        return own;
      };
      const auto bytes = [](const Draw& own) { return sizeof(Point) * (own.pattern.size() + own.state.size() + 16); };
      Draw drawn = trial.memory != nullptr ? trial.memory->recall<Draw>(stream, draw, bytes) : draw();
      std::ranges::for_each(drawn.remarks, Hearing::remark);
      drawn.pattern = in_place_of(trial.observed.pattern(), std::move(drawn.pattern), stream);
      return with_marks(trial.observed, std::move(drawn), stream);
    };
  }
  bool draws_from_model() const final { return true; }

 protected:
  virtual Simulation simulation_for(const Trial& trial) const = 0;
  virtual Window window_for(const Window& window) const { return window; }
  /// A drawn pattern with the study's types.
  virtual Pattern in_place_of(const Pattern& observed, Pattern drawn, const Stream& stream) const = 0;

  bool moves(int type) const override {
    return std::ranges::none_of(simulation_.given_types,
                                [&](int given) { return simulation_.model.types[given] == types_[type]; });
  }

  /// With the counts and the given points that it takes from the pattern.
  Simulation conditioned(Simulation simulation, const Pattern& pattern) const {
    simulation.given_types = simulation_.given_types;
    if (!takes_counts_ && simulation.given_types.empty()) return simulation;
    const Pattern own = retype(pattern, types_, simulation.model.types);
    if (takes_counts_) simulation.counts = count_by_type(own, simulation.model.type_count());
    for (const Point& point : own) {
      if (std::ranges::count(simulation.given_types, point.type) > 0) simulation.given.push_back(point);
    }
    return simulation;
  }

  bool needs_types() const {
    return summary_.is_all_pairs() || (summary_.sees_all && types_.size() > 1) ||
           std::ranges::any_of(summary_.needs, [](const auto& need) { return !need.first.is_any(); });
  }

  void check_types(const Setting& against, std::string_view remedy) const {
    const Names& own = simulation_.model.types;
    if ((needs_types() || (!own.empty() && (takes_counts_ || !types_.empty()))) &&
        !std::ranges::is_permutation(own, types_))
      against.fail(fmt::format("the patterns have the types [{}], but the null has [{}].", join(types_), join(own)),
                   remedy);
  }

  void read_given(const Setting& block) {
    if (const Setting* given = block.find("given")) set_given_types(simulation_, given->names(), *given);
    if (simulation_.sampler.thin)
      block.at("sampler").fail("a test needs independent simulations.", "Give `steps` in place of `thin`.");
  }

  Simulation simulation_;
  bool takes_counts_ = false;
};

class ModelNull final : public SimulatedNull {
 public:
  explicit ModelNull(const NullContext& context) : SimulatedNull(context), block_(context.block) {
    const Setting& block = context.block;
    block_.set("model", context.against);
    Setting own = block_;
    own.erase("points");
    own.erase("sampler");  // read below, once it is known whether the count is fixed
    simulation_ = parse_simulation(own, context.window, types_, context.covariates);
    simulation_.model.may_omit_types = !needs_types();
    const Model& model = simulation_.model;
    takes_counts_ = block.has("points") ? block.at("points").choice({"random", "fixed"}) == 1
                                        : model.gibbs && std::isnan(model.activities().back());
    if (takes_counts_ && !model.gibbs)
      block.at("points").fail(model.name + " has a random number of points.", "Remove `points`.");
    if (simulation_.components.empty()) {
      simulation_.sampler = block.has("sampler") ? SamplerOptions::read(block.at("sampler"), takes_counts_)
                                                 : SamplerOptions::standard(takes_counts_);
    }
    check_types(context.against, "Use a model with the same types.");
    read_given(block);
  }

  void check(const Site& site, const Pattern* data) const override {
    check_logarithms(simulation_.model, site.covariates(), site.window(), nullptr, block_.at("against"));
    validate_simulation(
        conditioned(simulation_.with_covariates(site.covariates()), data != nullptr ? *data : Pattern{}), block_,
        site.window());
  }
  std::vector<std::size_t> covariates() const override { return simulation_.covariates(); }
  bool is_free_of_pattern() const override { return simulation_.given_types.empty(); }
  bool takes_counts() const override { return takes_counts_; }

 private:
  Simulation simulation_for(const Trial& trial) const override {
    return simulation_.with_covariates(trial.observed.site().covariates());
  }
  Pattern in_place_of(const Pattern& /*observed*/, Pattern drawn, const Stream& /*stream*/) const override {
    return retype(std::move(drawn), simulation_.model.types, types_);
  }

  Setting block_;  // as a `simulate` would have it
};

class FitNull final : public SimulatedNull {
 public:
  explicit FitNull(const NullContext& context)
      : SimulatedNull(context),
        estimator_(std::dynamic_pointer_cast<const ModelEstimator>(context.fits.at(context.against.text()))) {
    if (!estimator_)
      context.against.fail(
          fmt::format("the fit `{}` gives estimates, but no model to simulate.", excerpt(context.against.text())),
          "Name another fit, or write out a model.");
    simulation_.model = estimator_->model();
    if (const Setting* sampler = context.block.find("sampler")) {
      simulation_.sampler = SamplerOptions::read(*sampler, estimator_->has_fixed_count());
      has_sampler_ = true;
      has_margin_ = sampler->has("margin");
    }
    if (estimator_->fitted_types().is_any()) {
      check_types(context.against, simulation_.model.types.empty()
                                       ? "Use a model with the same types, or give the fit a `type`."
                                       : "Use a model with the same types.");
    } else if (const Setting* given = context.block.find("given")) {
      given->fail("the types that the fit is not of are kept already.", "Remove `given`, or the fit's `type`.");
    }
    read_given(context.block);
  }

  const ModelEstimator* estimator() const override { return estimator_.get(); }

 private:
  Simulation simulation_for(const Trial& trial) const override {
    Simulation simulation = estimator_->simulation(trial.fit, trial.observed);
    if (has_sampler_) {
      const double margin = simulation.sampler.margin;
      simulation.sampler = simulation_.sampler;
      if (!has_margin_) simulation.sampler.margin = margin;
    }
    // What a sampler can do may depend on the estimates.
    const auto method = simulation.sampler.method;
    if ((method == SamplerOptions::Method::perfect || method == SamplerOptions::Method::ripley) &&
        std::isinf(simulation.model.log_interaction_bound())) {
      throw std::runtime_error("the fitted model is not repulsive and pairwise, as the test's `sampler` needs");
    }
    return simulation;
  }
  Window window_for(const Window& window) const override { return estimator_->window_for(window); }
  Pattern in_place_of(const Pattern& observed, Pattern drawn, const Stream& stream) const override {
    return estimator_->in_place_of(observed, std::move(drawn), stream);
  }
  bool moves(int type) const override { return estimator_->fitted_types().holds(type) && SimulatedNull::moves(type); }

  std::shared_ptr<const ModelEstimator> estimator_;
  bool has_sampler_ = false;
  bool has_margin_ = false;
};

}  // namespace

NullEntry model_null() {
  return {{"{name: MODEL, ...}",
           "a model",
           {{"points", "random, or fixed at the observed counts (the default without beta)"},
            null_sampler_key,
            null_given_key}},
          make_null<ModelNull>,
          [](const Setting& against, const FitsByName& fits) {
            // These two need no settings, so their bare names will do.
            return !against.is_scalar() ||
                   (index_of({"poisson", "binomial"}, against.text()) >= 0 && !fits.contains(against.text()));
          }};
}

NullEntry fit_null() {
  return {
      {"FIT",
       "the model that the fit of this name estimated; the test is conservative unless it is adjusted",
       {null_sampler_key,
        null_given_key,
        {"adjust", "true ranks the p-value among those of refitted simulations; `simulations` is then 99 by default"},
        {"refits", "how many of those; 199 by default"}}},
      make_null<FitNull>,
      [](const Setting& against, const FitsByName& fits) {
        return against.is_scalar() && fits.contains(against.text());
      }};
}

}  // namespace stipple
