#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "support/numbers.hpp"

namespace stipple {

/// What a search for a parameter may go by.
struct Magnitudes {
  double area;
  double intensity;
  double longest;  ///< Of the distances that are fitted.
};

struct SearchRange {
  double low;
  double high;
  bool is_logarithmic = true;  ///< Whether the search is over the logarithm, and so never reaches 0.
};

struct Parameter {
  enum class Role : std::uint8_t {
    other,
    activity,     ///< beta, or an intensity.
    coefficient,  ///< Of a trend.
    factor,       ///< Of an interaction, as gamma is.
    extent,       ///< A length over which points cluster.
    structure,    ///< A distance or a ceiling that a fit chooses, with no error.
  };

  std::string name;
  double value = undefined;  ///< NaN if the study leaves it out, to be estimated.
  bool logarithmic = true;   ///< Whether it is positive, and is estimated through its logarithm.
  int level = 0;             ///< In a hierarchy, the type whose conditional model it belongs to.
  Role role = Role::other;
  /// For a fit that compares the model's theory with the pairs. Null if that cannot find it.
  SearchRange (*search)(const Magnitudes&) = nullptr;
  /// Set only where `value` has become 0 or infinite, as beta does under a steep trend far from its origin.
  double log_value = undefined;
  double inner_radius = undefined;  ///< These two, if it is the factor for each pair in an annulus.
  double outer_radius = undefined;

  static Parameter factor(std::string name, double value);
  static Parameter extent(std::string name, double value);

  /// On the scale on which it is estimated.
  double natural() const;
  void set_natural(double theta);
};

/// The place of the first that has this role; their number if none has.
std::size_t place_of_role(std::span<const Parameter> parameters, Parameter::Role role);

/// Stands for log 0 in a natural parameter, so that multiplying it by a count of 0 gives 0.
inline constexpr double forbidden = -1e100;
inline bool is_forbidden(double log_density) { return log_density < -1e50; }

}  // namespace stipple
