#pragma once

#include "report/figures.hpp"
#include "report/measure_choice.hpp"

namespace stipple {

/// Which variables go where; `x` may also be a drawn one. Without `x` it is the one that has the most values. Any other
/// that is needed to tell two scenarios apart joins the panels.
struct FigureAxes {
  std::string x;
  Names panels;
};

/// One measure against a variable, with a line for each method and panels for other variables and for the parameters.
/// Throws InputError if that would give too many panels.
PanelFigure measure_figure(const Results& results, std::span<const Performance> rows, const FigureAxes& axes);

/// The figures that a simulation study's report leads with.
Gallery performance_figures(const Results& results);

}  // namespace stipple
