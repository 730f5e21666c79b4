#pragma once

#include <optional>

#include "intensity/bandwidth.hpp"
#include "process/intensity.hpp"
#include "survey/survey.hpp"

/// Where an inhomogeneous summary takes its intensity from.
namespace stipple {

/// Gives a pattern's intensity under a model, or nothing if that cannot be fitted to it.
using IntensitySource = std::function<std::optional<ModelIntensity>(Survey&)>;

struct IntensityRule {
  std::string name;  ///< Of the fit or the truth, or "bandwidth/50". Rules with one name give one intensity.
  BandwidthRule bandwidth;
  IntensitySource source;  ///< Empty for a kernel estimate.
  bool is_global = false;
  bool normalises = true;

  /// The model's, which is worked out once for a pattern.
  const std::optional<ModelIntensity>& model(Survey& survey) const {
    return survey.keep<std::optional<ModelIntensity>>("model " + name, [&] { return source(survey); });
  }
};

/// The intensity of some types of one pattern. A kernel estimate pools them, and leaves each point out of its own
/// value.
class TypeIntensity {
 public:
  static const TypeIntensity& of(Survey& survey, const IntensityRule& rule, const TypeSet& types);

  /// Anywhere in the window.
  std::vector<double> at(std::span<const Vertex> places, const SpareCores& cores) const;
  /// Whether it has points, and is not as good as 0 at one of them.
  bool can_weigh() const { return can_weigh_; }
  /// Whether one point has far more than its share of the inverse intensities.
  bool is_swamped() const;

  std::vector<std::uint32_t> members;  ///< In the pattern's order.
  std::vector<double> values;          ///< At the members.
  Bandwidth bandwidth;
  double least = undefined;
  double inverse_sum = 0;

 private:
  TypeIntensity(Survey& survey, const IntensityRule& rule, const TypeSet& types);

  const Window* window_;
  TypeSet types_;
  std::vector<Vertex> places_;
  const ModelIntensity* model_ = nullptr;
  bool can_weigh_ = false;
};

}  // namespace stipple
