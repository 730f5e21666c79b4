#include "fits/gibbs_estimator.hpp"

#include <fmt/format.h>

#include "fits/centring.hpp"
#include "fits/pseudolikelihood_fit.hpp"
#include "samplers/validation.hpp"
#include "support/progress.hpp"

namespace stipple {

GibbsEstimator::GibbsEstimator(const Setting& block, const FitContext& context, Edge own_edge)
    : ModelEstimator(block, context), has_given_edge_(block.has("edge")) {
  check_family(context.has_radii);
  settle_parameters(block.has("points") && block.at("points").choice({"random", "fixed"}) == 1);
  read_edge(block, context.window, own_edge);
  if (const std::string reason = model().instability(); !reason.empty() && !options_.fixed_count)
    block.at("model").fail(reason + " when the number of points is random.", "Set `points: fixed`.");
}

void GibbsEstimator::check_family(bool has_radii) const {
  const Setting& place = block_.at("model");
  if (!model().gibbs)
    place.fail(model().name + " is not a Gibbs model.",
               "Fit it by `minimum_contrast`, `composite_likelihood` or `palm_likelihood`.");
  const Gibbs& gibbs = model().gibbs.value();
  if (model().radii && !has_radii)
    place.fail("the patterns have no radii.", "Name their column with `radius` under `data`.");
  if (!model().types.empty() && !std::ranges::is_permutation(model().types, family_.offered())) {
    place.near("types").fail(fmt::format("the model's types are {}, but the patterns' are {}.", join(model().types),
                                         family_.offered().empty() ? "missing" : join(family_.offered())),
                             "List the same types, or choose some with `type` beside `model`.");
  }
  for (std::size_t k = 0; gibbs.hierarchical && k < model().trend_terms.size(); ++k) {
    if (model().trend_terms[k].type != any_type || !std::isnan(model().trend().coefficients[k])) continue;
    place.near("trend").fail("the levels of a hierarchy are fitted apart, so they cannot share an estimated trend.",
                             "Give its coefficients, or give each type its own, as in \"x*type\".");
  }
}

void GibbsEstimator::read_edge(const Setting& block, const Window& window, Edge own_edge) {
  const Gibbs& gibbs = model().gibbs.value();
  options_.edge = own_edge == Edge::border && std::isfinite(gibbs.reach) ? Edge::border : Edge::free;
  if (window.is_torus()) options_.edge = Edge::torus;
  if (const Setting* edge = block.find("edge"))
    options_.edge = std::array{Edge::torus, Edge::free, own_edge}.at(
        edge->choice({"torus", "free", own_edge == Edge::border ? "border" : "missing_data"}));
  if (options_.edge == Edge::missing_data && (options_.fixed_count || gibbs.hierarchical)) {
    block.at("edge").fail(gibbs.hierarchical
                              ? "with points of the upper levels missing, the levels cannot be fitted apart."
                              : "the number of missing points is unknown, so the count cannot be fixed.",
                          "Use `free` or `torus` edges.");
  }
  for (const Candidate& candidate :
       family_.candidates()) {  // one border for all, or their values could not be compared
    if (options_.edge == Edge::border) options_.border = std::max(options_.border, candidate.model.gibbs.value().reach);
  }
  if (std::isinf(options_.border))
    block.near("edge").fail(model().name + " has no finite reach to erode by.", "Use `free` or `torus` edges.");
}

void GibbsEstimator::read_error_method(const Setting& block) {
  const Setting* const errors = block.find("std_error");
  if (errors == nullptr) return;
  options_.errors = static_cast<ErrorMethod>(errors->choice({"auto", "sandwich", "bootstrap", "none"}));
  const Gibbs& gibbs = model().gibbs.value();
  if (options_.errors == ErrorMethod::sandwich &&
      (!gibbs.hard_core.empty() || family_.core() != ModelFamily::Core::given || std::isinf(gibbs.reach)))
    errors->fail("the sandwich is not valid with a hard core or an infinite reach.", "Use `bootstrap`.");
}

Window GibbsEstimator::window_for(const Window& window) const {
  return options_.edge == Edge::torus ? Window(window.box(), true) : window.without_torus();
}

std::string GibbsEstimator::correction(const Window& window) const {
  if (!model().trend_terms.empty() && !(options_.grid > 0 && window.polygon() == nullptr))
    return "its trend was integrated on a grid over the bounding box";
  return options_.grid > 0 && window.polygon() != nullptr ? "its grid lay over the bounding box" : "";
}

void GibbsEstimator::check(const Site& site, const Pattern* data, const std::string& name) const {
  if (options_.edge == Edge::torus && site.window().polygon() != nullptr)
    block_.near("edge").fail("only a rectangle can be wrapped into a torus.", "Choose another `edge`.");
  ModelEstimator::check(site, data, name);
  const Window window = window_for(site.window());
  const bool checks_core = data != nullptr && family_.core() == ModelFamily::Core::given;
  const Pattern own = checks_core ? own_points(*data) : Pattern{};
  for (const Candidate& candidate : family_.candidates()) {
    check_reach(candidate.model, window, block_.at("model"));
    if (checks_core) check_hard_core(candidate.model, window, own, name, block_.at("model"));
  }
}

bool GibbsEstimator::lacks_some_errors(const Fit& fit) const {
  std::array<bool, 2> found{};  // with an error, and without
  for (std::size_t k = 0; k < parameters_.size() && model().gibbs.value().has_slight_terms; ++k) {
    if (fit.estimate[k] > 0 && parameters_[k].role == Parameter::Role::factor)
      found.at(std::isnan(fit.std_error[k]) ? 1 : 0) = true;
  }
  return found[0] && found[1];
}

Names GibbsEstimator::remarks(const Fit& fit, const Simulation* origin) const {
  Names remarks = ModelEstimator::remarks(fit, origin);
  if (origin != nullptr && origin->sampler.margin > 0 && !model().draw && options_.edge == Edge::free &&
      !has_given_edge_)
    remarks.emplace_back(
        "the fit takes `edge: free` by default, but the patterns go on beyond the window, which biases "
        "it; give it `edge: missing_data` under `mcml`, or `edge: free` if that is meant");
  if (lacks_some_errors(fit)) {
    remarks.emplace_back("some parameters rest on too few pairs to have an error; `std_error: bootstrap` may give one");
  } else if (fit.status == FitStatus::converged && (fit.bootstrapped || options_.errors == ErrorMethod::sandwich)) {
    bool lacks_one = false;
    for (std::size_t k = 0; k < reported_.size(); ++k)
      lacks_one |= std::isfinite(fit.estimate[k]) && std::isnan(fit.std_error[k]);
    if (lacks_one)
      remarks.emplace_back(fit.bootstrapped
                               ? "the bootstrap gave no errors, as when the fitted model makes ten times as many "
                                 "points as the data have; the model may not suit them, or try `points: fixed`"
                               : "the sandwich formula gave a parameter no error; without `std_error`, a bootstrap "
                                 "would stand in for it");
  }
  return remarks;
}

/// For each pair of types, the closest distance times n / (n + 1), which allows for its being an upper bound.
std::vector<double> GibbsEstimator::closest_pairs(const Pattern& pattern, const Window& window) const {
  std::vector<double> result;
  const auto n = static_cast<double>(pattern.size());
  Distances scratch;
  for (int a = 0; a < static_cast<int>(model().type_count()); ++a) {
    const PointGrid grid(pattern, a, window);
    for (int b = a; b < static_cast<int>(model().type_count()); ++b) {
      double closest = infinity;
      for (const Candidate& candidate : family_.candidates()) {  // a hard core cannot be wider than the interaction
        if (family_.core() != ModelFamily::Core::estimated_alone)
          closest = std::min(closest, candidate.model.gibbs.value().jumps({.type = a}, {.type = b})[0]);
      }
      for (std::size_t i = 0; i < pattern.size(); ++i) {
        if (pattern[i].type == b) closest = std::min(closest, grid.nearest(pattern[i], closest, i, scratch));
      }
      result.push_back(closest * n / (n + 1));
    }
  }
  return result;
}

Fit GibbsEstimator::estimate(Survey& survey, const Stream& stream, ErrorMethod errors) const {
  const Window window = window_for(survey.window());
  const Pattern pattern = own_points(survey.pattern());
  const std::vector<double> hard_core =
      family_.core() == ModelFamily::Core::given ? std::vector<double>{} : closest_pairs(pattern, window);
  Fit failed = Fit::without_estimate(parameters_.size());
  if (family_.core() == ModelFamily::Core::estimated_alone && !(hard_core[0] > 0 && std::isfinite(hard_core[0])))
    return failed;

  if (find_impossible_radius(pattern) != nullptr || !bound(model(), survey)) return failed;
  const auto model_of = [&](const Candidate& candidate) {
    return centred(bound(family_.with_hard_core(candidate.model, hard_core).value(), survey).value(), window,
                   options_.fixed_count);
  };

  const Candidate* best = family_.candidates().data();
  const double profiling = is_slow() ? 0 : 1 - 1 / static_cast<double>(family_.candidates().size());
  if (family_.candidates().size() > 1) {
    FitOptions quick = options_;
    quick.errors = ErrorMethod::none;
    std::vector<double> values(family_.candidates().size());
    const Stage stage(0, profiling);
    survey.cores().for_each(values.size(), [&](std::size_t i) {
      values[i] = std::fmax(fit_pseudolikelihood({model_of(family_.candidates()[i]), pattern, window, quick}).objective,
                            -infinity);
    });
    if (std::isinf(std::ranges::max(values))) return failed;
    best += std::ranges::max_element(values) - values.begin();
  }
  const Model chosen = model_of(*best);
  // A simulated pattern may break a given hard core; its likelihood is then 0 everywhere.
  // So is it with coincident points, under a formula that is infinite at 0.
  const std::vector<double> statistic = Target{chosen, window, {}, {}, pattern}.state()->statistic();
  if (is_forbidden(inner_product(chosen.theta(), statistic)) ||
      std::ranges::any_of(statistic, [](double sum) { return is_forbidden(-std::abs(sum)); }))
    return failed;
  Problem problem{chosen, pattern, window, options_, stream, survey.cores(), &survey.site()};
  problem.options.errors = errors;
  if (options_.edge == Edge::border) problem.options.border = std::max(options_.border, chosen.gibbs.value().reach);
  const Stage stage(profiling, 1);
  Fit fit = reported(maximise(problem));
  if (std::ranges::any_of(fit.estimate, [](double value) { return std::isinf(value); })) return failed;
  fit.estimate.resize(reported_.size());
  append(fit.estimate, best->values);
  append(fit.estimate, hard_core);
  return fit;
}

}  // namespace stipple
