#include "fits/cluster_errors.hpp"

#include "intensity/correlation.hpp"
#include "process/trend_grid.hpp"

namespace stipple {
namespace {

/// The integral of g - 1 over the disc of radius r.
double excess_within(const Theory& theory, double r) { return theory.k(0, 0, r) - pi * r * r; }

/// The radius within which lies this share of the excess within `longest`.
double radius_holding(const Theory& theory, double share, double longest) {
  const double whole = std::abs(excess_within(theory, longest));  // it is negative where points repel
  double r = longest;
  while (r > 1e-6 * longest && std::abs(excess_within(theory, r / 1.1)) >= share * whole) r /= 1.1;
  return r;
}

/// Blocks of the trend's cells. They are small beside the clusters, unless the cells themselves are not.
Grid pooled(const Grid& fine, const Window& window, double typical, double reach) {
  const double side = std::sqrt(fine.cell(0, 0).area());
  const double wanted = std::max(std::min(typical / 6, std::sqrt(window.area() / 4096)), reach / 400);
  const auto each = std::max(static_cast<std::int64_t>(wanted / side), std::int64_t{1});
  const Grid blocks{fine.box, (fine.columns - 1) / each + 1, (fine.rows - 1) / each + 1};
  if (window.is_torus()) return {window.box(), blocks.columns, blocks.rows};
  return {fine.box.with(fine.cell(blocks.columns * each - 1, blocks.rows * each - 1)), blocks.columns, blocks.rows};
}

/// For each parameter, the integral of z times the intensity over each block.
struct BlockSums {
  BlockSums(const Model& poisson, const std::vector<std::size_t>& parameters, const TrendNodes& nodes,
            const Grid& blocks)
      : pixels(blocks), sums(parameters.size()) {
    const auto along = [](double share, std::int64_t cells) {
      return std::clamp(static_cast<std::int64_t>(share * static_cast<double>(cells)), std::int64_t{0}, cells - 1);
    };
    std::vector<std::pair<std::int64_t, std::size_t>> order;
    for (const Vertex& place : nodes.places) {
      order.emplace_back(along((place.y - blocks.box.y0) / blocks.box.height(), blocks.rows) * blocks.columns +
                             along((place.x - blocks.box.x0) / blocks.box.width(), blocks.columns),
                         order.size());
    }
    std::ranges::sort(order);
    const Trend trend = poisson.trend();
    std::int64_t latest = -1;
    for (const auto& [block, node] : order) {
      if (std::exchange(latest, block) != block) {
        pixels.add(block / blocks.columns, block % blocks.columns);
        for (std::vector<double>& own : sums) own.push_back(0);
      }
      const Point place{nodes.places[node].x, nodes.places[node].y};
      const double mass = nodes.weights[node] * std::exp(poisson.parameters[0].natural() + trend.at(place));
      for (std::size_t a = 0; a < parameters.size(); ++a)
        sums[a].back() += parameters[a] == 0 ? mass : mass * trend.terms[parameters[a] - 1].at(place);
    }
  }

  Pixels pixels;
  std::vector<std::vector<double>> sums;
};

/// The excess of g, ring by ring, shared out among the nearest lags. That is exact for values that are constant on the
/// cells, however small the clusters are beside them.
std::vector<double> excess_by_lag(const Lags& lags, const Theory& theory, double typical, double reach, Vertex period) {
  std::vector<double> weights(lags.values.size());
  const double cell = std::min(lags.cell.x, lags.cell.y);
  double inner = 0;
  while (inner < reach) {
    const double outer = std::min(inner + std::max(std::min(cell / 2, typical / 8), inner / 64), reach);
    const double r = (inner + outer) / 2;
    const int turns = 4 * static_cast<int>(std::min(4 + 3 * r / cell, 1024.0));
    const double each =
        (excess_within(theory, outer) - excess_within(theory, inner)) / turns / (lags.cell.x * lags.cell.y);
    for (int turn = 0; turn < turns; ++turn) {
      const double angle = 2 * pi * (turn + 0.5) / turns;
      lags.spread({std::remainder(r * std::cos(angle), period.x), std::remainder(r * std::sin(angle), period.y)}, each,
                  weights);
    }
    inner = outer;
  }
  return weights;
}

}  // namespace

Symmetric clustering_variance(const Model& poisson, const std::vector<std::size_t>& parameters, const Theory& theory,
                              const Window& window) {
  // On a torus, the excess beyond the diagonal wraps back in.
  const double longest = (window.is_torus() ? 10 : 1) * std::hypot(window.box().width(), window.box().height());
  const double reach = radius_holding(theory, 0.9995, longest);
  const double typical = radius_holding(theory, 0.5, reach);
  const TrendGrid cells(poisson.trend_terms, window, std::max(8192.0, 16 * window.snug_pieces()), most_trend_cells);
  const BlockSums blocks(
      poisson, parameters, TrendNodes(cells, window),
      pooled(cells.grid, window, typical, std::min(reach, window.is_torus() ? longest / 10 : longest)));
  Symmetric variance(parameters.size());
  std::vector<double> weights;
  for (std::size_t a = 0; a < parameters.size(); ++a) {
    for (std::size_t b = a; b < parameters.size(); ++b) {
      const Lags lags = correlate(blocks.pixels, blocks.sums[a], blocks.sums[b], reach, window.is_torus());
      if (weights.empty()) weights = excess_by_lag(lags, theory, typical, reach, window.period());
      variance.set(a, b, inner_product(lags.values, weights));
    }
  }
  return variance;
}

}  // namespace stipple
