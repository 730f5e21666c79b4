#pragma once

#include "plot/plot.hpp"
#include "store/results.hpp"

/// Which scenarios and patterns share a figure, and what it is called.
namespace stipple {

using Values = Plot::Values;

/// Of one kind in one section of a report.
constexpr std::size_t most_panels = 200;

/// "K (m²)", for a quantity that is a length to this power.
std::string with_units(const Results& results, const std::string& label, int power = 1);
/// "what: where", or just "what".
std::string titled(const std::string& what, const std::string& where);
bool any_defined(const Values& values);

/// A pattern that gets a panel: each scenario's first if they are simulated, else all.
struct Panel {
  std::size_t scenario;
  std::size_t replicate;
  std::string label;
  std::string suffix;
};

std::vector<Panel> panels_of(const Results& results);
Panel panel_of(const Results& results, std::size_t scenario, std::size_t replicate);

/// Consecutive scenarios that differ in the sweep's last variable alone, and so share a panel.
struct Series {
  std::vector<std::size_t> scenarios;
  std::string shared;
  std::string axis;  ///< The variable; all of them for unrelated scenarios; empty for a lone scenario.
  Names values;

  bool is_numeric() const;
  /// Whether its values are numbers in order, which a line may join.
  bool is_ordered() const;
  /// The x positions: its values if `to_scale`, else 0, 1, 2, ..., which the plot is given names for.
  std::vector<double> place(Plot& plot, bool to_scale) const;
};

std::vector<Series> series_of(const Results& results, std::size_t longest);

}  // namespace stipple
