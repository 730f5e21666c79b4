#pragma once

#include "process/model.hpp"

/// Readers for the keys that several models share.
namespace stipple {

/// A positive parameter, or NaN if it is left out.
Parameter read_parameter(const Setting& model, const std::string& key);

/// The setting for `gamma` or `log_gamma`, or null. Refuses both at once.
const Setting* find_gamma(const Setting& model);
/// One value of that setting as gamma itself; NaN for null or an empty entry. Zero is a hard core, if that is allowed.
double read_gamma(const Setting* value, bool zero_allowed);

/// The values of a key that has one for each annulus.
std::vector<Setting> by_annulus(const Setting& setting, std::size_t annuli);
/// The increasing outer radii under `r`.
std::vector<double> read_outer_radii(const Setting& model);
/// `gamma` for one annulus; `gamma[1]`, `gamma[2]`, ... for several.
std::vector<Parameter> read_annulus_gammas(const Setting& model, std::size_t annuli, bool zero_allowed);

/// A model with these types, and the parameter `key` for each: a number, a list, or a mapping by type.
Model read_first_order(const Setting& model, Names types = {}, const std::string& key = "beta");

/// An unmarked model with beta and one gamma.
Model read_beta_and_gamma(const Setting& model, bool zero_allowed);

/// The types of a multitype model: its `types`, else the keys of the mapping under `key`, else those given.
Names read_types(const Setting& model, const std::string& key, const Names& given);

/// The `types` of a two-type model; 1 and 2 by default.
Names read_two_types(const Setting& model);

/// A number, or a symmetric matrix with a row for each type.
Matrix read_matrix(const Setting& setting, std::size_t types, const std::function<double(const Setting&)>& read);

/// Whether a model gives values for its types by their places in a list, without naming the types itself.
bool lists_by_type(const Setting& model);
/// The same for a fit's model or its `profile`.
bool fit_lists_by_type(const Setting& fit);
/// The model with each matrix that names its rows and columns, as {A: {A: 1, B: 2}, ...}, put in the order of its
/// types.
Setting with_listed_matrices(Setting model, const Names& given);

/// `gamma[A,B]` for each two types, in the order of pair_index().
std::vector<Parameter> read_pair_gammas(const Setting& model, const Names& types, bool zero_allowed);

Key beta_key();
/// read_model() adds the trend of any model that has these keys.
std::vector<Key> with_trend_keys(std::vector<Key> keys);
/// The keys of a Gibbs model with one gamma, around its own.
std::vector<Key> gibbs_keys(const std::vector<Key>& own);

/// For a model with one gamma, whose density can be normalised only if that is at most 1.
std::string unstable_above_one(const Model& model);

}  // namespace stipple
