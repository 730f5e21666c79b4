#include "models/registry.hpp"

#include "process/reading.hpp"
#include "process/trend_terms.hpp"

// One line for each model: the function, defined in the model's file, that returns its entry.
// clang-format off
#define STIPPLE_MODELS(MODEL)     \
  MODEL(poisson_model)            \
  MODEL(binomial_model)           \
  MODEL(strauss_model)            \
  MODEL(hard_core_model)          \
  MODEL(saturation_model)         \
  MODEL(twin_clusters_model)      \
  MODEL(bipattern_model)          \
  MODEL(full_neighbourhood_model) \
  MODEL(triplets_model)           \
  MODEL(random_cluster_model)     \
  MODEL(strauss_disc_model)       \
  MODEL(multitype_strauss_model)  \
  MODEL(hierarchical_strauss_model) \
  MODEL(area_interaction_model)   \
  MODEL(step_potential_model)     \
  MODEL(pair_potential_model)     \
  MODEL(multitype_saturation_model) \
  MODEL(hybrid_model)             \
  MODEL(thomas_model)             \
  MODEL(matern_cluster_model)     \
  MODEL(neyman_scott_model)       \
  MODEL(multitype_cluster_model)  \
  MODEL(lgcp_model)               \
  MODEL(determinantal_model)      \
  MODEL(gauss_poisson_model)      \
  MODEL(linked_poisson_model)     \
  MODEL(linked_cox_model)         \
  MODEL(balanced_cox_model)       \
  MODEL(script_model)
// clang-format on

namespace stipple {

#define STIPPLE_DECLARE(function) ModelEntry function();
STIPPLE_MODELS(STIPPLE_DECLARE)

const std::vector<ModelEntry>& model_registry() {
#define STIPPLE_CALL(function) function(),
  static const std::vector<ModelEntry> registry{STIPPLE_MODELS(STIPPLE_CALL)};
  return registry;
}

const Setting& model_name(const Setting& setting) { return setting.is_scalar() ? setting : setting.at("name"); }

const ModelEntry& model_entry(const Setting& setting) { return look_up(model_registry(), model_name(setting)); }

Model read_model(const Setting& setting, const Names& types, const Covariates& covariates) {
  if (setting.is_scalar()) {
    Setting spelt_out = setting;
    spelt_out.kind = Setting::Kind::mapping;
    spelt_out.set("name", setting);
    return read_model(spelt_out, types, covariates);
  }
  const ModelEntry& entry = model_entry(setting);
  setting.allow(entry.description.key_names({"name"}));
  Model model = entry.read(with_listed_matrices(setting, types), types);
  model.name = entry.description.name;
  if (model.covariates) model.covariates = covariates;
  read_trend(setting, covariates, model);
  return model;
}

}  // namespace stipple
