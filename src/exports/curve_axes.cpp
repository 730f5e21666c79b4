#include "exports/curve_axes.hpp"

#include <numeric>

#include "plot/rendering.hpp"

namespace stipple {

CurveAxes::CurveAxes(const h5::Node& group) : label(group.text("label")), axis(group.text("axis")) {
  if (group.has("from")) types = group["from"].read_texts();
  if (axis != "statistic") {
    r = group["r"].read();
    return;
  }
  statistics = group["statistic"].read_texts();
  r.resize(statistics.size());
  std::iota(r.begin(), r.end(), 0);
}

std::string CurveAxes::pair_name(std::size_t curve) const {
  return has_pairs() ? from(curve) + " to " + to(curve) : "";
}

std::string CurveAxes::label_of(std::size_t curve) const {
  constexpr std::string_view blank = "[from, to]";
  std::string text = label;
  for (std::size_t at = text.rfind(blank); has_pairs() && at != std::string::npos;) {
    text.replace(at, blank.size(), "[" + from(curve) + ", " + to(curve) + "]");
    at = at > 0 ? text.rfind(blank, at - 1) : std::string::npos;
  }
  return text;
}

std::string CurveAxes::heading(std::size_t i) const {
  if (!statistics.empty()) return statistics[i];
  return (axis == "distance" ? "r = " : axis == "neighbours" ? "t = " : "k = ") + short_number(r[i]);
}

std::vector<double> CurveAxes::slice(const std::vector<double>& values, std::size_t curve) const {
  const std::span<const double> own = std::span(values).subspan(offset + curve * r.size(), r.size());
  return {own.begin(), own.end()};
}

std::vector<std::size_t> CurveAxes::leading(const std::vector<std::size_t>& order) const {
  std::vector<std::size_t> chosen;
  for (std::size_t k = 0; k < order.size() && chosen.size() < 6; ++k) {
    const std::size_t mirror = has_pairs() ? order[k] % types.size() * types.size() + order[k] / types.size() : 0;
    if (std::ranges::count(chosen, mirror) == 0) chosen.push_back(order[k]);
  }
  return chosen;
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
