#include "process/gaussian_field.hpp"

#include <stdexcept>

#include "support/special_functions.hpp"

namespace stipple {
namespace {

constexpr double most_embedded_cells = 1 << 25;
constexpr double usual_field_cells = 1 << 20;

}  // namespace

double Correlation::operator()(double distance) const {
  if (kind == Kind::exponential) return std::exp(-distance);
  return kind == Kind::gaussian ? std::exp(-distance * distance)
                                : matern(smoothness, std::sqrt(2 * smoothness) * distance);
}

double Correlation::reach(double value) const {
  double distance = 1;
  while ((*this)(distance) > value) distance *= 1.1;
  return distance;
}

GaussianField::GaussianField(const Correlation& correlation, double scale, const Window& window) {
  const Box& box = window.box();
  // A field that is smooth at 0 needs fewer cells. A large scale gets more, for the short distances that summaries see.
  const bool is_rough = 1 - correlation(1.0 / 8) > 0.05;
  const double wanted = std::clamp(std::max(box.width(), box.height()) / 64, scale / 48, scale / (is_rough ? 16 : 8));
  const double side = std::max(wanted, std::min(std::sqrt(box.area() / usual_field_cells), scale / 4));
  if (std::ceil(box.width() / side) * std::ceil(box.height() / side) > most_embedded_cells)
    throw std::runtime_error("the `scale` is too small beside the window for the field to fit in memory");
  const auto cells = [&](double extent) {
    const auto least = static_cast<std::size_t>(extent / side + 1);
    return static_cast<std::int64_t>(window.is_torus() ? Fourier::good_size(least) : least);
  };
  grid_ = {box, cells(box.width()), cells(box.height())};
  const Vertex cell = grid_.cell_size();
  for (double margin = scale * correlation.reach(1e-4), least = 0;; least = std::max(1.5 * least, scale)) {
    // Twice the grid holds every lag. So does less, once the correlation has died within the margin.
    const auto embedded = [&](std::int64_t own, double step) {
      const auto whole = static_cast<double>(own);
      return window.is_torus() ? whole : std::max(whole + std::min(whole, margin / step), 2 * least / step);
    };
    if (embedded(grid_.columns, cell.x) * embedded(grid_.rows, cell.y) > most_embedded_cells)
      throw std::runtime_error("the field with this `scale` and covariance does not fit in memory");
    columns_ = Fourier::good_size(static_cast<std::size_t>(embedded(grid_.columns, cell.x)));
    rows_ = Fourier::good_size(static_cast<std::size_t>(embedded(grid_.rows, cell.y)));
    if (embed(correlation, scale) <= 1e-3) return;
    if (window.is_torus()) throw std::runtime_error("the `scale` is too large for a field on this torus");
    least = std::max(least, std::min(static_cast<double>(columns_) * cell.x, static_cast<double>(rows_) * cell.y) / 2);
  }
}

double GaussianField::embed(const Correlation& correlation, double scale) {
  const Vertex step = 1 / scale * grid_.cell_size();
  const double longest = correlation.reach(1e-12);
  Fourier::Table table(columns_ * rows_);
  for (std::size_t y = 0; 2 * y <= rows_; ++y) {
    for (std::size_t x = 0; 2 * x <= columns_; ++x) {
      const double distance = length({static_cast<double>(x) * step.x, static_cast<double>(y) * step.y});
      const double value = distance < longest ? correlation(distance) : 0;
      for (const std::size_t row : {y, (rows_ - y) % rows_})
        table[row * columns_ + x] = table[row * columns_ + (columns_ - x) % columns_] = value;
    }
  }
  Fourier(columns_, rows_).transform(table);
  amplitudes_.resize(table.size());
  double lost = 0;
  for (std::size_t k = 0; k < table.size(); ++k) {
    const double variance = table[k].real() / static_cast<double>(table.size());
    lost += std::max(-variance, 0.0);
    amplitudes_[k] = std::sqrt(std::max(variance, 0.0));
  }
  return lost;
}

/// The real and the imaginary part of a transform of real noise add up to a field with the same spectrum.
std::vector<double> GaussianField::draw(Random& random) const {
  Fourier::Table table(amplitudes_.size());
  for (std::size_t k = 0; k < table.size(); ++k) table[k] = amplitudes_[k] * random.normal();
  Fourier(columns_, rows_).transform(table);
  std::vector<double> values;
  values.reserve(grid_.columns * grid_.rows);
  for (std::int64_t row = 0; row < grid_.rows; ++row) {
    for (const std::complex<double>& value : std::span(table).subspan(row * columns_, grid_.columns))
      values.push_back(value.real() + value.imag());
  }
  return values;
}

}  // namespace stipple
