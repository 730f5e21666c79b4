#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "support/setting.hpp"

namespace stipple {

/// The `sampler` of a study.
struct SamplerOptions {
  enum class Method : std::uint8_t { metropolis, birth_death, ripley, perfect };

  Method method = Method::birth_death;
  std::optional<std::int64_t> steps;  ///< Chosen from the number of points if left out.
  double move = 0;
  double shift = 0;
  std::optional<double> shift_size;
  double margin = 0;
  std::optional<std::int64_t> thin;  ///< If given, replicates come from one chain, and `steps` is its burn-in.

  static SamplerOptions standard(bool fixed_count);
  static SamplerOptions read(const Setting& setting, bool fixed_count);
};

const std::vector<Description>& sampler_descriptions();

}  // namespace stipple
