#include "survey/intensity_rule.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "intensity/kernel_estimate.hpp"

namespace stipple {

const TypeIntensity& TypeIntensity::of(Survey& survey, const IntensityRule& rule, const TypeSet& types) {
  return survey.keep<TypeIntensity>(fmt::format("intensity {} of {}", fmt::join(types.members(), ","), rule.name),
                                    [&] { return TypeIntensity(survey, rule, types); });
}

TypeIntensity::TypeIntensity(Survey& survey, const IntensityRule& rule, const TypeSet& types)
    : window_(&survey.window()), types_(types), places_(locations_of(survey.pattern(), types)) {
  for (std::uint32_t i = 0; i < survey.pattern().size(); ++i) {
    if (types.holds(survey.pattern()[i].type)) members.push_back(i);
  }
  values.resize(members.size());
  if (members.empty()) return;
  if (!rule.source) {
    bandwidth = rule.bandwidth.choose(*window_, places_, survey.cores());
    values = KernelEstimate(*window_, places_, bandwidth.value, survey.cores()).at_points();
  } else if (const std::optional<ModelIntensity>& model = rule.model(survey)) {
    model_ = &*model;
    values = at(places_, {});
  } else {
    return;
  }
  least = std::ranges::min(values);
  for (const double value : values) inverse_sum += 1 / value;
  can_weigh_ = least * window_->area() > 1e-100 && std::isfinite(std::ranges::max(values));
}

std::vector<double> TypeIntensity::at(std::span<const Vertex> places, const SpareCores& cores) const {
  if (model_ != nullptr) return model_->at(types_, places);
  return KernelEstimate(*window_, places_, bandwidth.value, cores).at(places);
}

bool TypeIntensity::is_swamped() const {
  return can_weigh_ && 1 / least > std::clamp(10 / static_cast<double>(members.size()), 0.1, 0.6) * inverse_sum;
}

}  // namespace stipple
