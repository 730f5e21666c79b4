#pragma once

#include "survey/summary.hpp"

/// A summary as a formula in estimates, such as those of K, 1 - G and 1 - F.
namespace stipple {

/// A summary's value at r, from its ingredients' values there.
using Formula = std::function<double(std::span<const double> values, double r)>;

/// An ingredient with a value for each curve and r of the query. `name` must hold every setting that the query does
/// not.
Ingredient ingredient(
    std::string_view name, const Query& query, const std::function<Ratio(Survey&, const Query&)>& estimate,
    const std::function<double(const Theory&, const TypeSet& from, const TypeSet& to, double r)>& known);

/// It needs a pair of distinct points of the query's types.
Summary assemble(std::string label, const Query& query, const std::vector<Ingredient>& ingredients,
                 const Formula& formula);

/// The theory of an ingredient that has none.
inline double no_theory(const Theory& /*theory*/, const TypeSet& /*from*/, const TypeSet& /*to*/, double /*r*/) {
  return undefined;
}

/// The formula of a summary that is its one ingredient.
inline double as_it_is(std::span<const double> values, double /*r*/) { return values[0]; }

}  // namespace stipple
