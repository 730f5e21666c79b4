#pragma once

#include <string>
#include <vector>

#include "support/numbers.hpp"
#include "support/text.hpp"

namespace stipple {

/// Panels that share an x axis and a legend, for print. Each method has its own dashes and markers beside its colour,
/// so the figure reads in grey. Its letters have 7.5 points at any width.
struct PanelFigure {
  /// One method's values in a panel, in the order of x. NaN leaves a gap.
  struct Line {
    std::size_t method = 0;
    std::vector<double> x;
    std::vector<double> y;
    std::vector<double> lower;
    std::vector<double> upper;
  };
  struct Panel {
    std::string title;
    std::string y_label;  ///< Those that have the same share their scale.
    std::vector<Line> lines;
  };

  std::string title;  ///< For screen readers; it is not drawn.
  Names methods;
  std::vector<Panel> panels;  ///< Row by row.
  std::size_t columns = 0;    ///< Those that the panels are meant to have, if they fit; 0 for any number.
  std::string x_label;
  Names categories;              ///< If there are any, they name the x positions 0, 1, 2, ...
  bool joins = true;             ///< Whether the positions have an order, so that a line may join them.
  double reference = undefined;  ///< A value of y to draw a line at.
  std::vector<double> included;  ///< Values of y that the scales are to have.
  Names notes;
  double millimetres = 85;

  std::string svg() const;
};

}  // namespace stipple
