#include "significance/inhomogeneous_null.hpp"

namespace stipple {

bool InhomogeneousNull::smooths_noise(const Summary& summary) {
  const IntensityRule& rule = *summary.queries.at(0).intensity;
  return !rule.source && (rule.is_global || summary.thins_to_least || summary.abscissa == Abscissa::statistic);
}

InhomogeneousNull::InhomogeneousNull(const Summary& summary, Survey& observed, std::size_t types)
    : counts_(count_by_type(observed.pattern(), std::max<std::size_t>(types, 1))) {
  const IntensityRule& rule = *summary.queries.at(0).intensity;
  for (int type = 0; type < std::ssize(counts_) && !summary.is_all_pairs(); ++type) {
    if (std::ranges::none_of(summary.needs, [&](const auto& need) { return need.first.holds(type); }))
      counts_[type] = 0;
  }
  if (rule.source) {
    counts_ = count_by_type(observed.pattern(), counts_.size());  // each simulation is fitted again, to all its types
    const std::optional<ModelIntensity>& model = rule.model(observed);
    can_draw_ = model.has_value();
    if (!model) return;
    from_model_ = model->sampler(observed.window(), counts_);
    std::ranges::copy_if(observed.pattern(), std::back_inserter(kept_), [&](const Point& point) {
      return std::ranges::count(model->parts, point.type, &ModelIntensity::Part::type) == 0;
    });
    return;
  }
  for (int type = 0; type < std::ssize(counts_); ++type) {
    if (counts_[type] == 0) continue;
    // The estimate is a sum over its points, so types that it pools add up to it if they keep its bandwidth.
    const Query& query = summary.queries[0];
    const bool is_from = !query.from.is_any() && query.from.holds(type);
    const TypeSet pooled = query.is_all_pairs() ? type : is_from ? query.from : query.to.holds(type) ? query.to : type;
    const std::vector<Vertex> points = locations_of(observed.pattern(), type);
    double bandwidth = TypeIntensity::of(observed, rule, pooled).bandwidth.value;
    if (smooths_noise(summary)) {
      const Setting likelihood = Setting::of("likelihood");
      const IntensityRule validated{"bandwidth/likelihood", BandwidthRule(&likelihood)};
      bandwidth = std::max(bandwidth, TypeIntensity::of(observed, validated, pooled).bandwidth.value);
    }
    samplers_.emplace_back(type, KernelSampler({observed.window(), points, bandwidth, observed.cores()}));
  }
}

Pattern InhomogeneousNull::draw(Random& random) const {
  Pattern pattern = from_model_ ? from_model_(random) : Pattern{};
  append(pattern, kept_);
  for (const auto& [type, sampler] : samplers_) {
    for (const Vertex& place : sampler.draw(counts_[type], random)) pattern.push_back({place.x, place.y, 0, type});
  }
  return pattern;
}

}  // namespace stipple
