#include "plot/plot.hpp"

#include <fmt/format.h>

#include "plot/lettering.hpp"
#include "plot/svg.hpp"

namespace stipple {
namespace {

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

/// The map from data to the page.
struct Plot::Frame {
  Box data;
  Box page;
  bool equal_scales = false;

  double x(double value) const { return page.x0 + (value - data.x0) / data.width() * page.width(); }
  double y(double value) const { return page.y1 - (value - data.y0) / data.height() * page.height(); }
  std::string to(char command, double at_x, double at_y) const {
    return fmt::format("{}{:.1f} {:.1f}", command, x(at_x), y(at_y));
  }
  std::vector<double> y_ticks() const {
    if (equal_scales) return round_ticks(data.y0, data.y1, std::max(2.0, 6 * page.height() / page.width()));  // as x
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
void Plot::rule(double y, const std::string& name) {
  line({undefined, undefined}, {y, y}, "#555555", name, "5 3");
  layers_.back().spans_panel = true;
}
void Plot::discs(const Values& x, const Values& y, const Values& radius, const std::string& colour) {
  layers_.push_back({Kind::discs, x, y, radius, colour});
}

void Plot::coloured_markers(const Values& x, const Values& y, const Values& values, const ColourScale& scale,
                            const std::string& label, double size) {
  std::vector<std::array<Values, 2>> steps(ColourScale::steps);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) continue;
    steps[scale.step(values[i])][0].push_back(x[i]);
    steps[scale.step(values[i])][1].push_back(y[i]);
  }
  for (std::size_t step = 0; step < steps.size(); ++step) {
    if (!steps[step][0].empty()) markers(steps[step][0], steps[step][1], scale.colour(step), "", 0, size);
  }
  scale_.emplace(scale, label);
}

void Plot::picture(const Picture& picture, const ColourScale& scale, const std::string& label) {
  const Box& box = picture.box();
  layers_.push_back({Kind::picture, {box.x0, box.x1}, {box.y0, box.y1}, {}, picture.address(scale)});
  scale_.emplace(scale, label);
}

void Plot::outline(const Window& window, bool is_filled) {
  Layer layer{.kind = Kind::outline, .colour = is_filled ? "#f4f4f4" : "none"};
  const double unseen = std::max(window.box().width(), window.box().height()) / 400;
  for (const Ring& ring : window.rings()) {
    for (std::size_t i = 0; i < ring.size(); ++i) {
      if (i > 0 && ring.size() > 8 && length(ring[i] - Vertex{layer.x.back(), layer.y.back()}) < unseen) continue;
      layer.x.push_back(ring[i].x);
      layer.y.push_back(ring[i].y);
    }
    layer.x.push_back(undefined);
    layer.y.push_back(undefined);
  }
  layers_.push_back(std::move(layer));
  equal_scales_ = true;
}

void Plot::area(const Window& part, const std::string& colour, const std::string& name) {
  outline(part);
  layers_.back().colour = colour;
  layers_.back().name = name;
  layers_.back().is_faint = true;
}

void Plot::faint_line(const Values& x, const Values& y, const std::string& colour) {
  line(x, y, colour, "");
  layers_.back().is_faint = true;
}

bool Plot::has_bars() const { return std::ranges::find(layers_, Kind::bars, &Layer::kind) != layers_.end(); }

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
  if (has_bars()) range.y0 = 0;
  if (!categories_.empty())
    std::tie(range.x0, range.x1) = std::pair(-0.5, static_cast<double>(categories_.size()) - 0.5);
  return range;
}

Plot::Frame Plot::lay_out(double top) const {
  Frame frame{data_range(), {0, page_width - 18, top, top + 240}, equal_scales_};
  const auto make_room_for_y_axis = [&] {
    const double lines = static_cast<double>(wrapped(y_label_, frame.page.height() + 20).size());
    frame.page.x0 = 16 + line_height * lines + widest(tick_labels(frame.y_ticks()));
  };
  make_room_for_y_axis();
  if (!equal_scales_) return frame;
  // A very long or very tall window gets room around it, so that its axes can still be read.
  const double ratio = std::clamp(frame.data.height() / frame.data.width(), 0.3, 1.3);
  frame.page.y1 = top + frame.page.width() * ratio;
  make_room_for_y_axis();
  const double per_pixel = std::max(frame.data.width() / frame.page.width(), frame.data.height() / frame.page.height());
  const Vertex extra{(per_pixel * frame.page.width() - frame.data.width()) / 2,
                     (per_pixel * frame.page.height() - frame.data.height()) / 2};
  frame.data = {frame.data.x0 - extra.x, frame.data.x1 + extra.x, frame.data.y0 - extra.y, frame.data.y1 + extra.y};
  return frame;
}

std::string Plot::x_axis(const Frame& frame, double& bottom) const {
  const Box& page = frame.page;
  std::vector<double> ticks;
  Names labels;
  for (int about = has_bars() ? std::clamp(static_cast<int>(frame.data.width()), 1, 8) : 6;
       about > 0 && (ticks.empty() || (widest(labels) + 14) * static_cast<double>(ticks.size()) > page.width());
       --about) {
    ticks = round_ticks(frame.data.x0, frame.data.x1, about);
    labels = tick_labels(ticks);
  }
  bool upright = false;
  if (!categories_.empty()) {
    const double room = page.width() / static_cast<double>(categories_.size());
    upright = widest(categories_) + 6 > room;
    ticks.clear();
    labels.clear();
    for (std::size_t i = 0; i < categories_.size(); i += static_cast<std::size_t>(std::ceil(14 / room))) {
      ticks.push_back(static_cast<double>(i));
      labels.push_back(upright ? clipped(categories_[i], 180) : categories_[i]);
    }
  }
  std::string path = fmt::format("M{:.1f} {:.1f}H{:.1f}", page.x0, page.y1, page.x1);
  std::string out;
  for (std::size_t i = 0; i < ticks.size(); ++i) {
    if (labels[i].empty()) continue;
    const double x = frame.x(ticks[i]);
    path += fmt::format("M{:.1f} {:.1f}v4", x, page.y1);
    out += upright ? upright_text_at(x + 4, page.y1 + 7, labels[i], "end")
                   : text_at(std::min(x, page_width - text_width(labels[i]) / 2), page.y1 + 17, labels[i]);
  }
  bottom = page.y1 + (upright ? 8 + widest(labels) : 19);
  for (const std::string& line : wrapped(x_label_, page.width()))
    out += text_at((page.x0 + page.x1) / 2, bottom += line_height, line);
  return out + "<path fill=\"none\" stroke=\"#333\" d=\"" + path + "\"/>\n";
}

std::string Plot::y_axis(const Frame& frame) const {
  const Box& page = frame.page;
  const std::vector<double> ticks = frame.y_ticks();
  const Names labels = tick_labels(ticks);
  std::string path = fmt::format("M{:.1f} {:.1f}V{:.1f}", page.x0, page.y0, page.y1);
  std::string out;
  for (std::size_t i = 0; i < ticks.size(); ++i) {
    path += fmt::format("M{:.1f} {:.1f}h-4", page.x0, frame.y(ticks[i]));
    out += text_at(page.x0 - 7, frame.y(ticks[i]) + 4, labels[i], "end");
  }
  double x = -2;
  for (const std::string& line : wrapped(y_label_, page.height() + 20))
    out += upright_text_at(x += line_height, (page.y0 + page.y1) / 2, line, "middle");
  return out + "<path fill=\"none\" stroke=\"#333\" d=\"" + path + "\"/>\n";
}

std::string Plot::draw(const Layer& layer, const Frame& frame) {
  const auto& [kind, x, y, other, colour, name, dashes, shape, size, spans_panel, is_faint] = layer;
  if (spans_panel) return draw({kind, {frame.data.x0, frame.data.x1}, y, {}, colour, name, dashes}, frame);
  const double unit = frame.page.width() / frame.data.width();
  if (kind == Kind::picture) {
    return fmt::format(
        R"(<image xmlns:xlink="http://www.w3.org/1999/xlink" x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}" )"
        R"(preserveAspectRatio="none" style="image-rendering:pixelated" xlink:href="{}"/>)"
        "\n",
        frame.x(x[0]), frame.y(y[1]), (x[1] - x[0]) * unit, (y[1] - y[0]) * unit, colour);
  }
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
  if (is_faint && !path.empty()) {
    return kind == Kind::line
               ? fmt::format(R"(<path fill="none" stroke="{}" stroke-width="0.7" stroke-opacity="0.4" d="{}"/>)",
                             colour, path)
               : fmt::format(R"(<path fill="{0}" fill-opacity="0.25" fill-rule="evenodd" stroke="{0}" d="{1}"/>)",
                             colour, path);
  }
  const std::array<std::string, 7> styles{
      fmt::format(R"(fill="none" stroke="{}" stroke-width="1.6" stroke-linejoin="round" stroke-dasharray="{}")", colour,
                  dashes.empty() ? "none" : dashes),
      fmt::format(R"(fill="{}" fill-opacity="0.22")", colour),
      fmt::format(R"(fill="{}")", colour),
      fmt::format(R"(stroke="{}" stroke-width="{:.1f}")", colour, 0.8 * unit),
      fmt::format(R"(stroke="{}" stroke-width="{:.1f}")", colour, size),
      fmt::format(R"(fill="{0}" fill-opacity="0.15" stroke="{0}" stroke-width="0.7")", colour),
      fmt::format(R"(fill="{}" fill-rule="evenodd" stroke="#666")", colour)};
  return path.empty() ? "" : fmt::format("<path {} d=\"{}\"/>\n", styles.at(static_cast<std::size_t>(kind)), path);
}

/// Entries flow in rows above the panel, where they can hide nothing.
std::string Plot::legend(double& top) const {
  std::string out;
  double x = page_width;
  for (const Layer& layer : layers_) {
    if (layer.name.empty()) continue;
    const std::string name = clipped(layer.name, page_width - 40);
    const double key_width = layer.kind == Kind::line                                  ? 18
                             : layer.kind == Kind::band || layer.kind == Kind::outline ? 14
                                                                                       : 8;
    if (x + key_width + 4 + text_width(name) > page_width) {
      x = 10;
      top += line_height;
    }
    const Frame sample{{0, 1, 0, 1}, {x, x + key_width, top - 9, top + 1}};
    Layer key{layer.kind, {0, 1}, {0.5, 0.5}, {}, layer.colour, "", layer.dashes, layer.shape, 3.2};
    if (layer.kind == Kind::band) std::tie(key.y, key.other) = std::pair(Values{0, 0}, Values{1, 1});
    if (layer.kind == Kind::outline)
      key = {.kind = Kind::outline, .x = {0, 1, 1, 0}, .y = {0, 0, 1, 1}, .colour = layer.colour, .is_faint = true};
    if (layer.kind == Kind::markers) key.x = {0.5, 0.5};
    if (layer.kind == Kind::bars || layer.kind == Kind::strokes)
      key = {Kind::strokes, {0.5}, {0}, {1}, layer.colour, "", "", 0, key_width};
    out += draw(key, sample) + text_at(x + key_width + 4, top, name, "start");
    x += key_width + 15 + text_width(name);
  }
  return out;
}

std::string Plot::svg() const {
  double top = 2;
  std::string body = title_lines(title_, page_width, top);
  top += 2;
  body += legend(top);
  const Frame frame = lay_out(top + 12);
  for (const Layer& layer : layers_) body += draw(layer, frame);
  const auto is_blank = [](const Layer& layer) {
    return std::ranges::none_of(layer.y, [](double value) { return std::isfinite(value); });
  };
  if (std::ranges::all_of(layers_, is_blank))
    body += text_at((frame.page.x0 + frame.page.x1) / 2, (frame.page.y0 + frame.page.y1) / 2, "no defined values");
  double bottom = 0;
  body += x_axis(frame, bottom) + y_axis(frame);
  if (scale_) body += scale_->first.bar(page_width / 2 - 120, page_width / 2 + 160, scale_->second, bottom += 12);
  return svg_document(page_width, bottom + 9, title_, body);
}

}  // namespace stipple
