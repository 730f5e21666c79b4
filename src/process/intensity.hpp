#pragma once

#include "process/trend.hpp"

namespace stipple {

/// The intensity of a model's points, as a sum of parts.
struct ModelIntensity {
  struct Part {
    int type = 0;  ///< Of the points that it gives.
    double log_scale = 0;
    Trend trend;
  };

  std::vector<double> at(const TypeSet& types, std::span<const Vertex> places) const;
  /// Draws independent points, so many of each type that has a part. The window must outlive it.
  std::function<Pattern(Random&)> sampler(const Window& window, std::vector<std::size_t> counts) const;

  std::vector<Part> parts;
};

}  // namespace stipple
