#include "analyses/intensity_facts.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "analyses/fit_analysis.hpp"
#include "analyses/uses.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

/// With all pairs, each type; else `from` and `to`.
std::size_t estimate_count(const Summary& summary) {
  if (!summary.intensity()) return 0;
  return summary.is_all_pairs() ? summary.types : 2;
}

IntensitySource true_intensity(const Setting& name, const AnalysisContext& context) {
  if (context.source.simulation() == nullptr)
    name.fail("observed patterns have no known `truth`.", "Give {bandwidth: ...}, or the name of a fit.");
  std::optional<ModelIntensity> truth =
      context.source.simulation()->intensity(context.source.whole().first_site().window());
  if (!truth) {
    name.fail("the intensity of a Gibbs model, or of a script, is not known in closed form.",
              "Give {bandwidth: ...}, or the name of a Poisson fit.");
  }
  return [truth](Survey&) { return truth; };
}

}  // namespace

SummaryContext with_intensities(const AnalysisContext& context) {
  SummaryContext result = with_uses(context);
  result.intensity_named = [&context](const Setting& name) -> IntensitySource {
    if (const auto fit = context.named(name, "fit")) {
      const auto estimator =
          std::dynamic_pointer_cast<const ModelEstimator>(dynamic_cast<const FitAnalysis&>(*fit).estimator());
      if (!estimator)
        name.fail(fmt::format("`{}` gives estimates, but no model and so no intensity.", fit->name),
                  "Name a Poisson fit, or give {bandwidth: ...}.");
      if (!estimator->has_intensity()) {
        name.fail(fmt::format("`{}` fits a Gibbs model, whose intensity is not known in closed form.", fit->name),
                  "Name a Poisson fit with the same trend, or give {bandwidth: ...}.");
      }
      return [estimator](Survey& survey) { return estimator->intensity(survey); };
    }
    if (name.text() == "truth") return true_intensity(name, context);
    Names names = context.names("fit");
    if (context.source.simulation() != nullptr) names.emplace_back("truth");
    name.fail(fmt::format("`intensity` is `{}`, which names no fit.", excerpt(name.text())),
              (names.empty() ? "" : suggest(name.text(), names) + " ") +
                  "For a kernel estimate, write it like {bandwidth: 50} or {bandwidth: cvl}.");
  };
  return result;
}

std::vector<int> intensity_inputs(const Summary& summary, const Setting& block, const AnalysisContext& context) {
  std::vector<int> inputs;
  for (const Query& query : summary.queries) {
    if (!query.intensity || !query.intensity->source) continue;
    if (const auto fit = context.named(Setting::of(query.intensity->name), "fit")) {
      const TypeSet& fitted = dynamic_cast<const FitAnalysis&>(*fit).with_model()->fitted_types();
      const TypeSet weighed = summary.thins_to_least ? query.to : query.from.with(query.to);
      if (fitted.with(weighed) != fitted) {
        block.near("intensity")
            .fail(fmt::format("`{}` gives the intensity of {} alone.", fit->name,
                              spell_types(fitted, context.patterns.types)),
                  "Name those types under `from` and `to`.");
      }
      if (std::ranges::count(inputs, fit->index) == 0) inputs.push_back(fit->index);
    }
  }
  return inputs;
}

void add_intensity_columns(const Summary& summary, Schema& schema) {
  if (!summary.intensity()) return;
  const Names along{summary.is_all_pairs() ? "from" : "side"};
  if (!summary.is_all_pairs()) schema.dimensions.push_back({"side", 2});
  append(schema.columns, std::vector<Column>{{"bandwidth", along},
                                             {"bandwidth_flag", along, Column::Type::integer},
                                             {"least_intensity", along},
                                             {"swamped", along, Column::Type::integer},
                                             {"misfit", along, Column::Type::integer}});
  schema.format = 2;
}

void set_intensity_facts(const Summary& summary, Survey& survey, Draft& record) {
  const std::size_t count = estimate_count(summary);
  for (std::size_t k = 0; k < count; ++k) {
    const Query& query = summary.queries[0];
    const TypeSet types = summary.is_all_pairs()              ? static_cast<int>(k)
                          : k == 0 && !summary.thins_to_least ? query.from
                                                              : query.to;
    const TypeIntensity& own = TypeIntensity::of(survey, *query.intensity, types);
    const bool is_used = own.members.size() >= std::max<std::size_t>(summary.least_of_pair, 2);
    record["bandwidth"][k] = own.bandwidth.value;
    record["bandwidth_flag"][k] = is_used ? static_cast<double>(own.bandwidth.end) : 0;
    record["least_intensity"][k] = own.least;
    record["swamped"][k] = is_used && !query.intensity->is_global && own.is_swamped() ? 1 : 0;
    const auto grade = [&] { return find_misfit(summary, survey, types); };
    const std::string key = fmt::format("misfit {} {} {}", query.intensity->name, fmt::join(types.members(), ","),
                                        summary.abscissa == Abscissa::distance ? summary.r.back() : -1);
    record["misfit"][k] = is_used ? static_cast<double>(survey.keep<Misfit>(key, grade)) : 0;
  }
}

void remark_on_intensity(const Summary& summary, const Fields& record, Misfit least, Gathered& gathered) {
  if (summary.intensity() == nullptr) return;
  const std::span<const double> ends = record["bandwidth_flag"];
  for (const double end : std::set(ends.begin(), ends.end())) {
    if (end != 0) ++gathered.remarks[explain(static_cast<SearchEnd>(end))];
  }
  if (std::ranges::any_of(record["misfit"], [&](double own) { return own >= static_cast<double>(least); })) {
    ++gathered.remarks
          ["the kernel estimate is too smooth for the pattern's trend, and what it misses passes for clustering; try a "
           "smaller `bandwidth`, or `scott` or `likelihood`, or the `intensity` of a fitted trend"];
  }
  if (std::ranges::count(record["swamped"], 1.0) == 0) return;
  ++gathered.remarks[fmt::format(
      "the intensity at one point is so small that this point swamps {}; {}{}",
      summary.is_all_pairs() ? "its type's curves" : "the curve",
      summary.intensity()->source ? "check the trend, or that point" : "give a larger `bandwidth`",
      summary.thins_to_least ? "" : ", or use `weighting: global`")];
}

std::vector<double> thinned_intensities(const Summary& summary, const Fields& record, std::size_t types) {
  const std::span<const double> least = record["least_intensity"];
  if (summary.is_all_pairs()) return {least.begin(), least.end()};
  const std::size_t sharing = summary.to.is_any() ? types : summary.to.members().size();
  std::vector<double> each(types, least[1] / static_cast<double>(sharing));
  return each;
}

}  // namespace stipple
