// Grabarnik and Sarkka (1998): each point adds g(its number of neighbours) to the statistic.
#include "chain/chain.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

/// The statistic of the neighbours at distances in (inner, outer].
class Annulus {
 public:
  /// `terms` are g(0), g(1), ...; the last holds for all higher counts.
  Annulus(double inner, double outer, std::vector<double> terms)
      : inner_(inner), outer_(outer), last_(static_cast<int>(terms.size()) - 1), terms_(std::move(terms)) {
    for (int t = 0; t <= last_; ++t) rises_.push_back(terms_[std::min(t + 1, last_)] - terms_[t]);
  }

  void prepare(const DynamicPoints& points) { search_ = points.prepare(outer_); }

  double gain(const DynamicPoints& points, const Point& added, Slot except) {
    Neighbours& neighbours = lists_[1];
    find(points, added, except, neighbours);
    double sum = terms_[std::min(neighbours.size(), last_)];
    neighbours.for_each_padded([&](Slot slot) { sum += rises_[std::min(counts_[slot], last_)]; });
    return sum;
  }

  double leave(const DynamicPoints& points, Slot own) {
    Neighbours& neighbours = lists_[0];
    find(points, points[own], own, neighbours);
    double sum = terms_[std::min(neighbours.size(), last_)];
    neighbours.for_each_padded([&, last = last_](Slot slot) { sum += rises_[std::min(--counts_[slot], last)]; });
    return sum;
  }

  void enter(const DynamicPoints& points, Slot own, bool is_new) {
    if (counts_.size() < points.slot_limit()) [[unlikely]]
      counts_.resize(2 * points.slot_limit());
    const Neighbours& neighbours = lists_[is_new ? 1 : 0];
    neighbours.for_each_padded([&](Slot slot) { ++counts_[slot]; });
    counts_[own] = neighbours.size();
    std::fill_n(counts_.begin(), Neighbours::padding, saturated);
  }

 private:
  static constexpr int saturated = 1 << 30;  // the count of a padding slot, so that it adds nothing

  void find(const DynamicPoints& points, const Point& centre, Slot except, Neighbours& neighbours) const {
    points.find(centre, search_, except, neighbours);
    if (inner_ == 0) return;
    const double limit = points.window().close_limit(inner_);
    neighbours.keep_if([&](Slot slot) { return points.window().squared_distance(centre, points[slot]) > limit; });
  }

  double inner_;
  double outer_;
  int last_;
  std::vector<double> terms_;
  std::vector<double> rises_;  // g(t + 1) - g(t)
  std::vector<int> counts_ = std::vector<int>(Neighbours::padding, saturated);
  SearchRadius search_;
  std::array<Neighbours, 2> lists_;  // of the last leave() and of the last gain()
};

/// `Change` is an array of one for a lone annulus, which lets the compiler drop the loops.
template <class Change>
struct Annuli {
  std::vector<Annulus> annuli;
  Change zeros;

  Change blank() const { return zeros; }
  void prepare(const DynamicPoints& points) {
    for (Annulus& annulus : annuli) annulus.prepare(points);
  }
  void gain(DynamicPoints& points, const Point& added, Slot except, Change& out) {
    for (std::size_t k = 0; k < out.size(); ++k) out[k] = annuli[k].gain(points, added, except);
  }
  void leave(DynamicPoints& points, Slot slot, Change& out) {
    for (std::size_t k = 0; k < out.size(); ++k) out[k] = annuli[k].leave(points, slot);
  }
  void enter(DynamicPoints& points, Slot slot, bool is_new) {
    for (std::size_t k = 0; k < zeros.size(); ++k) annuli[k].enter(points, slot, is_new);
  }
};

using Terms = std::vector<double>;

/// A power of two far below every term and every step between terms; infinite if the terms are whole.
double resolution_of(const Terms& terms) {
  if (std::ranges::all_of(terms, [](double term) { return term == std::floor(term); })) return infinity;
  double least = infinity;
  for (std::size_t t = 0; t < terms.size(); ++t) {
    for (const double size : {terms[t], terms[t] - terms[t > 0 ? t - 1 : 0]}) {
      if (size != 0) least = std::min(least, std::abs(size));
    }
  }
  return std::ldexp(1.0, std::ilogb(least) - 28);
}

Model read_annuli(const Setting& setting, const std::function<Terms(std::size_t annulus, std::size_t annuli)>& terms) {
  Model model = read_first_order(setting);
  const std::vector<double> radii = read_outer_radii(setting);
  std::vector<Annulus> annuli;
  Terms table;  // of the last annulus
  double resolution = infinity;
  for (std::size_t k = 0; k < radii.size(); ++k) {
    table = terms(k, radii.size());
    annuli.emplace_back(k == 0 ? 0 : radii[k - 1], radii[k], table);
    resolution = std::min(resolution, resolution_of(table));
  }
  append(model.parameters, read_annulus_gammas(setting, radii.size(), false));
  const double range = radii.back();
  const double reach = 2 * range;  // a new point also changes its neighbours' terms
  model.gibbs = radii.size() == 1 ? make_gibbs(Annuli<std::array<double, 1>>{annuli, {}}, range, reach)
                                  : make_gibbs(Annuli<std::vector<double>>{annuli, Terms(radii.size())}, range, reach);
  if (radii.size() == 1)
    model.gibbs->vector_rule = {.kind = VectorRule::Kind::neighbour_terms, .r = {radii}, .terms = table};
  if (resolution < infinity) model.gibbs->resolution = resolution;
  model.gibbs->jumps = [steps = radii](const Point&, const Point&) { return steps; };
  return model;
}

/// A model whose g(t; c) is constant from t = c on.
ModelEntry with_ceiling(std::string name, std::string help, double (*g)(double t, double c)) {
  const auto read = [g](const Setting& setting, const Names& /*types*/) {
    return read_annuli(setting, [&](std::size_t annulus, std::size_t annuli) {
      const Setting given = by_annulus(setting.at("c"), annuli)[annulus];
      const double c = given.positive();
      if (c > 1e6) given.fail("`c` is above the limit of 1e6.", "Give a smaller ceiling.");
      Terms terms(static_cast<std::size_t>(std::ceil(c)) + 1);
      for (std::size_t t = 0; t < terms.size(); ++t) terms[t] = g(static_cast<double>(t), c);
      return terms;
    });
  };
  return {
      {std::move(name), std::move(help),
       gibbs_keys({{"r", "neighbourhood radius; a list for several annuli"}, {"c", "ceiling; one for each annulus"}})},
      read};
}

double parabola(double t, double c) { return std::max(0.0, t * (c - t)); }

}  // namespace

ModelEntry saturation_model() {
  return with_ceiling("saturation", "each point with t neighbours gives gamma^min(c, t)",
                      [](double t, double c) { return std::min(c, t); });
}

ModelEntry twin_clusters_model() {
  return with_ceiling("twin_clusters", "gamma^max(0, t(c - t)) with gamma above 1: clusters of one size", parabola);
}

ModelEntry bipattern_model() {
  return with_ceiling("bipattern", "gamma^max(0, t(c - t)) with gamma below 1: clusters and lone points", parabola);
}

ModelEntry full_neighbourhood_model() {
  const auto read = [](const Setting& setting, const Names& /*types*/) {
    Terms terms;
    for (const Setting& term : setting.at("statistic").list()) terms.push_back(term.number());
    return read_annuli(setting, [&](std::size_t, std::size_t) { return terms; });
  };
  return {{"full_neighbourhood", "each point with t neighbours gives gamma^g(t), for your own g",
           gibbs_keys({{"r", "neighbourhood radius; a list for several annuli"},
                       {"statistic", "[g(0), g(1), ...]; the last value holds for all higher t"}})},
          read};
}

}  // namespace stipple
