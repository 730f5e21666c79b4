#pragma once

#include "intensity/kernel_sampler.hpp"
#include "survey/summary.hpp"

namespace stipple {

/// Independent points from an observed pattern's intensity under a summary, with its count of each type that the
/// summary uses. Safe to share between threads.
class InhomogeneousNull {
 public:
  /// The survey must outlive it.
  InhomogeneousNull(const Summary& summary, Survey& observed, std::size_t types);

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

}  // namespace stipple
