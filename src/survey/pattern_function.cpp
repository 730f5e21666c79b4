#include "survey/pattern_function.hpp"

namespace stipple {

PatternFunction::PatternFunction(const Setting& block, const SummaryContext& context, std::vector<double> r)
    : ScriptFunction(block, PatternLabels{context.types, context.marks, context.has_radii}, std::move(r),
                     block.has("uses") ? block.at("uses").names() : Names{}),
      covariates_(ScriptFunction::covariates(context.covariate_count)) {
  if (!block.has("uses")) return;
  for (const Setting& name : block.at("uses").one_or_many()) uses_.emplace_back(name.text(), context.use_named(name));
}

std::optional<Value> PatternFunction::call(Survey& survey, const Stream& stream) const {
  const auto covariates = [&] {
    Covariates own = survey.site().covariates();
    for (std::size_t k = 0; k < own.size(); ++k) own[k].field = survey.field(k);
    return own;
  };
  Random random = stream.branch("script").open();
  Occasion occasion{survey.window(), random, covariates, &survey.pattern(), survey.marks(), survey.errand().pattern};
  for (const auto& [name, use] : uses_) {
    const auto known = survey.errand().known.find(name);
    Survey own = survey.of_other(survey.pattern(), stream.branch("uses", occasion.arguments.size()));
    occasion.arguments.push_back(
        {name, known != survey.errand().known.end() ? known->second : use.compute(own), use.labels, use.is_by_name});
  }
  return ScriptFunction::call(occasion);
}

std::vector<int> PatternFunction::inputs() const {
  std::vector<int> indices;
  for (const auto& [name, use] : uses_) indices.push_back(use.index);
  return indices;
}

}  // namespace stipple
