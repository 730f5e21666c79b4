#pragma once

#include <array>
#include <cmath>
#include <cstdint>

namespace stipple {

/// Metropolis's test, log U < log ratio, for U given by 32 random bits. A table brackets log U by its leading bits, so
/// only one test in a thousand takes a logarithm.
class Acceptance {
 public:
  static constexpr int leading_bits = 10;
  static constexpr int brackets = 1 << leading_bits;
  static std::size_t bracket_of(std::uint32_t bits) { return bits >> (32 - leading_bits); }

  static const Acceptance& shared() {
    static const Acceptance table;
    return table;
  }

  bool operator()(double log_ratio, std::uint32_t bits) const {
    const double low = logs_[bracket_of(bits)];
    const double high = logs_[bracket_of(bits) + 1];
    if ((log_ratio - low) * (high - log_ratio) > 0) [[unlikely]]
      return std::log((bits + 0.5) * 0x1p-32) < log_ratio;
    return log_ratio >= high;
  }
  /// The ends of the brackets, in order.
  const std::array<double, brackets + 1>& logs() const { return logs_; }

 private:
  Acceptance() {
    logs_[0] = std::log(0x1p-34);
    for (int i = 1; i <= brackets; ++i) logs_[i] = std::log(static_cast<double>(i) / brackets);
  }

  std::array<double, brackets + 1> logs_{};
};

}  // namespace stipple
