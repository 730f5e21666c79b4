#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

namespace stipple {

/// xoshiro256++ (Blackman and Vigna) with variates of our own: those of std:: differ between standard libraries.
class Random {
 public:
  explicit Random(const std::array<std::uint64_t, 4>& state) : state_(state) {}

  std::uint64_t bits() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  /// Uniform on the open interval (0, 1).
  double uniform() { return (static_cast<double>(static_cast<std::int64_t>(bits() >> 12)) + 0.5) * 0x1p-52; }
  /// Uniform on 0 to count - 1.
  std::size_t below(std::size_t count) { return static_cast<std::size_t>(uniform() * static_cast<double>(count)); }
  double exponential();
  double normal();
  /// Gamma with scale 1.
  double gamma(double shape);
  std::int64_t poisson(double mean);
  /// An index with probability proportional to its weight.
  std::size_t pick(const std::vector<double>& weights);

  template <class T>
  void shuffle(std::vector<T>& values) {
    for (std::size_t left = values.size(); left > 1; --left) std::swap(values[left - 1], values[below(left)]);
  }

 private:
  std::array<std::uint64_t, 4> state_;
};

/// The name of a random stream. It is made of what the work is, never of who does it or when.
struct Stream {
  std::uint64_t seed = 0;
  std::uint64_t scenario = 0;
  std::uint64_t replicate = 0;
  std::uint64_t purpose = 0;
  std::uint64_t index = 0;

  /// An independent stream for a named part of this stream's work.
  Stream branch(std::string_view name, std::uint64_t number = 0) const;
  /// Seeds a generator with Philox's block for this name.
  Random open() const;
};

}  // namespace stipple
