#pragma once

#include <string>
#include <vector>

namespace stipple {

/// Estimates with their intervals, one under another, about a line at 0.
struct Forest {
  static constexpr std::size_t most_rows = 16;

  struct Row {
    std::string name;
    double value;
    double lower;
    double upper;
    bool is_filled;
  };

  std::string title;
  std::string label;
  std::string filled_means;
  std::vector<Row> rows;

  /// A whole SVG document.
  std::string svg() const;
};

}  // namespace stipple
