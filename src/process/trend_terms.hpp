#pragma once

#include "process/model.hpp"

namespace stipple {

/// Reads the keys `trend`, `trend_origin` and `offset`, and puts their terms and parameters into the model.
void read_trend(const Setting& setting, const Covariates& covariates, Model& model);

/// Whether a trend could take this name for something else than a covariate.
bool is_reserved_in_trends(const std::string& name);

/// The model with its terms on these fields, by covariate. Nothing if one that it needs is null.
std::optional<Model> with_fields(Model model, const std::function<std::shared_ptr<const Field>(std::size_t)>& field);

/// The places of the covariates that it uses, in order.
std::vector<std::size_t> covariates_of(const Model& model);

/// Refuses the logarithm of a covariate that is not positive in the window. An offset may be 0 where `data` has no
/// point.
void check_logarithms(const Model& model, const Covariates& covariates, const Window& window, const Pattern* data,
                      const Setting& place);

}  // namespace stipple
