#pragma once

#include "study/gatherer.hpp"
#include "support/numbers.hpp"

/// What tables show of many replicates. A merge stores it, and the same functions serve a file that an earlier version
/// merged. `is_one_chain` says that the replicates come from one thinned chain, and so are not independent.
namespace stipple {

/// By the name of a dataset, one scenario's values.
using Measures = std::map<std::string, std::vector<double>>;

struct Measure {
  double value = undefined;
  double error = undefined;  ///< Its Monte Carlo standard error.
};

/// Of one value for each replicate. NaN values are left out.
Measure mean_of(std::span<const double> values, bool is_one_chain);
/// The same for values of 0 and 1.
Measure share_of(std::span<const double> hits, bool is_one_chain);

/// Their median, with McKean and Schrader's (1984) error.
Measure median_of(std::span<const double> values, bool is_one_chain);

/// Adds a value, and for a Measure also its error under the name NAME_error.
void put_measure(Measures& measures, const std::string& name, double value);
void put_measure(Measures& measures, const std::string& name, Measure measure);
/// A column for each of these measures, and one for its error.
std::vector<Column> measure_columns(const Names& names, const Names& dimensions);

/// `rejection_rate` and its error, over these dimensions.
std::vector<Column> rate_columns(const Names& dimensions);
/// `p_values` is by replicate and curve. So is `resampled`, which a test against a shared sample has. That sample's
/// randomness does not average out over the replicates, and so is added to the error.
Measures rejection_rates(std::span<const double> p_values, std::size_t curves, double level, bool is_one_chain,
                         std::span<const double> resampled = {});

}  // namespace stipple
