#include "models/pair_interaction.hpp"

#include "chain/chain.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

double gamma_of(const Model& model, std::size_t a, std::size_t b) {
  return model.parameters[model.first_interaction() + pair_index(model.type_count(), a, b)].value;
}

/// Counts the close pairs of each two types, and the pairs inside their hard core.
class PairSteps {
 public:
  PairSteps(Matrix r, Matrix hard_core, double range)
      : r_(std::move(r)), hard_core_(std::move(hard_core)), range_(range), statistics_(r_.size()) {
    for (std::size_t a = 0; a < r_.size(); ++a) {
      for (std::size_t b = 0; b < r_.size(); ++b) statistics_[a].push_back(pair_index(r_.size(), a, b));
      if (!hard_core_.empty()) statistics_[a].push_back(pair_count());
    }
  }

  std::vector<double> blank() const { return std::vector<double>(pair_count() + (hard_core_.empty() ? 0 : 1)); }
  const std::vector<std::size_t>& statistics(int type) const { return statistics_[r_.size() > 1 ? type : 0]; }

  void prepare(const DynamicPoints& points) {
    search_ = points.prepare(range_);
    steps_.clear();
    for (std::size_t a = 0; a < r_.size(); ++a) {
      for (std::size_t b = 0; b < r_.size(); ++b) {
        const bool hard = !hard_core_.empty() && hard_core_[a][b] > 0;
        steps_.push_back({points.window().close_limit(r_[a][b]),
                          hard ? points.window().close_limit(hard_core_[a][b]) : -1, pair_index(r_.size(), a, b)});
      }
    }
  }

  void gain(DynamicPoints& points, const Point& added, Slot except, std::vector<double>& out) {
    points.find(added, search_, except, neighbours_);
    for (const std::size_t k : statistics(added.type)) out[k] = 0;
    const int typed = r_.size() > 1 ? 1 : 0;  // in a hybrid, an unmarked model meets points with types
    const Step* const row = &steps_[r_.size() * typed * added.type];
    int broken = 0;
    for (const Slot slot : neighbours_) {
      const Point other = points[slot];
      const Step& step = row[typed != 0 ? other.type : 0];
      const double squared = points.window().squared_distance(added, other);
      out[step.statistic] += static_cast<double>(squared <= step.limit);
      broken += static_cast<int>(squared <= step.hard_limit);
    }
    if (!hard_core_.empty()) out.back() = broken;
  }

 private:
  struct Step {
    double limit;
    double hard_limit;
    std::size_t statistic;
  };

  std::size_t pair_count() const { return r_.size() * (r_.size() + 1) / 2; }

  Matrix r_;
  Matrix hard_core_;
  double range_;
  std::vector<std::vector<std::size_t>> statistics_;  // by type
  std::vector<Step> steps_;
  SearchRadius search_;
  Neighbours neighbours_;
};

/// Counts the pairs inside their hard core, and no others.
struct BrokenCores {
  Matrix cores;
  double range = 0;
  SearchRadius search;
  Neighbours neighbours;

  static std::array<double, 1> blank() { return {}; }
  void prepare(const DynamicPoints& points) { search = points.prepare(range); }
  void gain(DynamicPoints& points, const Point& added, Slot except, std::array<double, 1>& out) {
    points.find(added, search, except, neighbours);
    out[0] = static_cast<double>(std::ranges::count_if(neighbours, [&](Slot slot) {
      const double core = cores[added.type][points[slot].type];
      return core > 0 && points.window().squared_distance(added, points[slot]) <= points.window().close_limit(core);
    }));
  }
};

/// Attraction needs a bound on the number of neighbours: a hard core within one of the two types, or the upper type
/// of a hierarchy, which is fixed before the lower one is drawn.
std::string unbounded_attraction(const Model& model, const Matrix& hard_core, bool hierarchical) {
  const auto bounded = [&](std::size_t type) { return !hard_core.empty() && hard_core[type][type] > 0; };
  for (std::size_t a = 0; a < model.type_count(); ++a) {
    for (std::size_t b = a; b < model.type_count(); ++b) {
      if (!(gamma_of(model, a, b) > 1) || bounded(a) || bounded(b) || (hierarchical && a != b)) continue;
      const Parameter& gamma = model.parameters[model.first_interaction() + pair_index(model.type_count(), a, b)];
      // Repulsion within both types can outweigh a mild attraction between them, but no sharp bound is known.
      return fmt::format("{} with {} {:g} {}", model.name, gamma.name, gamma.value,
                         a == b ? "has no density" : "is not known to have a density");
    }
  }
  return "";
}

}  // namespace

void set_pair_interaction(Model& model, const Matrix& r, const Matrix& hard_core) {
  double range = 0;
  for (const auto& row : r) range = std::max(range, std::ranges::max(row));
  Gibbs gibbs = make_gibbs(PairSteps(r, hard_core, range), range, range);
  gibbs.pairwise = true;
  gibbs.hard_core = hard_core;
  gibbs.vector_rule = {.kind = VectorRule::Kind::typed_pairs, .r = r, .hard_core = hard_core};
  gibbs.jumps = [r, hard_core](const Point& added, const Point& other) {
    std::vector radii{r[added.type][other.type]};
    if (!hard_core.empty() && hard_core[added.type][other.type] > 0) radii.push_back(hard_core[added.type][other.type]);
    return radii;
  };
  gibbs.instability = [hard_core](const Model& self) {
    return unbounded_attraction(self, hard_core, self.gibbs && self.gibbs->hierarchical);
  };
  model.gibbs = std::move(gibbs);
  model.theory = nullptr;
  if (hard_core.empty()) {
    model.theory = [r](const Model& self, Approximation approximation) { return isham_theory(self, r, approximation); };
  }
}

Gibbs hard_core_interaction(const Matrix& cores) {
  double range = 0;
  for (const auto& row : cores) range = std::max(range, std::ranges::max(row));
  Gibbs gibbs = make_gibbs(BrokenCores{cores, range}, range, range);
  gibbs.pairwise = true;
  gibbs.hard_core = cores;
  gibbs.jumps = [cores](const Point& added, const Point& other) {
    const double core = cores[added.type][other.type];
    return std::vector<double>(core > 0 ? 1 : 0, core);
  };
  return gibbs;
}

double overlap_integral(double radius_a, double radius_b, double t) {
  const double nested = std::min(t, std::abs(radius_a - radius_b));
  const auto term = [&](double s) { return s * disc_overlap(radius_a, radius_b, s); };
  return pi * square(std::min(radius_a, radius_b) * nested) / 2 +
         integrate(term, nested, std::min(t, radius_a + radius_b), 12);
}

Theory isham_theory(const Model& model, const Matrix& r, Approximation approximation) {
  const bool second_order =
      approximation == Approximation::second_order || approximation == Approximation::printed_second_order;
  Theory theory{.intensity = model.activities()};
  theory.k = [model, r, second_order](int a, int b, double t) {
    double k = pi * t * t - (1 - gamma_of(model, a, b)) * pi * square(std::min(t, r[a][b]));
    // The next term of the cluster expansion: a third point that is a neighbour of both.
    for (std::size_t c = 0; second_order && c < r.size(); ++c) {
      k += 2 * pi * model.parameters[c].value * (1 - gamma_of(model, a, c)) * (1 - gamma_of(model, b, c)) *
           overlap_integral(r[a][c], r[b][c], t);
    }
    return k;
  };
  return theory;
}

bool lies_within(const Matrix& hard_core, const Matrix& r) {
  for (std::size_t a = 0; a < hard_core.size(); ++a) {
    if (!std::ranges::equal(hard_core[a], r[a], std::less{})) return false;
  }
  return true;
}

Matrix unless_zero(const Matrix& hard_core) {
  return std::ranges::any_of(hard_core, [](const auto& row) { return std::ranges::max(row) > 0; }) ? hard_core
                                                                                                   : Matrix{};
}

Matrix read_hard_core(const Setting& model, const Matrix& r) {
  const Setting* const given = model.find("hard_core");
  if (given == nullptr) return {};
  const Matrix hard_core = read_matrix(*given, r.size(), &Setting::non_negative);
  for (std::size_t a = 0; a < r.size(); ++a) {
    for (std::size_t b = 0; b < r.size(); ++b) {
      if (hard_core[a][b] >= r[a][b]) {
        given->fail(fmt::format("the hard core {:g} is not below r = {:g}.", hard_core[a][b], r[a][b]),
                    "Make r larger, or use the model `hard_core`.");
      }
    }
  }
  return unless_zero(hard_core);
}

}  // namespace stipple
