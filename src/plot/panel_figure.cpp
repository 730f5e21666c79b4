#include "plot/panel_figure.hpp"

#include <fmt/format.h>

#include <array>
#include <map>
#include <set>

#include "geometry/plane.hpp"
#include "plot/lettering.hpp"
#include "plot/svg.hpp"

namespace stipple {
namespace {

constexpr double pixels_per_millimetre = 12 / 7.5 * 72 / 25.4;
constexpr double narrowest_panel = 100;
constexpr double usual_panel = 135;

struct Pen {
  const char* colour;
  const char* dashes;
  int shape;
  bool is_open;
};

/// The colours are Okabe and Ito's, in an order that makes neighbours differ in lightness too.
Pen pen_of(std::size_t method) {
  constexpr std::array colours{"#000000", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};
  constexpr std::array dashes{"none", "6 3", "1.5 2.5", "8 2.5 1.5 2.5", "3 3", "11 3"};
  return {colours.at(method % colours.size()), dashes.at(method % dashes.size()), static_cast<int>(method % 5),
          method % 2 == 1};
}

std::string stroke_of(const Pen& pen, const std::string& path) {
  return fmt::format(R"(<path fill="none" stroke="{}" stroke-width="1.4" stroke-dasharray="{}" d="{}"/>)"
                     "\n",
                     pen.colour, pen.dashes, path);
}

std::string markers_of(const Pen& pen, const std::string& path) {
  return fmt::format(R"(<path fill="{}" stroke="{}" stroke-width="0.9" d="{}"/>)"
                     "\n",
                     pen.is_open ? "#fff" : pen.colour, pen.colour, path);
}

struct Range {
  double low = infinity;
  double high = -infinity;

  void take(double value) {
    if (!std::isfinite(value)) return;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  Range padded(double share) const {
    if (low > high) return {0, 1};
    const double size = std::max(std::abs(low), std::abs(high));
    const double margin = high - low > 1e-9 * size ? share * (high - low) : size > 0 ? size / 10 : 1;
    return {low - margin, high + margin};
  }
  double share(double value) const { return (value - low) / (high - low); }
};

class PanelDrawing {
 public:
  explicit PanelDrawing(const PanelFigure& figure)
      : figure_(figure), width_(std::round(figure.millimetres * pixels_per_millimetre)) {
    for (const PanelFigure::Panel& panel : figure.panels) {
      Range& range = y_ranges_[panel.y_label];
      range.take(figure.reference);
      for (const double value : figure.included) range.take(value);
      for (const PanelFigure::Line& line : panel.lines) {
        positions_.insert(line.x.begin(), line.x.end());
        for (const auto* values : {&line.y, &line.lower, &line.upper}) {
          for (const double value : *values) range.take(value);
        }
      }
    }
    for (auto& [label, range] : y_ranges_) range = range.padded(0.05);
    choose_x_scale();
    lay_out();
  }

  std::string svg() {
    double top = 0;
    std::string body = legend(top);
    const bool has_titles = std::ranges::any_of(figure_.panels, [](const auto& panel) { return !panel.title.empty(); });
    const double first_top = top;
    const double height = std::clamp(0.75 * panel_width_, 95.0, figure_.panels.size() > columns_ ? 125.0 : 230.0);
    double bottom = top;
    for (std::size_t first = 0; first < figure_.panels.size(); first += columns_) {
      std::size_t lines = has_titles ? 1 : 0;
      const std::size_t end = std::min(first + columns_, figure_.panels.size());
      for (std::size_t k = first; k < end; ++k)
        lines = std::max(lines, wrapped(figure_.panels[k].title, panel_width_).size());
      top = bottom + 8 + 14 * static_cast<double>(lines);
      for (std::size_t k = first; k < end; ++k) {
        const double left = left_ + static_cast<double>(k - first) * (panel_width_ + gap_);
        body += panel(k, {left, left + panel_width_, top, top + height}, bottom);
      }
    }
    if (shares_y()) body += y_label(figure_.panels[0].y_label, 0, first_top + 8, top + height);
    for (const std::string& line : wrapped(figure_.x_label, width_ - left_))
      body += text_at((left_ + width_ - right_) / 2, bottom += 15, line);
    bottom += 3;
    for (const std::string& note : figure_.notes) {
      for (const std::string& line : wrapped(note, width_ * 1.15))
        body += text_at(2, bottom += 13, line, "start", R"( font-size="10")");
    }
    return svg_document(width_, bottom + 5, figure_.title, body, figure_.millimetres);
  }

 private:
  bool shares_y() const { return y_ranges_.size() == 1; }

  /// The scale is logarithmic for values that are nearer to equal ratios than to equal steps.
  void choose_x_scale() {
    if (!figure_.categories.empty()) {
      x_range_ = {-0.5, static_cast<double>(figure_.categories.size()) - 0.5};
      return;
    }
    const double middle = *std::next(positions_.begin(), std::ssize(positions_) / 2);
    const double before = *std::next(positions_.begin(), (std::ssize(positions_) - 1) / 2);
    const auto [least, most] = std::pair(*positions_.begin(), *positions_.rbegin());
    const double median = (middle + before) / 2;
    is_logarithmic_ = least > 0 && most >= 4 * least && 2 * median < (least + most) / 2 + std::sqrt(least * most);
    for (const double x : positions_) x_range_.take(is_logarithmic_ ? std::log(x) : x);
    x_range_ = x_range_.padded(0.05);
  }

  void lay_out() {
    double ticks = 0;
    for (const auto& [label, range] : y_ranges_) ticks = std::max(ticks, widest(tick_labels(y_ticks(range))));
    left_ = ticks + 25;
    gap_ = shares_y() ? 14 : left_ + 10;
    const auto fitting = [&](double least) {
      return std::max<std::size_t>(static_cast<std::size_t>((width_ - left_ - right_ + gap_) / (least + gap_)), 1);
    };
    const std::size_t count = figure_.panels.size();
    columns_ = std::min(fitting(usual_panel), count);
    if (figure_.columns > 0 && figure_.columns <= fitting(narrowest_panel)) {
      columns_ = figure_.columns;
    } else if (count <= 3 && columns_ < count) {
      columns_ = 1;
    } else {
      const std::size_t rows = (count + columns_ - 1) / columns_;
      columns_ = (count + rows - 1) / rows;
    }
    panel_width_ = (width_ - left_ - right_ + gap_) / static_cast<double>(columns_) - gap_;
  }

  static std::vector<double> y_ticks(const Range& range) { return round_ticks(range.low, range.high, 4); }
  double x_of(const Box& box, double x) const {
    return box.x0 + box.width() * x_range_.share(is_logarithmic_ ? std::log(x) : x);
  }

  std::string legend(double& top) const {
    std::string out;
    double x = infinity;
    for (std::size_t method = 0; method < figure_.methods.size(); ++method) {
      const std::string name = clipped(figure_.methods[method], width_ - 50);
      if (x + 34 + text_width(name) > width_) {
        x = left_ + 34 + text_width(name) < width_ ? left_ : 2;
        top += line_height;
      }
      if (figure_.joins) out += stroke_of(pen_of(method), fmt::format("M{:.1f} {:.1f}h30", x, top - 7));
      out += markers_of(pen_of(method), marker_path(x + (figure_.joins ? 15 : 26), top - 7, pen_of(method).shape, 2.6));
      out += text_at(x + 34, top - 3, name, "start");
      x += 46 + text_width(name);
    }
    return out;
  }

  static std::string y_label(const std::string& label, double x, double top, double bottom) {
    return upright_text_at(x + 12, (top + bottom) / 2, clipped(label, bottom - top + 30), "middle");
  }

  /// The ticks and their labels: the positions themselves if they are few, and else round values.
  std::pair<std::vector<double>, Names> x_ticks(const Box& box) const {
    std::vector<double> ticks(positions_.begin(), positions_.end());
    if (!figure_.categories.empty()) {
      ticks.clear();
      while (ticks.size() < figure_.categories.size()) ticks.push_back(static_cast<double>(ticks.size()));
      return {ticks, figure_.categories};
    }
    const auto fits = [&](const Names& labels) {
      for (std::size_t k = 1; k < ticks.size(); ++k) {
        if (x_of(box, ticks[k]) - x_of(box, ticks[k - 1]) < (text_width(labels[k]) + text_width(labels[k - 1])) / 2 + 7)
          return false;
      }
      return true;
    };
    const auto spelt = [&] {
      Names labels;
      for (const double tick : ticks) labels.push_back((tick < 0 ? "−" : "") + fmt::format("{:.6g}", std::abs(tick)));
      return labels;
    };
    if (ticks.size() <= 6 && widest(spelt()) < 45 && fits(spelt())) return {ticks, spelt()};
    for (int about = 6; about > 1; --about) {
      ticks = is_logarithmic_ ? round_logarithms(about) : round_ticks(x_range_.low, x_range_.high, about);
      if (fits(is_logarithmic_ ? spelt() : tick_labels(ticks))) break;
    }
    return {ticks, is_logarithmic_ ? spelt() : tick_labels(ticks)};
  }

  /// Among 1, 2 and 5 times the powers of ten, at most so many.
  std::vector<double> round_logarithms(std::size_t most) const {
    std::vector<double> ticks;
    for (int stride = 1; stride == 1 || ticks.size() > most; stride = stride == 1 ? 3 : stride + 3) {
      ticks.clear();
      for (int k = 3 * stride * static_cast<int>(std::floor(x_range_.low / std::log(10) / stride));; k += stride) {
        const double tick = std::array{1, 2, 5}.at((k % 3 + 3) % 3) * std::pow(10, std::floor(k / 3.0));
        if (std::log(tick) > x_range_.high) break;
        if (std::log(tick) >= x_range_.low) ticks.push_back(tick);
      }
    }
    return ticks;
  }

  std::string x_axis(const Box& box, bool is_labelled, double& bottom) const {
    const auto [ticks, labels] = x_ticks(box);
    const bool is_upright =
        !figure_.categories.empty() && widest(labels) + 5 > box.width() / static_cast<double>(labels.size());
    std::string path;
    std::string out;
    for (std::size_t k = 0; k < ticks.size(); ++k) {
      const double x = x_of(box, ticks[k]);
      if (!labels[k].empty()) path += fmt::format("M{:.1f} {:.1f}v3", x, box.y1);
      if (!is_labelled) continue;
      out += is_upright ? upright_text_at(x + 4, box.y1 + 6, clipped(labels[k], 170), "end")
                        : text_at(std::min(x, width_ - text_width(labels[k]) / 2), box.y1 + 15, labels[k]);
    }
    bottom = std::max(bottom, box.y1 + (!is_labelled ? 2 : is_upright ? 6 + std::min(widest(labels), 170.0) : 16));
    return out + fmt::format(R"(<path stroke="#000" stroke-width="0.7" d="{}"/>)"
                             "\n",
                             path);
  }

  /// Bands lie under all the lines. Where there is no band to draw, a value has a bar.
  std::array<std::string, 2> draw(const PanelFigure::Line& line, const Box& box, const Range& range) const {
    const Pen pen = pen_of(line.method);
    const auto count = static_cast<double>(figure_.methods.size());
    const bool has_bars = !figure_.categories.empty();
    const double aside = has_bars ? (static_cast<double>(line.method) - (count - 1) / 2) *
                                        std::min(0.6 / count, 12 / box.width() * (x_range_.high - x_range_.low))
                                  : 0;
    const auto x = [&](std::size_t i) { return x_of(box, line.x[i] + aside); };
    const auto y = [&](double value) { return box.y1 - box.height() * range.share(value); };
    const auto to = [&](char command, std::size_t i, double value) {
      return fmt::format("{}{:.1f} {:.1f}", command, x(i), y(value));
    };
    const auto has_band = [&](std::size_t i) {
      return i < line.x.size() && std::isfinite(line.lower[i] + line.upper[i]);
    };
    const double size = box.width() / static_cast<double>(line.x.size()) < 12 ? 1.7 : 2.4;
    std::string band;
    std::string bars;
    std::string path;
    std::string markers;
    for (std::size_t i = 0; i < line.x.size(); ++i) {
      if (!std::isfinite(line.y[i])) continue;
      if (figure_.joins) path += to(i > 0 && std::isfinite(line.y[i - 1]) ? 'L' : 'M', i, line.y[i]);
      markers += marker_path(x(i), y(line.y[i]), pen.shape, size);
      if (!has_band(i)) continue;
      if (has_bars || (!has_band(i - 1) && !has_band(i + 1))) {
        bars += to('M', i, line.lower[i]) + to('L', i, line.upper[i]);
      } else if (has_band(i + 1)) {
        band += to('M', i, line.lower[i]) + to('L', i + 1, line.lower[i + 1]) + to('L', i + 1, line.upper[i + 1]) +
                to('L', i, line.upper[i]) + 'z';
      }
    }
    return {fmt::format(R"(<path fill="{0}" fill-opacity="0.16" d="{1}"/><path stroke="{0}" d="{2}"/>)"
                        "\n",
                        pen.colour, band, bars),
            stroke_of(pen, path) + markers_of(pen, markers)};
  }

  std::string panel(std::size_t k, const Box& box, double& bottom) const {
    const PanelFigure::Panel& own = figure_.panels[k];
    const Range& range = y_ranges_.at(own.y_label);
    std::string out;
    const Names title = wrapped(own.title, box.width());
    for (std::size_t i = 0; i < title.size(); ++i)
      out += text_at(box.centre().x, box.y0 - 5 - 14 * static_cast<double>(title.size() - 1 - i), title[i]);
    if (!std::isnan(figure_.reference))
      out += fmt::format(R"(<path stroke="#777" stroke-width="0.7" d="M{:.1f} {:.1f}H{:.1f}"/>)"
                         "\n",
                         box.x0, box.y1 - box.height() * range.share(figure_.reference), box.x1);
    std::array<std::string, 2> layers;
    for (const PanelFigure::Line& line : own.lines) {
      const std::array drawn = draw(line, box, range);
      for (const int layer : {0, 1}) layers.at(layer) += drawn.at(layer);
    }
    out += layers[0] + layers[1];
    std::string frame = fmt::format("M{:.1f} {:.1f}H{:.1f}V{:.1f}H{:.1f}z", box.x0, box.y0, box.x1, box.y1, box.x0);
    const std::vector<double> ticks = y_ticks(range);
    const Names labels = tick_labels(ticks);
    for (std::size_t i = 0; i < ticks.size(); ++i) {
      const double y = box.y1 - box.height() * range.share(ticks[i]);
      frame += fmt::format("M{:.1f} {:.1f}h-3", box.x0, y);
      if (k % columns_ == 0 || !shares_y()) out += text_at(box.x0 - 5, y + 4, labels[i], "end");
    }
    if (!shares_y()) out += y_label(own.y_label, box.x0 - left_, box.y0, box.y1);
    out += fmt::format(R"(<path fill="none" stroke="#000" stroke-width="0.7" d="{}"/>)"
                       "\n",
                       frame);
    return out + x_axis(box, k + columns_ >= figure_.panels.size(), bottom);
  }

  const PanelFigure& figure_;
  double width_;
  std::map<std::string, Range> y_ranges_;
  std::set<double> positions_;
  Range x_range_;
  bool is_logarithmic_ = false;
  std::size_t columns_ = 1;
  double left_ = 0;
  double right_ = 6;
  double gap_ = 0;
  double panel_width_ = 0;
};

}  // namespace

std::string PanelFigure::svg() const { return PanelDrawing(*this).svg(); }

}  // namespace stipple
