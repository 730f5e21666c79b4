#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "geometry/window.hpp"

namespace stipple {

/// Which K to give for a model that has only approximations.
enum class Approximation : std::uint8_t { first_order, second_order, printed, printed_second_order };

/// What is known in closed form of a stationary model. A function that is not known is left empty. Types count from 0,
/// an unmarked model has the one type 0, and only the arguments that say so may be any_type.
struct Theory {
  std::vector<double> intensity;
  std::function<double(int from, int to, double r)> k;
  std::function<double(int from, int to, double r)> pcf;  ///< If empty, the slope of k gives it.
  std::function<double(int from, int to_or_any, double r)> j;
  std::function<double(int type_or_any, double r)> log_empty;  ///< log(1 - F).
  /// The same model on a torus with these sides. Empty if wrapping changes nothing.
  std::function<Theory(Vertex period)> wrapped;
  bool is_poisson = false;

  Theory in(const Window& window) && {
    return window.is_torus() && wrapped ? wrapped(window.period()) : std::move(*this);
  }

  /// A type's share of the points.
  double share(int type) const;
  /// These mix over types as in van Lieshout and Baddeley's Lemma 1. J and F are not known to several types, short of
  /// all.
  double mixed_k(const TypeSet& from, const TypeSet& to, double r) const;
  double mixed_pcf(const TypeSet& from, const TypeSet& to, double r) const;
  double mixed_j(const TypeSet& from, const TypeSet& to, double r) const;
  /// 1 - F.
  double empty(const TypeSet& to, double r) const;
};

/// Independent Poisson processes.
Theory poisson_theory(std::vector<double> intensity);

}  // namespace stipple
