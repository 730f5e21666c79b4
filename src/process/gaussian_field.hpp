#pragma once

#include "geometry/window.hpp"
#include "support/fourier.hpp"

namespace stipple {

/// The correlation of a stationary Gaussian field at a distance, in units of its scale.
struct Correlation {
  enum class Kind : std::uint8_t { exponential, gaussian, matern };

  Kind kind = Kind::exponential;
  double smoothness = undefined;

  double operator()(double distance) const;
  /// Where it has fallen to this value.
  double reach(double value) const;
};

/// Draws a field of variance 1 at the cells of a grid over a window's box, by circulant embedding (Wood and Chan 1994).
/// Safe to share between threads.
class GaussianField {
 public:
  /// The embedding is enlarged until its covariance is right to 0.001. Throws std::runtime_error if that cannot be had.
  GaussianField(const Correlation& correlation, double scale, const Window& window);

  const Grid& grid() const { return grid_; }
  /// Row by row from the bottom left.
  std::vector<double> draw(Random& random) const;

 private:
  /// Returns the most by which a covariance is wrong.
  double embed(const Correlation& correlation, double scale);

  Grid grid_;
  std::size_t columns_ = 0;  // of the embedding
  std::size_t rows_ = 0;
  std::vector<double> amplitudes_;
};

}  // namespace stipple
