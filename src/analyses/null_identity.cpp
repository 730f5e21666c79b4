#include "analyses/null_identity.hpp"

#include <fmt/format.h>

namespace stipple {
namespace {

[[noreturn]] void refuse_sharing(const Setting& block, const std::string& reason, const std::string& remedy = "") {
  block.at("null_sample")
      .fail(fmt::format("the null sample cannot be shared, since {}.", reason), "Remove `null_sample`" + remedy + ".");
}

std::uint64_t digest_of_window(const Window& window) {
  std::uint64_t sum = window.is_torus() ? 1 : 0;
  for (const Ring& ring : window.rings()) sum = digest_of(ring, sum);
  return sum;
}

/// By type; none if they vary.
std::vector<std::size_t> fixed_counts(const Simulation& simulation) {
  if (simulation.sampler.margin > 0) return {};
  std::vector<std::size_t> counts = simulation.counts;
  if (!simulation.component_types.empty()) counts.assign(simulation.model.types.size(), 0);
  for (std::size_t k = 0; k < simulation.component_types.size(); ++k) {
    const std::vector<std::size_t> own = fixed_counts(simulation.components[k]);
    if (own.empty()) return {};
    for (const std::size_t count : own)
      counts[index_of(simulation.model.types, simulation.component_types[k])] += count;
  }
  if (counts.empty()) return {};
  for (const Point& point : simulation.given) ++counts[point.type];
  return counts;
}

/// Nothing unless every pattern is sure to have them.
std::optional<std::vector<std::size_t>> common_counts(const AnalysisContext& context) {
  const PatternSource& source = context.source;
  if (const Simulation* simulation = source.simulation()) {
    std::vector<std::size_t> counts = fixed_counts(*simulation);
    if (counts.empty() || context.has_drawn_counts || &source.whole() != &source) return std::nullopt;
    return counts;
  }
  for (std::size_t i = 1; i < source.known_count(); ++i) {
    if (source.facts(i)->counts != source.facts(0)->counts) return std::nullopt;
  }
  return source.facts(0)->counts;
}

/// Adds the blocks of all that an analysis rests on, and the covariates that it and they read.
void gather_inputs(const Analysis& analysis, const AnalysisContext& context, std::vector<Setting>& blocks,
                   std::vector<std::size_t>& covariates) {
  append(covariates, analysis.covariates);
  for (const int input : analysis.inputs) {
    const Setting name = Setting::of(blocks.emplace_back(without_measure_keys(context.blocks->items[input])).key);
    const std::shared_ptr<const Analysis> fit = context.named(name, "fit");
    gather_inputs(fit ? *fit : *context.named(name, "summary"), context, blocks, covariates);
  }
}

void require_one_site(const Setting& block, const PatternSource& source, const std::vector<std::size_t>& covariates) {
  const Site& first = source.first_site();
  const std::uint64_t window = digest_of_window(first.window());
  for (std::size_t i = 1; i < source.site_count(); ++i) {
    if (source.site_facts(i).id == first.id()) continue;
    const SharedSite site = source.site(i);
    if (digest_of_window(site->window()) != window) refuse_sharing(block, "the patterns have different windows");
    for (const std::size_t k : covariates) {
      if (site->covariates()[k].field != first.covariates()[k].field)
        refuse_sharing(block, fmt::format("the patterns each have their own `{}`", site->covariates()[k].name));
    }
  }
}

}  // namespace

NullIdentity::NullIdentity(const Setting& block, const AnalysisContext& context, const MonteCarloTest& test,
                           const Analysis& analysis) {
  const PatternSource& source = context.source;
  if (!test.null().is_free_of_pattern())
    refuse_sharing(block, fmt::format("`{}` is made from each pattern", excerpt(test.against())),
                   ", or test against csr or a model that is written out");
  if (test.summary().uses_marks() || (test.summary().sees_all && (source.has_radii || !source.marks.empty())))
    refuse_sharing(block, "its points take each pattern's marks");
  if (test.null().takes_counts()) {
    const std::optional<std::vector<std::size_t>> common = common_counts(context);
    if (!common)
      refuse_sharing(block, "it takes each pattern's number of points of each type, which may vary",
                     source.simulation() != nullptr
                         ? ", fix `points` under `simulate`, or test against a model with its intensity"
                         : ", or test against a model with its intensity");
    counts = common.value();
  }
  std::vector<Setting> blocks{block};
  std::vector<std::size_t> covariates;
  gather_inputs(analysis, context, blocks, covariates);
  require_one_site(block, source, covariates);
  for (std::size_t i = 0; i < source.site_count(); ++i) {
    const auto differs = [&](std::size_t k) {
      return source.region_facts(k, i).digest != source.region_facts(k, 0).digest;
    };
    if (source.site_facts(i).lacks_region || std::ranges::any_of(analysis.regions, differs))
      refuse_sharing(block, "the patterns have different regions");
  }

  stream =
      digest(test.against(), digest_of(counts, digest(join(source.types, "\n"), digest_of_window(context.window))));
  for (const std::size_t k : test.null().covariates()) stream += context.covariates[k].content;
  patterns = stream;
  for (const char* key : {"against", "sampler"}) {
    if (!block.has(key) || block.at(key).scalar == test.against()) continue;
    stream = digest(block.at(key).seed_text(), stream);
    patterns = digest(block.at(key).canonical(), patterns);
  }
  curves = patterns;
  for (const std::size_t k : analysis.regions)
    curves = digest(source.regions[k], curves + source.first_site().regions()[k]->digest());
  for (const std::size_t k : covariates)
    curves = digest(context.covariates[k].name, curves + context.covariates[k].content);
  for (const Setting& own : blocks) {
    const bool takes_truth = takes_true_intensity(own);
    if (own.find_stand_in<DrawnVariable>() != nullptr || (takes_truth && context.has_draws))
      refuse_sharing(block, fmt::format("`{}` depends on values that are drawn for each replicate", excerpt(own.key)));
    curves = digest(own.canonical(), curves);
    if (takes_truth)
      curves = digest(source.model_setting()->canonical(), digest_of(source.simulation()->counts, curves));
  }
}

}  // namespace stipple
