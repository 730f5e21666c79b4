#pragma once

#include "significance/monte_carlo.hpp"
#include "study/record.hpp"

namespace stipple {

/// One entry of `analyses`, in one scenario. Exactly one of the three pointers is set.
struct Analysis {
  std::string name;
  std::uint64_t purpose = 0;  ///< Of its random streams: a digest of its settings.
  std::shared_ptr<const Summary> summary;
  std::shared_ptr<const Estimator> estimator;
  std::shared_ptr<const MonteCarloTest> test;
  std::array<double, 2> quantiles{0.025, 0.975};
  int fit_index = -1;  ///< The analysis whose fit a test is against.

  std::string kind() const;
  /// The summary that a summary or a test gives curves of; null for a fit.
  const Summary* curve() const { return test ? &test->summary() : summary.get(); }
  /// The layout of its records.
  std::vector<Column> columns() const;
  /// Where a column starts in a record.
  std::size_t offset_of(std::string_view column) const;

  /// A test's simulations are stored in chunks of this many until it is finished.
  std::size_t chunk_size() const { return std::max<std::size_t>(10, (test->simulations() + 1999) / 2000); }
  std::size_t chunk_count() const { return test ? (test->simulations() + chunk_size() - 1) / chunk_size() : 0; }
};

/// Reads a study's `analyses`, keeping their order.
std::vector<Analysis> read_analyses(const Setting& analyses, const SummaryContext& context, const Window& window,
                                    bool has_radii);

/// Each gives a record's values, in the order of Analysis::columns().
std::vector<double> summary_values(const Summary& summary, Survey& survey);
std::vector<double> fit_values(const Fit& fit);
/// `simulated` is empty if the fit to be simulated from cannot be used.
std::vector<double> test_values(const MonteCarloTest& test, Survey& survey, const std::vector<double>& simulated);

}  // namespace stipple
