#pragma once

#include "summaries/summary.hpp"

/// The keys that most summaries share.
namespace stipple {

/// Reads `from`, `to`, `correction` and `r`. The first of `corrections` is the default in a window with edges, and
/// `count` is the default number of distances.
Query read_query(const Setting& setting, const SummaryContext& context, const Names& corrections, std::size_t count);

/// "on", "on + off", or "•" for any type.
std::string spell_types(const TypeSet& chosen, const Names& types);
/// "L", or "L[on, off]" if the query names types.
std::string query_label(const std::string& name, const Query& query, const Names& types);

Approximation read_approximation(const Setting& setting);

inline const Key r_key{"r",
                       "{max, count}, with `min` if wanted, or a list; by default to a quarter of the shorter side"};
inline const Key from_key{"from", "type of the centres, or a list of types; any by default"};
inline const Key to_key{"to", "type of the neighbours, or a list of types; any by default"};
inline const Key theory_key{
    "theory", "for Strauss models: first_order (the default), second_order, printed, printed_second_order"};

}  // namespace stipple
