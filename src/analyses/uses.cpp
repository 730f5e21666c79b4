#include "analyses/uses.hpp"

#include <fmt/format.h>

#include "analyses/fit_analysis.hpp"
#include "analyses/summary_analysis.hpp"

namespace stipple {

SummaryContext with_uses(const AnalysisContext& context) {
  SummaryContext result = context.patterns;
  result.use_named = [&context](const Setting& name) -> Use {
    if (const auto fit = std::dynamic_pointer_cast<const FitAnalysis>(context.named(name, "fit"))) {
      return {fit->index, fit->estimator()->names(), true,
              [fit](Survey& survey) { return fit->estimator()->fit(survey, survey.errand().stream, false).estimate; }};
    }
    if (const auto own = std::dynamic_pointer_cast<const SummaryAnalysis>(context.named(name, "summary"))) {
      const Names& each_type = own->summary().each_type;
      if (own->summary().strata.is_set() || own->summary().abscissa == Abscissa::band)
        name.fail(
            fmt::format("`{}` rests on strata or on an edge, which a script cannot be given.", excerpt(name.text())),
            "Remove it from `uses`.");
      const Names& statistics = each_type.empty() ? own->summary().statistics : each_type;
      return {own->index,
              own->summary().is_all_pairs() ? context.patterns.types
              : statistics.size() > 1       ? statistics
                                            : Names{},
              !own->summary().is_all_pairs() && statistics.size() > 1,
              [own](Survey& survey) { return own->summary().estimate(survey); }};
    }
    Names names = context.names("fit");
    append(names, context.names("summary"));
    name.fail(fmt::format("`uses` names `{}`, which is no fit or summary of the study.", excerpt(name.text())),
              suggest(name.text(), names));
  };
  return result;
}

}  // namespace stipple
