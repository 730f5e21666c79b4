#include "plot/colour_scale.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "plot/colours.hpp"
#include "plot/lettering.hpp"
#include "plot/svg.hpp"
#include "support/numbers.hpp"

namespace stipple {

ColourScale::ColourScale(std::span<const double> values, bool is_signed, double left_out) : is_signed_(is_signed) {
  std::vector<double> sizes;
  for (const double value : values) {
    if (std::isfinite(value)) sizes.push_back(is_signed ? std::abs(value) : value);
  }
  if (!sizes.empty()) {
    std::ranges::sort(sizes);
    high_ = sizes[sizes.size() - 1 - static_cast<std::size_t>(left_out * static_cast<double>(sizes.size()))];
    low_ = is_signed ? 0 : sizes[0];
    if (high_ <= low_) high_ = sizes.back();
    if (high_ - low_ <= 1e-9 * std::abs(low_)) high_ = low_ + (low_ == 0 ? 1 : std::abs(low_));
  }
  if (is_signed) low_ = -high_;
  is_cut_below_ = std::ranges::any_of(values, [&](double value) { return value < low_; });
  is_cut_above_ = std::ranges::any_of(values, [&](double value) { return value > high_; });
}

std::size_t ColourScale::step(double value) const {
  return static_cast<std::size_t>(std::clamp((value - low_) / (high_ - low_) * steps, 0.0, steps - 1.0));
}

std::string ColourScale::colour(std::size_t step) const {
  return is_signed_ ? signed_colour(2 * static_cast<double>(step) / (steps - 1) - 1) : ordered_colour(step, steps);
}

std::string ColourScale::bar(double left, double right, const std::string& label, double& top) const {
  const double width = (right - left) / steps;
  std::string out;
  for (std::size_t k = 0; k < steps; ++k) {
    out += fmt::format("<path fill=\"{}\" d=\"M{:.1f} {:.1f}h{:.1f}v10h-{:.1f}z\"/>\n", colour(k),
                       left + width * static_cast<double>(k), top, width + 0.5, width + 0.5);
  }
  const auto arrow = [&](std::size_t k, double x, int direction) {
    out += fmt::format("<path fill=\"{}\" d=\"M{:.1f} {:.1f}l{} 5 {} 5z\"/>\n", colour(k), x, top, 9 * direction,
                       -9 * direction);
  };
  if (is_cut_below_) arrow(0, left, -1);
  if (is_cut_above_) arrow(steps - 1, right, 1);
  const std::vector<double> ticks = round_ticks(low_, high_, 4);
  const Names labels = tick_labels(ticks);
  for (std::size_t i = 0; i < ticks.size(); ++i) {
    const double x = left + (ticks[i] - low_) / (high_ - low_) * (right - left);
    out +=
        fmt::format("<path stroke=\"#333\" d=\"M{:.1f} {:.1f}v4\"/>\n", x, top + 10) + text_at(x, top + 26, labels[i]);
  }
  top += 28;
  for (const std::string& line : wrapped(label, right - left + 100))
    out += text_at((left + right) / 2, top += line_height, line);
  return out;
}

}  // namespace stipple
