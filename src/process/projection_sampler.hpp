#pragma once

#include <functional>

#include "geometry/window.hpp"

namespace stipple {

/// A stationary determinantal process on a torus, by its Fourier series (Lavancier, Moller and Rubak 2015). Safe to
/// share between threads.
class ProjectionSampler {
 public:
  /// `spectrum` gives the eigenvalue at a frequency of this length. It falls from at most 1.
  ProjectionSampler(const Box& torus, std::function<double(double frequency)> spectrum);

  /// The time grows with the cube of the number of points, and the memory with its square.
  Pattern draw(Random& random) const;

 private:
  /// The cosine or the sine of 2 pi (across x / width + up y / height).
  struct Wave {
    std::int64_t across;
    std::int64_t up;
    bool is_sine;

    auto operator<=>(const Wave&) const = default;
  };
  /// The frequencies of a box about 0 that are not in the one before.
  struct Band {
    std::array<std::int64_t, 2> inner;
    std::array<std::int64_t, 2> outer;
    double bound;  // on -log(1 - eigenvalue)
  };
  class Basis;

  double eigenvalue(const Wave& wave) const;
  std::vector<Wave> choose_waves(Random& random) const;

  Box torus_;
  std::function<double(double)> spectrum_;
  std::vector<std::pair<Wave, double>> core_;  // the low frequencies, with their eigenvalues
  std::vector<Band> bands_;
};

}  // namespace stipple
