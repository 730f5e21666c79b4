#pragma once

#include "study/gatherer.hpp"
#include "study/schema.hpp"
#include "study/site_list.hpp"
#include "survey/summary.hpp"

/// What the kinds of analysis that store a summary's curves have in common.
namespace stipple {

/// The dimensions of a summary's curves, and the attributes that label them.
Schema curve_schema(const Summary& summary, const Names& types, const std::string& analysis);
/// The dimensions of a dataset with one value for each curve, and of one with the whole curves.
Names pair_dimensions(const Summary& summary, Names leading = {});
Names curve_dimensions(const Summary& summary, Names leading = {});

inline constexpr const char* test_locations_erratum = "F came from a regular grid over the bounding box";

inline constexpr const char* bandwidth_erratum = "the summary under `minus` did not take the `bandwidth`";

/// Adds a remark if the summary's default distances are far too long for the window.
void remark_on_reach(const Summary& summary, const SiteFacts& site, Gathered& gathered);
/// The same if it is a difference of two curves that are smoothed differently.
void remark_on_kernels(const Summary& summary, Gathered& gathered);
/// Adds a remark for each cause among one record's values of `gap`.
void remark_on_gaps(std::span<const double> gaps, Gathered& gathered);

/// The gathered datasets `from_types` and `to_types`, if either set names any, and their values.
void add_chosen_types(const TypeSet& from, const TypeSet& to, Schema& schema);
void name_chosen_types(const TypeSet& from, const TypeSet& to, const Names& types, Gathered& gathered);

}  // namespace stipple
