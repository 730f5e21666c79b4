#pragma once

#include <complex>
#include <memory>
#include <vector>

namespace stipple {

/// Fourier transforms of a table of complex numbers that lies row by row. The order of the operations depends on the
/// size alone, so the bits are the same on every processor. One of these serves one thread.
class Fourier {
 public:
  using Table = std::vector<std::complex<double>>;

  /// The least size from this one on that transforms quickly.
  static std::size_t good_size(std::size_t least);

  Fourier(std::size_t columns, std::size_t rows);
  Fourier(const Fourier&) = delete;
  Fourier& operator=(const Fourier&) = delete;
  ~Fourier();

  /// Sums with exp(-2 pi i ...), in place. A second transform mirrors the table and multiplies it by its size.
  void transform(Table& table);

 private:
  struct Plans;

  std::size_t columns_;
  std::size_t rows_;
  std::unique_ptr<Plans> plans_;
};

}  // namespace stipple
