#pragma once

#include <functional>
#include <numeric>

#include "support.hpp"

/// Each Gibbs model's density written out slowly from its definition, with nothing of stipple's own.
namespace stipple::test {

struct Graph {
  const Window& window;
  const Pattern& x;

  bool close(std::size_t i, std::size_t j, double r) const { return i != j && plain_distance(window, x[i], x[j]) <= r; }
  double degree(std::size_t i, double r) const {
    double count = 0;
    for (std::size_t j = 0; j < x.size(); ++j) count += close(i, j, r) ? 1 : 0;
    return count;
  }
  double over_points(const std::function<double(std::size_t)>& term) const {
    double sum = 0;
    for (std::size_t i = 0; i < x.size(); ++i) sum += term(i);
    return sum;
  }
  double over_pairs(const std::function<double(const Point&, const Point&, double distance)>& term) const {
    double sum = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) sum += term(x[i], x[j], plain_distance(window, x[i], x[j]));
    }
    return sum;
  }
  double pairs(double r) const {
    return over_pairs([r](const Point&, const Point&, double d) { return d <= r ? 1 : 0; });
  }
  double triangles(double r) const {
    double count = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        for (std::size_t k = 0; k < j && close(i, j, r); ++k) count += close(i, k, r) && close(j, k, r) ? 1 : 0;
      }
    }
    return count;
  }
  double components(double r) const {
    std::vector<std::size_t> label(x.size());
    std::iota(label.begin(), label.end(), 0);
    for (std::size_t i = 0; i < x.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (close(i, j, r)) std::ranges::replace(label, std::size_t{label[i]}, std::size_t{label[j]});
      }
    }
    return static_cast<double>(std::set(label.begin(), label.end()).size());
  }
};

struct PlainModel {
  std::string name;
  std::string model;  ///< As in a study, with a beta of 14 for every type.
  /// The log density without beta; -1000 or less for a broken hard core.
  std::function<double(const Graph&)> log_density;
  bool repulsive = false;
  int types = 1;
};

inline double two_type_steps(const Graph& g) {
  return g.over_pairs([](const Point& a, const Point& b, double d) {
    const int kind = a.type + b.type;
    return d <= std::array{0.03, 0.0, 0.02}.at(kind)  ? -1000
           : d <= std::array{0.15, 0.2, 0.1}.at(kind) ? std::log(std::array{0.5, 0.3, 0.8}.at(kind))
                                                      : 0;
  });
}

inline const std::vector<PlainModel>& plain_models() {
  const auto parabola = [](const Graph& g, double c) {
    return g.over_points([&](std::size_t i) { return std::max(0.0, g.degree(i, 0.15) * (c - g.degree(i, 0.15))); });
  };
  const auto discs = [](const Graph& g) {
    return std::log(0.3) *
           g.over_pairs([](const Point& a, const Point& b, double d) { return d <= a.radius + b.radius ? 1 : 0; });
  };
  const std::string steps =
      "types: [A, B], gamma: [[0.5, 0.3], [0.3, 0.8]], r: [[0.15, 0.2], [0.2, 0.1]], hard_core: [[0.03, 0], [0, 0.02]]";
  static const std::vector<PlainModel> models{
      {"strauss", "name: strauss, gamma: 0.3, r: 0.15", [](const Graph& g) { return std::log(0.3) * g.pairs(0.15); },
       true},
      {"strauss_with_trend", "name: strauss, gamma: 0.3, r: 0.15, trend: {x: 1, xy: -2}",
       [](const Graph& g) {
         return std::log(0.3) * g.pairs(0.15) +
                g.over_points([&](std::size_t i) { return g.x[i].x * (1 - 2 * g.x[i].y); });
       },
       true},
      {"attractive_strauss", "name: strauss, gamma: 1.3, r: 0.15, hard_core: 0.09",
       [](const Graph& g) { return std::log(1.3) * g.pairs(0.15) - 1000 * g.pairs(0.09); }},
      {"hard_core", "name: hard_core, r: 0.12", [](const Graph& g) { return -1000 * g.pairs(0.12); }, true},
      {"saturation", "name: saturation, log_gamma: 0.2, r: 0.15, c: 1.5",
       [](const Graph& g) {
         return 0.2 * g.over_points([&](std::size_t i) { return std::min(1.5, g.degree(i, 0.15)); });
       }},
      {"two_annuli", "name: saturation, log_gamma: [0.4, -0.3], r: [0.08, 0.18], c: [1, 2]",
       [](const Graph& g) {
         return g.over_points([&](std::size_t i) {
           return 0.4 * std::min(1.0, g.degree(i, 0.08)) - 0.3 * std::min(2.0, g.degree(i, 0.18) - g.degree(i, 0.08));
         });
       }},
      {"twin_clusters", "name: twin_clusters, log_gamma: 0.1, r: 0.15, c: 4",
       [=](const Graph& g) { return 0.1 * parabola(g, 4); }},
      {"bipattern", "name: bipattern, log_gamma: -0.3, r: 0.15, c: 3",
       [=](const Graph& g) { return -0.3 * parabola(g, 3); }},
      {"full_neighbourhood", "name: full_neighbourhood, log_gamma: 0.5, r: 0.15, statistic: [-1, 1, 0.25]",
       [](const Graph& g) {
         return 0.5 * g.over_points([&](std::size_t i) {
           return std::array{-1.0, 1.0, 0.25}.at(std::min<std::size_t>(2, g.degree(i, 0.15)));
         });
       }},
      {"triplets", "name: triplets, gamma: 0.3, r: 0.2",
       [](const Graph& g) { return std::log(0.3) * g.triangles(0.2); }},
      {"random_cluster", "name: random_cluster, log_gamma: 0.7, r: 0.2",
       [](const Graph& g) { return -0.7 * g.components(0.2); }},
      {"uniform_discs", "name: strauss_disc, gamma: 0.3, radii: {name: uniform, min: 0.02, max: 0.12}", discs, true},
      {"gamma_discs", "name: strauss_disc, gamma: 0.3, radii: {name: gamma, mean: 0.07, shape: 4}", discs, true},
      {"multitype_strauss", "name: multitype_strauss, " + steps, two_type_steps, true, 2},
      {"hierarchical_strauss", "name: hierarchical_strauss, " + steps, two_type_steps, true, 2}};
  return models;
}

class EveryGibbsModel : public ::testing::TestWithParam<std::size_t> {
 protected:
  const PlainModel& plain() const { return plain_models()[GetParam()]; }
  std::string model_text() const { return "{beta: 14, " + plain().model + "}"; }
};

}  // namespace stipple::test
