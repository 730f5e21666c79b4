#pragma once

#include <functional>
#include <numeric>

#include "support.hpp"

/// Each Gibbs model's density written out slowly from its definition, with nothing of stipple's own.
namespace stipple::test {

/// Of unit discs. Each circle is cut wherever another meets it, and an arc counts if its middle is in no other disc.
inline double union_area(const std::vector<Vertex>& centres) {
  double area = 0;
  for (const Vertex& own : centres) {
    std::vector<double> cuts{0, 2 * pi};
    for (const Vertex& other : centres) {
      const Vertex apart = other - own;
      for (const double side : {-1.0, 1.0}) {
        if (&other != &own && length(apart) < 2)
          cuts.push_back(
              std::fmod(std::atan2(apart.y, apart.x) + side * std::acos(length(apart) / 2) + 2 * pi, 2 * pi));
      }
    }
    std::ranges::sort(cuts);
    for (std::size_t k = 1; k < cuts.size(); ++k) {
      const auto at = [](double angle) { return Vertex{std::cos(angle), std::sin(angle)}; };
      const Vertex middle = own + at((cuts[k - 1] + cuts[k]) / 2);
      if (std::ranges::none_of(centres,
                               [&](const Vertex& other) { return &other != &own && length(middle - other) < 1; }))
        area += (cuts[k] - cuts[k - 1] + cross(own, at(cuts[k]) - at(cuts[k - 1]))) / 2;
    }
  }
  return area;
}

inline std::vector<Vertex> with_origin(std::vector<Vertex> centres) {
  centres.push_back({0, 0});
  return centres;
}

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
  /// The number of points less the area of their discs' union, in discs.
  double overlap(double r) const {
    double area = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      std::vector<Vertex> others;
      for (std::size_t j = 0; j < i; ++j) {
        if (!close(i, j, 2 * r)) continue;
        others.push_back({std::remainder(x[j].x - x[i].x, window.period().x) / r,
                          std::remainder(x[j].y - x[i].y, window.period().y) / r});
      }
      area += others.empty() ? 0 : 1 + (union_area(others) - union_area(with_origin(others))) / pi;
    }
    return area;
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
  bool is_monotone = false;  ///< Whether the perfect sampler and Ripley's apply.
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

inline double two_type_saturation(const Graph& g) {
  return g.over_points([&](std::size_t i) {
    double sum = 0;
    for (const int type : {0, 1}) {
      const int kind = g.x[i].type + type;
      const double count = g.over_points([&](std::size_t j) {
        return g.x[j].type == type && g.close(i, j, std::array{0.15, 0.2, 0.1}.at(kind)) ? 1 : 0;
      });
      sum += std::array{0.3, -0.25, 0.15}.at(kind) * std::min(count, std::array{1.0, 2.5, 2.0}.at(kind));
    }
    return sum;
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
  const std::string saturated =
      "log_gamma: [[0.3, -0.25], [-0.25, 0.15]], r: [[0.15, 0.2], [0.2, 0.1]], c: [[1, 2.5], [2.5, 2]]";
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
      {"hierarchical_strauss", "name: hierarchical_strauss, " + steps, two_type_steps, true, 2},
      {"attractive_areas", "name: area_interaction, eta: 2.5, r: 0.08",
       [](const Graph& g) { return std::log(2.5) * g.overlap(0.08); }, true},
      {"repulsive_areas", "name: area_interaction, eta: 0.1, r: 0.1",
       [](const Graph& g) { return std::log(0.1) * g.overlap(0.1); }, true},
      {"step_potential", "name: step_potential, gamma: [0.2, 0.9, 0.5], r: [0.06, 0.12, 0.2]",
       [](const Graph& g) {
         return g.over_pairs([](const Point&, const Point&, double d) {
           return std::log(d <= 0.06 ? 0.2 : d <= 0.12 ? 0.9 : d <= 0.2 ? 0.5 : 1);
         });
       },
       true},
      {"attractive_steps", "name: step_potential, gamma: [0.5, 1.3], r: [0.12, 0.16], hard_core: 0.08",
       [](const Graph& g) {
         return std::log(0.5) * g.pairs(0.12) + std::log(1.3) * (g.pairs(0.16) - g.pairs(0.12)) - 1000 * g.pairs(0.08);
       }},
      {"diggle_gratton",
       "name: pair_potential, reach: 0.2, hard_core: 0.03, terms: {k: 'log((d - h) / (0.2 - h))'}, constants: {h: "
       "0.03}, "
       "theta: {k: 0.7}",
       [](const Graph& g) {
         return g.over_pairs([](const Point&, const Point&, double d) {
           return d <= 0.03 ? -1000 : d <= 0.2 ? 0.7 * std::log((d - 0.03) / 0.17) : 0;
         });
       },
       true},
      {"lennard_jones",
       "name: pair_potential, reach: 0.2, terms: {a: '(0.07 / d)^6'}, theta: {a: 0.8}, fixed: '-(0.07 / d)^12 - 0.3 * "
       "(d > 0.15)'",
       [](const Graph& g) {
         return g.over_pairs([](const Point&, const Point&, double d) {
           return d > 0.2
                      ? 0
                      : std::max(0.8 * std::pow(0.07 / d, 6) - std::pow(0.07 / d, 12) - (d > 0.15 ? 0.3 : 0), -1000.0);
         });
       }},
      {"soft_saturation",
       "name: hybrid, components: [{name: pair_potential, reach: 0.1, terms: {a: '1 - 10 * d'}, theta: {a: -2}}, "
       "{name: saturation, log_gamma: 0.3, r: 0.15, c: 2}]",
       [](const Graph& g) {
         return 0.3 * g.over_points([&](std::size_t i) { return std::min(2.0, g.degree(i, 0.15)); }) -
                2 * g.over_pairs([](const Point&, const Point&, double d) { return std::max(1 - 10 * d, 0.0); });
       }},
      {"multitype_saturation", "name: multitype_saturation, types: [A, B], " + saturated, two_type_saturation, false,
       2},
      {"hard_saturation",
       "name: hybrid, components: [{name: hard_core, r: 0.04}, {name: saturation, log_gamma: 0.3, r: 0.15, c: 2}]",
       [](const Graph& g) {
         return 0.3 * g.over_points([&](std::size_t i) { return std::min(2.0, g.degree(i, 0.15)); }) -
                1000 * g.pairs(0.04);
       }},
      {"discs_and_areas",
       "name: hybrid, components: [{name: area_interaction, eta: 0.3, r: 0.06}, "
       "{name: strauss_disc, gamma: 0.3, radii: {name: gamma, mean: 0.04, shape: 2}}]",
       [=](const Graph& g) { return std::log(0.3) * g.overlap(0.06) + discs(g); }, true},
      {"typed_hybrid",
       "name: hybrid, types: [A, B], hard_core: [[0.05, 0], [0, 0.04]], components: [{name: strauss, gamma: 0.6, "
       "r: 0.08, hard_core: 0.02}, {name: multitype_saturation, " +
           saturated + "}]",
       [](const Graph& g) {
         const auto breaks = [](const Point& a, const Point& b, double d) {
           return d <= std::array{0.05, 0.02, 0.04}.at(a.type + b.type) ? 1 : 0;
         };
         return std::log(0.6) * g.pairs(0.08) + two_type_saturation(g) - 1000 * g.over_pairs(breaks);
       },
       false, 2}};
  return models;
}

class EveryGibbsModel : public ::testing::TestWithParam<std::size_t> {
 protected:
  const PlainModel& plain() const { return plain_models()[GetParam()]; }
  std::string model_text() const { return "{beta: 14, " + plain().model + "}"; }
};

}  // namespace stipple::test
