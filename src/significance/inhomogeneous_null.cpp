#include "intensity/kernel_sampler.hpp"
#include "significance/null_registry.hpp"

namespace stipple {
namespace {

/// Independent points from an observed pattern's intensity under a summary, with its count of each type that the
/// summary uses. Safe to share between threads.
class TrendedPoints {
 public:
  /// The survey must outlive it.
  TrendedPoints(const Summary& summary, Survey& observed, std::size_t types);

  /// Whether it draws from a smoother estimate than the summary's, where cross-validation prefers one. A kernel
  /// estimate of a flat intensity has bumps that the data's intensity lacks. The local weights of pairs take them out
  /// again. Global weights, the thinning in F and G, and statistics without weights do not.
  static bool smooths_noise(const Summary& summary);

  /// False if the intensity is that of a model which cannot be fitted to the pattern.
  bool can_draw() const { return can_draw_; }
  Pattern draw(Random& random) const;

 private:
  std::vector<std::size_t> counts_;
  std::function<Pattern(Random&)> from_model_;
  Pattern kept_;  // the types that a fit is not of, which its covariates may need
  std::vector<std::pair<int, KernelSampler>> samplers_;  // each with its type
  bool can_draw_ = true;
};

bool TrendedPoints::smooths_noise(const Summary& summary) {
  const IntensityRule& rule = *summary.queries.at(0).intensity;
  return !rule.source && (rule.is_global || summary.thins_to_least || summary.abscissa == Abscissa::statistic ||
                          summary.sees_all || summary.has_unweighted_part);
}

TrendedPoints::TrendedPoints(const Summary& summary, Survey& observed, std::size_t types)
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
      const IntensityRule validated{"bandwidth/likelihood", BandwidthRule::by_likelihood()};
      bandwidth = std::max(bandwidth, TypeIntensity::of(observed, validated, pooled).bandwidth.value);
    }
    samplers_.emplace_back(type, KernelSampler({observed.window(), points, bandwidth, observed.cores()}));
  }
}

Pattern TrendedPoints::draw(Random& random) const {
  Pattern pattern = from_model_ ? from_model_(random) : Pattern{};
  append(pattern, kept_);
  for (const auto& [type, sampler] : samplers_) {
    for (const Vertex& place : sampler.draw(counts_[type], random)) pattern.push_back({place.x, place.y, 0, type});
  }
  return pattern;
}

class Inhomogeneous final : public Null {
 public:
  explicit Inhomogeneous(const NullContext& context) : Null(context) {
    if (summary_.intensity() == nullptr)
      context.against.fail("this null draws from the summary's `intensity`, and it has none.",
                           "Add one, like {bandwidth: 50}.");
  }

  Sampler sampler(const Trial& trial) const override {
    const auto points = std::make_shared<const TrendedPoints>(summary_, trial.observed, types_.size());
    if (!points->can_draw()) return nullptr;
    return [this, points, &observed = trial.observed](const Stream& stream) {
      Random random = stream.open();
      return with_marks(observed, {points->draw(random)}, stream);
    };
  }
  std::string correction() const override {
    return TrendedPoints::smooths_noise(summary_) ? "its null took the noise of the kernel estimate for a trend" : "";
  }
};

}  // namespace

NullEntry inhomogeneous_null() {
  return {
      {"inhomogeneous", "independent points from the summary's `intensity`, which each simulation estimates again", {}},
      make_null<Inhomogeneous>};
}

}  // namespace stipple
