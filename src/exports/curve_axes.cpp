#include "exports/curve_axes.hpp"

#include <numeric>

#include "plot/rendering.hpp"

namespace stipple {

CurveAxes::CurveAxes(const h5::Node& group) : label(group.text("label")), axis(group.text("axis")) {
  if (group.has("from")) types = group["from"].read_texts();
  is_by_type = group.has_attribute("is_by_type");
  if (is_by_type) types = group["type"].read_texts();
  if (axis == "band") {
    bands = group["band"].read_texts();
    const std::vector<double> ends = group["band_end"].read();
    for (std::size_t k = 1; k < ends.size(); ++k) r.push_back((ends[k - 1] + ends[k]) / 2);
  } else if (axis == "statistic" || axis == "none") {
    statistics = axis == "none" ? Names{label.substr(0, label.find_first_of("[ "))} : group["statistic"].read_texts();
    r.resize(statistics.size());
    std::iota(r.begin(), r.end(), 0);
  } else {
    r = group["r"].read();
  }
}

std::string CurveAxes::pair_name(std::size_t curve) const { return join(names_of(curve), " to "); }

std::string CurveAxes::label_of(std::size_t curve) const {
  const std::string blank = "[" + join(keys()) + "]";
  std::string text = label;
  for (std::size_t at = text.rfind(blank); has_several() && at != std::string::npos;) {
    text.replace(at, blank.size(), "[" + join(names_of(curve)) + "]");
    at = at > 0 ? text.rfind(blank, at - 1) : std::string::npos;
  }
  return text;
}

std::optional<std::size_t> CurveAxes::find(const std::string& names) const {
  for (std::size_t curve = 0; has_several() && curve < curves(); ++curve) {
    if (names == join(names_of(curve), ",") || names == join(names_of(curve))) return curve;
  }
  return std::nullopt;
}

std::string CurveAxes::heading(std::size_t i) const {
  if (!statistics.empty()) return statistics[i];
  if (!bands.empty()) return bands[i];
  return (axis == "distance" ? "r = " : axis == "neighbours" ? "t = " : "k = ") + short_number(r[i]);
}

std::vector<double> CurveAxes::slice(const std::vector<double>& values, std::size_t curve) const {
  const std::span<const double> own = std::span(values).subspan(offset + curve * r.size(), r.size());
  return {own.begin(), own.end()};
}

std::vector<std::size_t> CurveAxes::leading(const std::vector<std::size_t>& order) const {
  std::vector<std::size_t> shown;
  for (const std::string& names : chosen) {
    if (const std::optional<std::size_t> curve = find(names)) shown.push_back(*curve);
  }
  if (!shown.empty()) return shown;
  for (std::size_t k = 0; k < order.size() && shown.size() < 6; ++k) {
    const std::size_t mirror =
        has_pairs() ? order[k] % types.size() * types.size() + order[k] / types.size() : order[k];
    if (std::ranges::count(shown, mirror) == 0) shown.push_back(order[k]);
  }
  return shown;
}

Names chosen_types(const h5::Node& group, const char* dataset, std::size_t scenario) {
  if (!group.has(dataset)) return {};
  const Names all = group[dataset].read_texts();
  const std::size_t width = group[dataset].shape().at(1);
  Names names;
  append(names, std::span(all).subspan(scenario * width, width));
  std::erase(names, "");
  return names;
}

std::vector<std::size_t> strongest_first(const std::vector<std::array<double, 2>>& strengths) {
  std::vector<std::size_t> order(strengths.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](std::size_t k) {
    return std::array{std::fmax(strengths[k][0], -infinity), std::fmax(strengths[k][1], -infinity)};
  });
  return order;
}

}  // namespace stipple
