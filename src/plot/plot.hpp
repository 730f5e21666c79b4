#pragma once

#include <optional>
#include <string>
#include <vector>

#include "geometry/window.hpp"
#include "plot/colours.hpp"
#include "plot/picture.hpp"
#include "support/text.hpp"

namespace stipple {

/// One panel, drawn as SVG. NaN values leave gaps.
class Plot {
 public:
  using Values = std::vector<double>;

  Plot(std::string title, std::string x_label, std::string y_label)
      : title_(std::move(title)), x_label_(std::move(x_label)), y_label_(std::move(y_label)) {}

  /// Each takes a name for the legend, which may be empty. `dashes` is an SVG dash pattern.
  void line(const Values& x, const Values& y, const std::string& colour, const std::string& name,
            const std::string& dashes = "");
  /// For one of many, behind the lines that matter.
  void faint_line(const Values& x, const Values& y, const std::string& colour);
  void band(const Values& x, const Values& lower, const Values& upper, const std::string& colour,
            const std::string& name);
  void markers(const Values& x, const Values& y, const std::string& colour, const std::string& name, int shape = 0,
               double size = 2.6);
  /// The scale goes under the panel, as a picture's does. High values are drawn last.
  void coloured_markers(const Values& x, const Values& y, const Values& values, const ColourScale& scale,
                        const std::string& label, double size);
  void bars(const Values& x, const Values& y, const std::string& colour, const std::string& name);
  /// Upright strokes, such as error bars; `width` is in pixels.
  void strokes(const Values& x, const Values& lower, const Values& upper, const std::string& colour, double width = 1.2,
               const std::string& name = "");
  /// A dashed line across the whole panel.
  void rule(double y, const std::string& name);
  /// Circles with radii in the units of x.
  void discs(const Values& x, const Values& y, const Values& radius, const std::string& colour);
  /// Draws the window, and gives both axes one scale.
  void outline(const Window& window, bool is_filled = true);
  /// The same for a part of the window, in a colour that lets what is under it show.
  void area(const Window& part, const std::string& colour, const std::string& name);
  /// Its colour scale goes under the panel. A plot has one at most.
  void picture(const Picture& picture, const ColourScale& scale, const std::string& label);
  /// Names the positions 0, 1, 2, ... of the x axis.
  void categories(std::vector<std::string> names) { categories_ = std::move(names); }
  void include_y(double value) { extra_y_.push_back(value); }

  /// A whole SVG document.
  std::string svg() const;

 private:
  enum class Kind : std::uint8_t { line, band, markers, bars, strokes, discs, outline, picture };
  struct Layer {
    Kind kind;
    Values x;
    Values y;
    Values other;
    std::string colour;  // or a picture's address
    std::string name;
    std::string dashes;
    int shape = 0;
    double size = 0;
    bool spans_panel = false;
    bool is_faint = false;
  };
  struct Frame;

  Box data_range() const;
  Frame lay_out(double top) const;
  /// Moves `bottom` down past what it draws.
  std::string x_axis(const Frame& frame, double& bottom) const;
  std::string y_axis(const Frame& frame) const;
  bool has_bars() const;
  static std::string draw(const Layer& layer, const Frame& frame);
  std::string legend(double& top) const;

  std::string title_;
  std::string x_label_;
  std::string y_label_;
  std::vector<Layer> layers_;
  std::vector<std::string> categories_;
  std::optional<std::pair<ColourScale, std::string>> scale_;  // with its label
  Values extra_y_;
  bool equal_scales_ = false;
};

}  // namespace stipple
