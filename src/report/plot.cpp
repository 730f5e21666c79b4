#include "report/plot.hpp"

#include <fmt/core.h>

#include "report/escape.hpp"

namespace stipple {
namespace {

constexpr double page_width = 420;
constexpr double letter_width = 7;  // a generous mean, at the font size of 12
constexpr double line_height = 16;

double text_width(std::string_view text) { return letter_width * static_cast<double>(display_width(text)); }

std::string clipped(std::string text, std::size_t most) {
  if (display_width(text) <= most) return text;
  while (display_width(text) >= most || (text.back() & 0xC0) == 0x80) text.pop_back();
  if ((text.back() & 0xC0) == 0xC0) text.pop_back();
  return text + "…";
}

std::string text_at(double x, double y, std::string_view text, std::string_view anchor = "middle",
                    std::string_view more = "") {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\"{}>{}</text>\n", x, y, anchor, more,
                     escape_xml(text));
}

/// At most three lines, broken at spaces.
Names wrapped(std::string_view text, std::size_t most) {
  Names lines;
  while (display_width(text) > most && lines.size() < 2) {
    const std::size_t space = text.rfind(' ', most);
    if (space == std::string_view::npos) break;
    lines.emplace_back(text.substr(0, space));
    text.remove_prefix(space + 1);
  }
  if (!text.empty()) lines.push_back(clipped(std::string(text), most));
  return lines;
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

double widest(const Names& labels) {
  double width = 0;
  for (const std::string& label : labels) width = std::max(width, text_width(label));
  return width;
}

/// Circle, triangle, square, diamond, and the triangle turned over.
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

/// The runs [first, end) of indices at which `defined` holds.
template <class Defined>
std::vector<std::pair<std::size_t, std::size_t>> runs(std::size_t count, Defined defined) {
  std::vector<std::pair<std::size_t, std::size_t>> found;
  for (std::size_t i = 0; i < count; ++i) {
    if (!defined(i)) continue;
    if (found.empty() || found.back().second != i) found.emplace_back(i, i);
    ++found.back().second;
  }
  return found;
}

}  // namespace

std::string distinct_colour(std::size_t index) {
  constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"};
  return colours.at(index % colours.size());
}

std::string ordered_colour(std::size_t index, std::size_t count) {
  constexpr std::array<std::array<double, 3>, 5> stops{
      {{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {220, 200, 20}}};
  const double position = count > 1 ? 3.999 * static_cast<double>(index) / static_cast<double>(count - 1) : 1;
  const auto below = static_cast<std::size_t>(position);
  std::string colour = "#";
  for (std::size_t k = 0; k < 3; ++k)
    colour += fmt::format("{:02x}", static_cast<int>(std::lerp(stops.at(below)[k], stops.at(below + 1)[k],
                                                               position - std::floor(position))));
  return colour;
}

std::vector<double> round_ticks(double low, double high, int about) {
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

/// The map from data to the page.
struct Plot::Frame {
  Box data;
  Box page;

  double x(double value) const { return page.x0 + (value - data.x0) / data.width() * page.width(); }
  double y(double value) const { return page.y1 - (value - data.y0) / data.height() * page.height(); }
  std::string to(char command, double at_x, double at_y) const {
    return fmt::format("{}{:.1f} {:.1f}", command, x(at_x), y(at_y));
  }
  std::vector<double> y_ticks() const {
    return round_ticks(data.y0, data.y1, std::clamp(static_cast<int>(page.height() / 45), 2, 6));
  }
};

void Plot::line(const Values& x, const Values& y, const std::string& colour, const std::string& name,
                const std::string& dashes) {
  layers_.push_back({Kind::line, x, y, {}, colour, name, dashes});
}
void Plot::band(const Values& x, const Values& lower, const Values& upper, const std::string& colour,
                const std::string& name) {
  layers_.push_back({Kind::band, x, lower, upper, colour, name});
}
void Plot::markers(const Values& x, const Values& y, const std::string& colour, const std::string& name, int shape,
                   double size) {
  layers_.push_back({Kind::markers, x, y, {}, colour, name, "", shape, size});
}
void Plot::bars(const Values& x, const Values& y, const std::string& colour, const std::string& name) {
  layers_.push_back({Kind::bars, x, y, Values(x.size()), colour, name});
}
void Plot::strokes(const Values& x, const Values& lower, const Values& upper, const std::string& colour, double width,
                   const std::string& name) {
  layers_.push_back({Kind::strokes, x, lower, upper, colour, name, "", 0, width});
}
void Plot::discs(const Values& x, const Values& y, const Values& radius, const std::string& colour) {
  layers_.push_back({Kind::discs, x, y, radius, colour});
}

void Plot::outline(const Window& window) {
  Layer layer{Kind::outline};
  for (const Ring& ring : window.rings()) {
    const std::size_t stride = 1 + ring.size() / 2000;
    for (std::size_t i = 0; i < ring.size(); i += stride) {
      layer.x.push_back(ring[i].x);
      layer.y.push_back(ring[i].y);
    }
    layer.x.push_back(undefined);
    layer.y.push_back(undefined);
  }
  layers_.push_back(std::move(layer));
  equal_scales_ = true;
}

Box Plot::data_range() const {
  Box range{infinity, -infinity, infinity, -infinity};
  const auto take = [](double value, double& low, double& high) {
    if (!std::isfinite(value)) return;
    low = std::min(low, value);
    high = std::max(high, value);
  };
  for (const double value : extra_y_) take(value, range.y0, range.y1);
  for (const Layer& layer : layers_) {
    const double half_bar = layer.kind == Kind::bars ? 0.5 : 0;
    for (std::size_t i = 0; i < layer.x.size(); ++i) {
      if (!std::isfinite(layer.y[i])) continue;
      const double reach = layer.kind == Kind::discs ? layer.other[i] : 0;
      for (const double side : {-1.0, 1.0}) {
        take(layer.x[i] + side * (half_bar + reach), range.x0, range.x1);
        take(layer.y[i] + side * reach, range.y0, range.y1);
      }
      if (!layer.other.empty() && layer.kind != Kind::discs) take(layer.other[i], range.y0, range.y1);
    }
  }
  if (equal_scales_) return range.grown(0.02 * std::max(range.width(), range.height()));
  const auto pad = [](double& low, double& high, double share) {
    if (low > high) std::tie(low, high) = std::pair(0, 1);
    const double size = std::max(std::abs(low), std::abs(high));
    const double margin = high - low > 1e-9 * size ? share * (high - low) : std::max(size / 10, size == 0 ? 1.0 : 0);
    low -= margin;
    high += margin;
  };
  pad(range.x0, range.x1, 0.02);
  pad(range.y0, range.y1, 0.04);
  if (!categories_.empty())
    std::tie(range.x0, range.x1) = std::pair(-0.5, static_cast<double>(categories_.size()) - 0.5);
  return range;
}

Plot::Frame Plot::lay_out(double top) const {
  Frame frame{data_range(), {0, page_width - 18, top, top + 240}};
  frame.page.x0 = 32 + widest(tick_labels(frame.y_ticks()));
  if (!equal_scales_) return frame;
  // A very long or very tall window gets room around it, so that its axes can still be read.
  const double ratio = std::clamp(frame.data.height() / frame.data.width(), 0.3, 1.3);
  frame.page.y1 = top + frame.page.width() * ratio;
  frame.page.x0 = 32 + widest(tick_labels(frame.y_ticks()));
  const double per_pixel = std::max(frame.data.width() / frame.page.width(), frame.data.height() / frame.page.height());
  const Vertex extra{(per_pixel * frame.page.width() - frame.data.width()) / 2,
                     (per_pixel * frame.page.height() - frame.data.height()) / 2};
  frame.data = {frame.data.x0 - extra.x, frame.data.x1 + extra.x, frame.data.y0 - extra.y, frame.data.y1 + extra.y};
  return frame;
}

std::string Plot::axes(const Frame& frame) const {
  const Box& page = frame.page;
  std::vector<double> ticks;
  Names labels;
  for (int about = 6;
       about > 0 && (ticks.empty() || (widest(labels) + 10) * static_cast<double>(ticks.size()) > page.width());
       --about) {
    ticks = round_ticks(frame.data.x0, frame.data.x1, about);
    labels = tick_labels(ticks);
  }
  if (!categories_.empty()) {
    const auto room = static_cast<std::size_t>(page.width() / static_cast<double>(categories_.size()) / letter_width);
    const std::size_t stride =
        room >= 4 ? 1
                  : static_cast<std::size_t>(std::ceil(static_cast<double>(categories_.size()) *
                                                       (std::min(widest(categories_), 60.0) + 6) / page.width()));
    ticks.clear();
    labels.clear();
    for (std::size_t i = 0; i < categories_.size(); i += stride) {
      ticks.push_back(static_cast<double>(i));
      labels.push_back(clipped(categories_[i], stride == 1 ? std::max<std::size_t>(room, 4) : 8));
    }
  }
  std::string path = fmt::format("M{:.1f} {:.1f}V{:.1f}H{:.1f}", page.x0, page.y0, page.y1, page.x1);
  std::string out;
  for (std::size_t i = 0; i < ticks.size(); ++i) {
    path += fmt::format("M{:.1f} {:.1f}v4", frame.x(ticks[i]), page.y1);
    out += text_at(std::min(frame.x(ticks[i]), page_width - text_width(labels[i]) / 2), page.y1 + 17, labels[i]);
  }
  ticks = frame.y_ticks();
  labels = tick_labels(ticks);
  for (std::size_t i = 0; i < ticks.size(); ++i) {
    path += fmt::format("M{:.1f} {:.1f}h-4", page.x0, frame.y(ticks[i]));
    out += text_at(page.x0 - 7, frame.y(ticks[i]) + 4, labels[i], "end");
  }
  out += text_at((page.x0 + page.x1) / 2, page.y1 + 35, clipped(x_label_, 48));
  out += text_at(-(page.y0 + page.y1) / 2, 14,
                 clipped(y_label_, static_cast<std::size_t>((page.height() + 40) / letter_width)), "middle",
                 " transform=\"rotate(-90)\"");
  return out + "<path fill=\"none\" stroke=\"#333\" d=\"" + path + "\"/>\n";
}

std::string Plot::draw(const Layer& layer, const Frame& frame) {
  const auto& [kind, x, y, other, colour, name, dashes, shape, size] = layer;
  const double unit = frame.page.width() / frame.data.width();
  std::string path;
  for (const auto& [first, end] : runs(x.size(), [&](std::size_t i) {
         return std::isfinite(layer.y[i] + (layer.other.empty() ? 0 : layer.other[i]));
       })) {
    const bool joined = kind == Kind::line || kind == Kind::band || kind == Kind::outline;
    const std::size_t stride = joined && kind != Kind::outline ? 1 + (end - first) / 600 : 1;  // no finer than the page
    for (std::size_t i = first; i < end; i += stride) {
      if (joined) path += frame.to(i == first ? 'M' : 'L', x[i], y[i]);
      if (kind == Kind::markers) path += marker_path(frame.x(x[i]), frame.y(y[i]), shape, size);
      if (kind == Kind::discs)
        path += fmt::format("M{0:.1f} {1:.1f}a{2:.2f} {2:.2f} 0 0 0 0 {3:.2f}a{2:.2f} {2:.2f} 0 0 0 0 -{3:.2f}z",
                            frame.x(x[i]), frame.y(y[i] + other[i]), other[i] * unit, 2 * other[i] * unit);
      if (kind == Kind::strokes || kind == Kind::bars)
        path += frame.to('M', x[i], other[i]) + frame.to('L', x[i], y[i]);
    }
    for (std::size_t i = end; kind == Kind::band && i-- > first;) {
      if ((i - first) % stride == 0) path += frame.to('L', x[i], other[i]);
    }
    if (kind == Kind::line && end == first + 1) path += "m-2 0h4";
    if (kind == Kind::band || kind == Kind::outline) path += 'z';
  }
  const std::array<std::string, 7> styles{
      fmt::format(R"(fill="none" stroke="{}" stroke-width="1.6" stroke-linejoin="round" stroke-dasharray="{}")", colour,
                  dashes.empty() ? "none" : dashes),
      fmt::format(R"(fill="{}" fill-opacity="0.22")", colour),
      fmt::format(R"(fill="{}")", colour),
      fmt::format(R"(stroke="{}" stroke-width="{:.1f}")", colour, 0.8 * unit),
      fmt::format(R"(stroke="{}" stroke-width="{:.1f}")", colour, size),
      fmt::format(R"(fill="{0}" fill-opacity="0.15" stroke="{0}" stroke-width="0.7")", colour),
      R"(fill="#f4f4f4" fill-rule="evenodd" stroke="#666")"};
  return path.empty() ? "" : fmt::format("<path {} d=\"{}\"/>\n", styles.at(static_cast<std::size_t>(kind)), path);
}

/// Entries flow in rows above the panel, where they can hide nothing.
std::string Plot::legend(double& top) const {
  std::string out;
  double x = page_width;
  for (const Layer& layer : layers_) {
    if (layer.name.empty()) continue;
    const std::string name = clipped(layer.name, 52);
    if (x + 26 + text_width(name) > page_width) {
      x = 10;
      top += line_height;
    }
    const Frame sample{{0, 1, 0, 1}, {x, x + 20, top - 9, top + 1}};
    Layer key{layer.kind, {0, 1}, {0.5, 0.5}, {}, layer.colour, "", layer.dashes, layer.shape, 3.2};
    if (layer.kind == Kind::band) std::tie(key.y, key.other) = std::pair(Values{0, 0}, Values{1, 1});
    if (layer.kind == Kind::markers) key.x = {0.5, 0.5};
    if (layer.kind == Kind::bars || layer.kind == Kind::strokes)
      key = {Kind::strokes, {0.5}, {0}, {1}, layer.colour, "", "", 0, 10};
    out += draw(key, sample) + text_at(x + 25, top, name, "start");
    x += 34 + text_width(name);
  }
  return out;
}

std::string Plot::svg() const {
  std::string body;
  double top = 2;
  for (const std::string& line : wrapped(title_, 52))
    body += text_at(10, top += line_height, line, "start", " font-weight=\"bold\"");
  top += 2;
  body += legend(top);
  const Frame frame = lay_out(top + 12);
  for (const Layer& layer : layers_) body += draw(layer, frame);
  const auto is_blank = [](const Layer& layer) {
    return std::ranges::none_of(layer.y, [](double value) { return std::isfinite(value); });
  };
  if (std::ranges::all_of(layers_, is_blank))
    body += text_at(frame.x(0.5), (frame.page.y0 + frame.page.y1) / 2, "no defined values");
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {0} {1:.0f}\" width=\"{0}\" height=\"{1:.0f}\" "
      "role=\"img\" "
      "font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\">\n<title>{2}</title>\n<rect width=\"100%\" "
      "height=\"100%\" fill=\"#fff\"/>\n{3}{4}</svg>\n",
      page_width, frame.page.y1 + 44, escape_xml(title_), body, axes(frame));
}

}  // namespace stipple
