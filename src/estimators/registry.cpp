#include "estimators/registry.hpp"

// One line for each estimator: the function, defined in its file, that returns its entry.
// clang-format off
#define STIPPLE_ESTIMATORS(ESTIMATOR)   \
  ESTIMATOR(mpl_estimator)              \
  ESTIMATOR(logistic_estimator)         \
  ESTIMATOR(mcml_estimator)             \
  ESTIMATOR(minimum_contrast_estimator) \
  ESTIMATOR(composite_likelihood_estimator) \
  ESTIMATOR(palm_likelihood_estimator)  \
  ESTIMATOR(script_estimator)
// clang-format on

namespace stipple {

#define STIPPLE_DECLARE(function) EstimatorEntry function();
STIPPLE_ESTIMATORS(STIPPLE_DECLARE)

std::vector<EstimatorEntry>& estimator_registry() {
#define STIPPLE_CALL(function) function(),
  static std::vector<EstimatorEntry> registry{STIPPLE_ESTIMATORS(STIPPLE_CALL)};
  return registry;
}

std::unique_ptr<Estimator> read_estimator(const Setting& block, const FitContext& context, Names other_keys) {
  const EstimatorEntry& entry = look_up(estimator_registry(), block.at("fit"));
  other_keys.emplace_back("fit");
  const Names keys = entry.description.key_names(other_keys);
  if (!entry.checks_keys) block.allow(keys);
  return entry.read(block, context, keys);
}

}  // namespace stipple
