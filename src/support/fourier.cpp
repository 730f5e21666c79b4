#include "support/fourier.hpp"

#include <algorithm>
#include <unsupported/Eigen/FFT>

namespace stipple {

struct Fourier::Plans {
  Eigen::FFT<double> line;
};

std::size_t Fourier::good_size(std::size_t least) {
  for (std::size_t size = std::max<std::size_t>(least, 2);; ++size) {
    std::size_t rest = size;
    for (const std::size_t factor : {2, 3, 5}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1 && size % 2 == 0) return size;
  }
}

Fourier::Fourier(std::size_t columns, std::size_t rows)
    : columns_(columns), rows_(rows), plans_(std::make_unique<Plans>()) {}

Fourier::~Fourier() = default;

void Fourier::transform(Table& table) {
  constexpr std::size_t together = 8;  // columns that share their lines of the cache
  Table in(together * rows_);
  Table out(std::max(columns_, together * rows_));
  for (std::size_t row = 0; row < rows_; ++row) {
    std::complex<double>* const own = &table[row * columns_];
    if (std::all_of(own, own + columns_, [](const std::complex<double>& value) { return value == 0.0; })) continue;
    plans_->line.fwd(out.data(), own, static_cast<Eigen::Index>(columns_));
    std::copy_n(out.begin(), columns_, own);
  }
  for (std::size_t first = 0; first < columns_; first += together) {
    const std::size_t count = std::min(together, columns_ - first);
    for (std::size_t row = 0; row < rows_; ++row) {
      for (std::size_t k = 0; k < count; ++k) in[k * rows_ + row] = table[row * columns_ + first + k];
    }
    for (std::size_t k = 0; k < count; ++k)
      plans_->line.fwd(&out[k * rows_], &in[k * rows_], static_cast<Eigen::Index>(rows_));
    for (std::size_t row = 0; row < rows_; ++row) {
      for (std::size_t k = 0; k < count; ++k) table[row * columns_ + first + k] = out[k * rows_ + row];
    }
  }
}

}  // namespace stipple
