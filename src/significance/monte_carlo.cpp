#include "significance/monte_carlo.hpp"

#include <fmt/format.h>

#include "models/registry.hpp"
#include "process/trend_terms.hpp"
#include "samplers/validation.hpp"
#include "significance/inhomogeneous_null.hpp"
#include "summaries/registry.hpp"
#include "support/limits.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

const Names method_names{"rank", "pointwise", "maximum", "integrated"};
const Names null_keys{"points", "sampler", "given", "within", "adjust", "refits"};

}  // namespace

const Names& randomisation_names() {
  static const Names names{"csr", "random_labelling", "torus_shift"};
  return names;
}

const std::vector<Description>& null_descriptions() {
  static const std::vector<Description> descriptions = [] {
    const Key sampler{"sampler", "as under `simulate`"};
    const Key given{"given", "types whose observed points are kept, such as a hierarchy's upper levels"};
    return std::vector<Description>{
        {"csr", "uniform independent points, as many of each type as observed", {}},
        {"random_labelling",
         "the observed locations with their types shuffled; for a summary of marks, with the marks shuffled",
         {{"within", "only the points of these types exchange them"}}},
        {"torus_shift", "each type shifted at random round the rectangle; the types of a list move together", {}},
        {"{name: MODEL, ...}",
         "a model",
         {{"points", "random, or fixed at the observed counts (the default without beta)"}, sampler, given}},
        {"FIT",
         "the model that the fit of this name estimated; the test is conservative unless it is adjusted",
         {sampler,
          given,
          {"adjust", "true ranks the p-value among those of refitted simulations; `simulations` is then 99 by default"},
          {"refits", "how many of those; 199 by default"}}},
        {"inhomogeneous",
         "independent points from the summary's `intensity`, which each simulation estimates again",
         {}},
        {"TEST", "the very simulations of the test of this name, which are then drawn once for both", {}}};
  }();
  return descriptions;
}

const Description& test_description() {
  static const Description description{
      "test",
      "any summary, with its keys, against a null",
      {{"against", "the null; by default csr, or random_labelling for a summary of marks"},
       {"simulations", "999 by default"},
       {"method", "rank (global extreme rank length, the default), pointwise, maximum or integrated"},
       {"level", "of the envelope and of the rejection rate; 0.05 by default"}}};
  return description;
}

MonteCarloTest::MonteCarloTest(const Setting& block, const SummaryContext& context, const Window& window,
                               const Fits& fits, const Covariates& covariates)
    : block_(block),
      types_(context.types),
      summary_(read_summary(block, "test", context, test_description().key_names(null_keys))) {
  read_adjustment(block);
  if (const Setting* count = block.find("simulations")) simulations_ = count->count(1, limits::simulations);
  if (summary_.is_all_pairs() && simulations_ * summary_.value_count() > limits::test_values) {
    const std::size_t distances = limits::test_values / (simulations_ * summary_.curve_count());
    block.near("simulations")
        .fail(fmt::format("{} `simulations` of {} pairs of types at {} values of `r` are above the limit of {} values.",
                          simulations_, summary_.curve_count(), summary_.r.size(), limits::test_values),
              fmt::format("Lower `simulations`{}, or keep fewer types with `filter` or rules under `type`.",
                          distances > 1 ? fmt::format(", give `r` a `count` of at most {}", distances) : ""));
  }
  if (simulations_ * summary_.r.size() > limits::test_values) {
    block.near("simulations")
        .fail(fmt::format("`simulations` times the number of `r` is above the limit of {}.", limits::test_values),
              "Lower one of them.");
  }
  if (const Setting* method = block.find("method")) method_ = static_cast<TestMethod>(method->choice(method_names));
  if (const Setting* level = block.find("level")) level_ = read_level(*level);
  if (refits_ > 0 && method_ == TestMethod::pointwise)
    block.at("adjust").fail("pointwise envelopes have no p-value to adjust.", "Use another `method`.");
  read_null(block, window, fits, covariates);

  const Names& allowed = null_descriptions()[static_cast<std::size_t>(null_)].key_names({});
  for (const std::string& key : null_keys) {
    if (block.has(key) && index_of(allowed, key) < 0)
      block.at(key).fail(fmt::format("a test against {} takes no `{}`.", against_, key), "Remove it.");
  }
  if ((null_ == Null::random_labelling || null_ == Null::torus_shift) && types_.size() < 2 && !shuffles_marks()) {
    block.at("against").fail(against_ + " needs two or more types.",
                             "Name the column of types under `data`, or use a multitype model.");
  }
  if (const Setting* within = block.find("within")) read_within(*within);
  if (null_ == Null::torus_shift) shift_leaders_ = find_shift_leaders();
  if (!draws_from_model()) return;
  const Names& own = simulation_.model.types;
  const bool needs_types = summary_.is_all_pairs() ||
                           std::ranges::any_of(summary_.needs, [](const auto& need) { return !need.first.is_any(); });
  const bool keeps_others = estimator_ && !estimator_->fitted_types().is_any();
  if (keeps_others && block.has("given"))
    block.at("given").fail("the types that the fit is not of are kept already.",
                           "Remove `given`, or the fit's `type`.");
  if (!keeps_others && (needs_types || (!own.empty() && (takes_counts_ || !types_.empty()))) &&
      !std::ranges::is_permutation(own, types_)) {
    block.at("against").fail(
        fmt::format("the patterns have the types [{}], but the null has [{}].", join(types_), join(own)),
        estimator_ && own.empty() ? "Use a model with the same types, or give the fit a `type`."
                                  : "Use a model with the same types.");
  }
  if (const Setting* given = block.find("given")) set_given_types(simulation_, given->names(), *given);
  if (simulation_.sampler.thin)
    block.at("sampler").fail("a test needs independent simulations.", "Give `steps` in place of `thin`.");
}

void MonteCarloTest::read_adjustment(const Setting& block) {
  if (!block.has("adjust") && block.has("refits"))
    block.at("refits").fail("`refits` needs `adjust: true`.", "Add that, or remove it.");
  if (!block.has("adjust") || !block.at("adjust").flag()) return;
  simulations_ = 99;
  refits_ = block.has("refits") ? block.at("refits").count(1, 9999) : 199;
}

void MonteCarloTest::read_within(const Setting& within) {
  if (shuffles_marks())
    within.fail("this test shuffles the marks, and not the types.", "Choose its points with `from` and `to`.");
  within_ = read_types(&within, types_);
  if (within_.members().size() < 2)
    within.fail("`within` needs two or more types, which exchange their labels.", "Write it like [Tc, Th, B].");
  const auto is_moved = [&](const auto& need) {
    const auto holds = [&](int type) { return need.first.holds(type); };
    return std::ranges::any_of(within_.members(), holds) && !std::ranges::all_of(within_.members(), holds);
  };
  if (!summary_.is_all_pairs() && !summary_.needs.empty() && std::ranges::none_of(summary_.needs, is_moved))
    within.fail(fmt::format("exchanging these types leaves {} as it is.", summary_.label),
                "List one of its types, and one that could take its place.");
}

void MonteCarloTest::read_null(const Setting& block, const Window& window, const Fits& fits,
                               const Covariates& covariates) {
  const Setting against =
      block.has("against") ? block.at("against") : Setting::of(summary_.uses_marks() ? "random_labelling" : "csr");
  against_ = model_name(against).text();
  if (against.is_scalar()) {
    Names names = randomisation_names();
    for (const auto& [name, fit] : fits) names.push_back(name);
    names.emplace_back("inhomogeneous");  // last, since a fit may have that name
    if (against_ != "poisson" && against_ != "binomial") against.choice(names);
    if (index_of(names, against_) + 1 == std::ssize(names)) {
      null_ = Null::inhomogeneous;
      if (summary_.intensity() == nullptr)
        against.fail("this null draws from the summary's `intensity`, and it has none.",
                     "Add one, like {bandwidth: 50}.");
      return;
    }
    if (const int found = index_of(names, against_); found >= 0) {
      null_ = found < 3 ? static_cast<Null>(found) : Null::fit;
      if (null_ != Null::fit) return;
      estimator_ = fits.at(against_);
      simulation_.model = estimator_->model();
      if (block.has("sampler"))
        simulation_.sampler = SamplerOptions::read(block.at("sampler"), estimator_->has_fixed_count());
      return;
    }
  }
  null_ = Null::model;
  Setting own = block;
  own.set("model", against);
  own.erase("points");
  own.erase("sampler");  // read below, once it is known whether the count is fixed
  simulation_ = parse_simulation(own, window, types_, covariates);
  const Model& model = simulation_.model;
  takes_counts_ = block.has("points") ? block.at("points").choice({"random", "fixed"}) == 1
                                      : model.gibbs && std::isnan(model.activities().back());
  if (takes_counts_ && !model.gibbs)
    block.at("points").fail(model.name + " has a random number of points.", "Remove `points`.");
  if (simulation_.components.empty()) {
    simulation_.sampler = block.has("sampler") ? SamplerOptions::read(block.at("sampler"), takes_counts_)
                                               : SamplerOptions::standard(takes_counts_);
  }
}

std::string MonteCarloTest::method_name() const { return method_names[static_cast<std::size_t>(method_)]; }

Simulation MonteCarloTest::conditioned(Simulation simulation, const Pattern& pattern) const {
  simulation.given_types = simulation_.given_types;
  if (!takes_counts_ && simulation.given_types.empty()) return simulation;
  const Pattern own = retype(pattern, types_, simulation.model.types);
  if (takes_counts_) simulation.counts = count_by_type(own, simulation.model.type_count());
  for (const Point& point : own) {
    if (std::ranges::count(simulation.given_types, point.type) > 0) simulation.given.push_back(point);
  }
  return simulation;
}

void MonteCarloTest::check(const Site& site, const Pattern* data) const {
  const Window& window = site.window();
  summary_.check(window);
  if (null_ == Null::torus_shift && window.polygon() != nullptr) {
    block_.at("against").fail("torus_shift needs a rectangular window.",
                              "Use `random_labelling`, or a rectangle inside the polygon.");
  }
  if (null_ != Null::model) return;
  check_logarithms(simulation_.model, site.covariates(), window, nullptr, block_.at("against"));
  Setting own = block_;
  own.set("model", block_.at("against"));
  validate_simulation(conditioned(simulation_.with_covariates(site.covariates()), data != nullptr ? *data : Pattern{}),
                      own, window);
}

bool MonteCarloTest::has_too_few_simulations(bool varies_at_one_r) const {
  const bool has_two_tails =
      method_ == TestMethod::pointwise || (method_ == TestMethod::rank && varies_at_one_r && refits_ == 0);
  return level_ * static_cast<double>((refits_ > 0 ? refits_ : simulations_) + 1) + 1e-9 < (has_two_tails ? 2 : 1);
}

std::string MonteCarloTest::correction() const {
  if (std::ranges::any_of(shifted_sets(), [](const TypeSet& types) { return types.members().size() > 1; }))
    return "`torus_shift` moved apart types that the summary counts as one";
  if (null_ == Null::inhomogeneous && InhomogeneousNull::smooths_noise(summary_))
    return "its null took the noise of the kernel estimate for a trend";
  return "";
}

}  // namespace stipple
