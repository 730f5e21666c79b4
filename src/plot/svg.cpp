#include "plot/svg.hpp"

#include <fmt/format.h>

#include <cmath>

#include "plot/escape.hpp"
#include "plot/lettering.hpp"

namespace stipple {

std::string text_at(double x, double y, std::string_view text, std::string_view anchor, std::string_view more) {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\"{}>{}</text>\n", x, y, anchor, more,
                     escape_xml(text));
}

std::string upright_text_at(double x, double y, std::string_view text, std::string_view anchor) {
  return text_at(-y, x, text, anchor, " transform=\"rotate(-90)\"");
}

std::string title_lines(const std::string& title, double width, double& top) {
  std::string out;
  for (const std::string& line : wrapped(title, (width - 14) / 1.15))  // bold is wider
    out += text_at(10, top += line_height, line, "start", " font-weight=\"bold\"");
  return out;
}

std::string marker_path(double x, double y, int shape, double r) {
  switch (shape % 5) {
    case 0:
      return fmt::format("M{0:.1f} {1:.1f}a{2:.2g} {2:.2g} 0 1 0 0.01 0z", x, y - r, r);
    case 2:
      return fmt::format("M{0:.1f} {1:.1f}h{2:.2g}v{2:.2g}h-{2:.2g}z", x - 0.9 * r, y - 0.9 * r, 1.8 * r);
    case 3:
      return fmt::format("M{0:.1f} {1:.1f}l{2:.2g} {2:.2g} -{2:.2g} {2:.2g} -{2:.2g} -{2:.2g}z", x, y - 1.3 * r,
                         1.3 * r);
    default: {
      const double down = shape % 5 == 1 ? r : -r;
      return fmt::format("M{:.1f} {:.1f}l{:.2g} {:.2g}h{:.2g}z", x, y - 1.4 * down, 1.25 * r, 2.2 * down, -2.5 * r);
    }
  }
}

std::vector<double> round_ticks(double low, double high, double about) {
  const double rough = (high - low) / about;
  const double power = std::pow(10, std::floor(std::log10(rough)));
  double step = 10 * power;
  for (const double factor : {5.0, 2.0, 1.0}) {
    if (rough <= 1.35 * factor * power) step = factor * power;
  }
  std::vector<double> ticks;
  const double first = std::ceil(low / step - 1e-9);
  for (int i = 0; i < 50 && (first + i) * step <= high + 1e-9 * step; ++i) ticks.push_back((first + i) * step + 0.0);
  return ticks;
}

Names tick_labels(const std::vector<double>& ticks) {
  const double step = ticks.size() > 1 ? ticks[1] - ticks[0] : 1;
  const int decimals = std::max(0, -static_cast<int>(std::floor(std::log10(step) + 1e-6)));
  Names labels;
  for (const double tick : ticks) {
    const std::string digits = decimals > 5 || step >= 1e7 ? fmt::format("{:.10g}", std::abs(tick))
                                                           : fmt::format("{:.{}f}", std::abs(tick), decimals);
    labels.push_back((tick < 0 ? "−" : "") + digits);
  }
  return labels;
}

std::string svg_document(double width, double height, const std::string& title, const std::string& body,
                         double millimetres) {
  const std::string size =
      millimetres > 0 ? fmt::format(R"(width="{:g}mm" height="{:.1f}mm")", millimetres, millimetres * height / width)
                      : fmt::format(R"(width="{:.0f}" height="{:.0f}")", width, height);
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {0:.0f} {1:.0f}\" {4} "
      "role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\">\n<title>{2}</title>\n"
      "<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{3}</svg>\n",
      width, height, escape_xml(title), body, size);
}

}  // namespace stipple
