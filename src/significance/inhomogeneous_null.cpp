#include "significance/inhomogeneous_null.hpp"

namespace stipple {

InhomogeneousNull::InhomogeneousNull(const Summary& summary, Survey& observed, std::size_t types)
    : window_(observed.window()), counts_(count_by_type(observed.pattern(), std::max<std::size_t>(types, 1))) {
  const IntensityRule& rule = *summary.queries.at(0).intensity;
  for (int type = 0; type < std::ssize(counts_) && !summary.is_all_pairs(); ++type) {
    if (std::ranges::none_of(summary.needs, [&](const auto& need) { return need.first.holds(type); }))
      counts_[type] = 0;
  }
  if (rule.source) {
    const std::optional<ModelIntensity>& model = rule.model(observed);
    can_draw_ = model.has_value();
    model_ = model ? &*model : nullptr;
    return;
  }
  for (int type = 0; type < std::ssize(counts_); ++type) {
    if (counts_[type] == 0) continue;
    // The estimate is a sum over its points, so types that it pools add up to it if they keep its bandwidth.
    const Query& query = summary.queries[0];
    const bool is_from = !query.from.is_any() && query.from.holds(type);
    const TypeSet pooled = query.is_all_pairs() ? type : is_from ? query.from : query.to.holds(type) ? query.to : type;
    const std::vector<Vertex> points = locations_of(observed.pattern(), type);
    const double bandwidth = TypeIntensity::of(observed, rule, pooled).bandwidth.value;
    samplers_.emplace_back(type, KernelSampler({window_, points, bandwidth, observed.cores()}));
  }
}

Pattern InhomogeneousNull::draw(Random& random) const {
  if (model_ != nullptr) return model_->draw(window_, counts_, random);
  Pattern pattern;
  for (const auto& [type, sampler] : samplers_) {
    for (const Vertex& place : sampler.draw(counts_[type], random)) pattern.push_back({place.x, place.y, 0, type});
  }
  return pattern;
}

}  // namespace stipple
