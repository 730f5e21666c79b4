#include "models/pair_term.hpp"

#include <fmt/format.h>

#include "support/numbers.hpp"

namespace stipple {
namespace {

constexpr std::size_t cell_parts = 12;

/// Through the values at 0, 1/4, 3/4 and 1, which are Chebyshev's places.
std::array<double, 4> cubic_through(std::span<const double> values) {
  const double first = values[cell_parts / 4] - values[0];
  const double second = values[3 * cell_parts / 4] - values[0];
  const double third = values[cell_parts] - values[0];
  return {values[0], 8 * first - 8 * second / 3 + third, (40 * second - 56 * first - 16 * third) / 3,
          (32 * (first - second) + 16 * third) / 3};
}

}  // namespace

PairTerm::PairTerm(const Setting& formula, const Expression::Constants& constants, double nearest, double reach)
    : expression_(formula, {"d"}, constants), reach_(reach), per_cell_(cell_count / square(reach)) {
  const auto require_finite = [&](double distance, double value) {
    if (distance > nearest * (1 + 1e-12) && distance < reach && !std::isfinite(value))
      formula.fail(fmt::format("`{}` has no finite value at d = {:.4g}.", excerpt(formula.scalar), distance),
                   "It needs one at every distance from the `hard_core` to the `reach`; change one of those.");
    return value;
  };
  for (double gap = 1e-9; gap < 1; gap *= 2) {
    const double distance = nearest + gap * (reach - nearest);
    if (const double value = expression_({distance}); nearest > 0 || gap > 1e-3 || std::isnan(value))
      require_finite(distance, value);
  }
  std::vector<double> values;
  std::vector<double> sizes;
  for (std::size_t k = 0; k <= cell_count * cell_parts; ++k) {
    const double distance = reach * std::sqrt(static_cast<double>(k) / (cell_count * cell_parts));
    values.push_back(require_finite(distance, expression_({distance})));
    if (distance > nearest && std::isfinite(values.back())) sizes.push_back(std::abs(values.back()));
  }
  const double usual = quantile(sizes, 0.5);
  std::vector<Cubic> table;
  for (std::size_t cell = 0; cell < cell_count; ++cell) {
    const std::span<const double> own = std::span(values).subspan(cell * cell_parts, cell_parts + 1);
    Cubic& cubic = table.emplace_back(cubic_through(own));
    for (std::size_t k = 0; k < own.size(); ++k) {
      const double t = static_cast<double>(k) / cell_parts;
      const double error = cubic[0] + t * (cubic[1] + t * (cubic[2] + t * cubic[3])) - own[k];
      if (!(std::abs(error) <= 1e-9 * std::max(std::abs(own[k]), usual))) cubic[0] = undefined;
    }
  }
  table_ = std::make_shared<const std::vector<Cubic>>(std::move(table));
  cells_ = table_->data();
}

double PairTerm::exactly(double distance) {
  double value = expression_({std::min(distance, reach_)});
  // As sin(d) / d at 0, or log(reach - d) at the reach, where no simulated pair falls.
  if (!std::isfinite(value) && (distance > 0 || std::isnan(value)))
    value = expression_({std::clamp(distance * (1 + 1e-12), 1e-12 * reach_, (1 - 1e-12) * reach_)});
  return std::isnan(value) ? vast : std::clamp(value, -vast, vast);
}

}  // namespace stipple
