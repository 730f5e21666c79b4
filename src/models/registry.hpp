#pragma once

#include "process/model.hpp"

namespace stipple {

struct ModelEntry {
  Description description;
  /// `types` are those of the data or of `points`, for a multitype model that does not name its own.
  std::function<Model(const Setting&, const Names& types)> read;
  bool is_hard_core = false;     ///< Whether its `r` is a hard core, and it has no other interaction.
  bool can_be_component = true;  ///< Of a hybrid, if it is a Gibbs model.
  /// The key of the mapping that holds constants under the user's own names, which a fit may profile.
  std::string constants_key;
};

const std::vector<ModelEntry>& model_registry();

/// Reads `{name: ..., ...}`, or a bare name. Parameters that are left out are NaN. Its trend has the fields of the
/// covariates, which may be null.
Model read_model(const Setting& setting, const Names& types = {}, const Covariates& covariates = {});

const ModelEntry& model_entry(const Setting& setting);
/// Reads a model's name, wherever it is written.
const Setting& model_name(const Setting& setting);

}  // namespace stipple
