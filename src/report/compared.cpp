#include "report/compared.hpp"

#include <fmt/format.h>

#include "plot/rendering.hpp"

namespace stipple {

Compared::Compared(const h5::Node& group, const CurveAxes& axes, std::size_t scenario)
    : axes(axes),
      groups(group["group"].read_texts()),
      contrasts(group["contrast"].read_texts()),
      has_intervals(group.text("method") != "rank"),
      joins_orders(group.has_attribute("joins_orders")) {
  for (const char* name :
       {"mean", "mean_error", "subjects", "difference", "lower", "upper", "effect", "effect_lower", "effect_upper",
        "p_value", "q_value", "planned", "used", "events", "score", "subject_group", "predictor", "time", "event"}) {
    if (group.has(name)) datasets[name] = scenario_slice(group[name], scenario);
  }
}

bool Compared::takes_part(std::size_t curve, std::size_t contrast) const {
  return has_intervals ? !std::isnan(at("effect_lower", curve, contrast))
                       : any_defined(curve_of("difference", curve, contrast));
}

bool Compared::stands_out(std::size_t curve, std::size_t contrast) const {
  if (contrasts.size() == 1) return true;
  if (has_intervals) return at("effect_lower", curve, contrast) > 0 || at("effect_upper", curve, contrast) < 0;
  const auto [own, lower, upper] = std::array{curve_of("difference", curve, contrast),
                                              curve_of("lower", curve, contrast), curve_of("upper", curve, contrast)};
  for (std::size_t i = 0; i < own.size(); ++i) {
    if (own[i] < lower[i] || own[i] > upper[i]) return true;
  }
  return false;
}

std::size_t Compared::leading_contrast(std::size_t curve) const {
  std::vector<std::array<double, 2>> strengths;
  strengths.reserve(contrasts.size());
  for (std::size_t c = 0; c < contrasts.size(); ++c)
    strengths.push_back({!takes_part(curve, c)  ? -1.0
                         : stands_out(curve, c) ? 1.0
                                                : 0.0,
                         std::abs(at("effect", curve, c))});
  return strongest_first(strengths)[0];
}

std::vector<std::size_t> Compared::order() const {
  std::vector<std::array<double, 2>> strengths;
  strengths.reserve(axes.curves());
  for (std::size_t curve = 0; curve < axes.curves(); ++curve)
    strengths.push_back({-at("p_value", curve), std::abs(at("effect", curve, leading_contrast(curve)))});
  std::vector<std::size_t> curves = strongest_first(strengths);
  std::erase_if(curves, [&](std::size_t curve) { return !is_planned(curve); });
  return curves;
}

std::string Compared::verdict(std::size_t curve) const {
  if (std::isnan(at("p_value", curve))) return ", no test made";
  return ", p = " + short_number(at("p_value", curve)) +
         (axes.curves() > 1 ? ", q = " + short_number(at("q_value", curve)) : "");
}

std::string score_words(const h5::Node& group) {
  const std::string axis = group.text("axis");
  return axis == "none" ? "value" : axis == "band" ? "mean over the bands" : "mean over r";
}

std::string describe_comparison(const h5::Node& group) {
  const std::string subject = group.text("subject_column");
  const std::string unit = subject.empty() ? "pattern" : subject;
  const std::string blocks = group.text("blocks_column");
  const std::string score = fmt::format("each {}'s {}", unit, score_words(group));
  const std::string adjusters = group.has_attribute("adjusted_for") ? group.text("adjusted_for") : "";
  const std::string ending =
      (blocks.empty() ? "" : ", within each " + blocks) + (adjusters.empty() ? "" : ", adjusted for " + adjusters);
  if (group.has("time")) return fmt::format("Wald's test in Cox's model of {}{}.", score, ending);
  if (group.text("method") == "robust")
    return fmt::format("The larger p-value of an unweighted and a weighted test of {}{}.", score, ending);
  if (group.text("method") == "welch")
    return fmt::format("{} of {}.", blocks.empty() ? "Welch's test" : "A paired t test", score);
  if (blocks == unit) return fmt::format("A global envelope test that exchanges the groups within each {}.", unit);
  return fmt::format("A global envelope test that permutes each {} whole{}.", unit,
                     blocks.empty() ? "" : ", within its " + blocks);
}

std::string describe_effect(const h5::Node& group, const std::string& score) {
  if (group.has("time")) return "log hazard ratio for one SD of " + score;
  if (group.has("predictor"))
    return fmt::format("change for one unit of {} in {}", group["contrast"].read_texts().at(0), score);
  return "difference in " + score;
}

}  // namespace stipple
