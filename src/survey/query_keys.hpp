#pragma once

#include "survey/summary.hpp"

/// The keys that most summaries share.
namespace stipple {

/// Reads `from`, `to`, `pairs`, `correction`, `r` and the keys of the intensity. The first of `corrections` is the
/// default in a window with edges, and `count` is the default number of distances.
Query read_query(const Setting& setting, const SummaryContext& context, const Names& corrections, std::size_t count);

/// For statistics of the points of one `type`. The query's r holds their indices.
Query read_statistic_query(const Setting& setting, const SummaryContext& context, std::vector<double> statistics);

/// Whether it gives an `intensity` other than `none`.
bool is_inhomogeneous(const Setting& setting);

/// The types that a name, or a list of them, stands for; any type if `names` is null.
TypeSet read_types(const Setting* names, const Names& types);

/// "on", "on + off", or "•" for any type.
std::string spell_types(const TypeSet& chosen, const Names& types);
/// "L", "L[on, off]" if the query names types, or "L[from, to]" for all pairs. An intensity makes it "L_inhom".
std::string query_label(const std::string& name, const Query& query, const Names& types);

/// The name, with "of on" after it if types are chosen.
std::string type_label(const std::string& name, const TypeSet& chosen, const Names& types);

Approximation read_approximation(const Setting& setting);

inline const Key r_key{"r",
                       "{max, count}, with `min` if wanted, or a list; by default to a quarter of the shorter side"};
inline const Key from_key{"from", "type of the centres, or a list of types; any by default"};
inline const Key to_key{"to", "type of the neighbours, or a list of types; any by default"};
inline const Key type_key{"type", "a type or a list of them; all points by default"};
inline const Key pairs_key{"pairs", "`all` gives a curve for every ordered pair of types, in place of `from` and `to`"};
inline const Key intensity_key{
    "intensity",
    "allows for a trend: {bandwidth: 50} (or cvl, scott, likelihood), a fit's name, or `truth` in a simulation"};
inline const Key null_intensity_key{"intensity", "as for K, but only for the null `inhomogeneous`"};
inline const Key weighting_key{"weighting", "with `intensity`: local (the default), or global, which is less biased"};
inline const Key normalise_key{"normalise",
                               "with `intensity`: false divides by the area, in place of the sum of 1 / intensity"};
inline const Names k_corrections{"isotropic", "translation", "border", "none"};
inline const Key k_correction_key{"correction", "isotropic (the default), translation, border or none"};
inline const Key theory_key{
    "theory", "for Strauss models: first_order (the default), second_order, printed, printed_second_order"};

}  // namespace stipple
