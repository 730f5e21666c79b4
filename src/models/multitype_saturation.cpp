// Rajala, Murrell and Olhede (2018): each point adds min(c, its r-close neighbours of a type) to the statistic of its
// own type and that one. No point can add more than c, so there is a density whatever the gammas.
#include "chain/chain.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

constexpr std::size_t most_saturated_types = 100;

class SaturatedPairs {
 public:
  SaturatedPairs(Matrix r, Matrix ceilings, double range)
      : r_(std::move(r)), ceilings_(std::move(ceilings)), range_(range), types_(r_.size()), statistics_(types_) {
    for (std::size_t a = 0; a < types_; ++a) {
      for (std::size_t b = 0; b < types_; ++b) statistics_[a].push_back(pair_index(types_, a, b));
    }
  }

  std::vector<double> blank() const { return std::vector<double>(types_ * (types_ + 1) / 2); }
  /// By the other type.
  const std::vector<std::size_t>& statistics(int type) const { return statistics_[type]; }
  void prepare(const DynamicPoints& points) { search_ = points.prepare(range_); }

  void gain(DynamicPoints& points, const Point& added, Slot except, std::vector<double>& out) {
    find(points, added, except, lists_[1]);
    sum_terms(points, added.type, lists_[1], out);
  }
  void leave(DynamicPoints& points, Slot own, std::vector<double>& out) {
    const Point point = points[own];
    find(points, point, own, lists_[0]);
    for (const Slot slot : lists_[0]) --count(slot, point.type);
    sum_terms(points, point.type, lists_[0], out);
  }
  void enter(DynamicPoints& points, Slot own, bool is_new) {
    if (counts_.size() < points.slot_limit() * types_) counts_.resize(2 * points.slot_limit() * types_);
    std::fill_n(&count(own, 0), types_, 0);
    for (const Slot slot : lists_[is_new ? 1 : 0]) {
      ++count(slot, points[own].type);
      ++count(own, points[slot].type);
    }
  }

 private:
  /// Of a point's neighbours that have this type.
  int& count(Slot slot, int type) { return counts_[slot * types_ + type]; }

  void find(const DynamicPoints& points, const Point& centre, Slot except, Neighbours& neighbours) const {
    points.find(centre, search_, except, neighbours);
    const std::vector<double>& radii = r_[centre.type];
    neighbours.keep_if([&](Slot slot) {
      const Point other = points[slot];
      const double r = radii[other.type];
      return r == range_ || points.window().squared_distance(centre, other) <= points.window().close_limit(r);
    });
  }

  /// Each neighbour raises the new point's own term, and its own, as far as they have room below the ceiling.
  void sum_terms(const DynamicPoints& points, int type, const Neighbours& neighbours, std::vector<double>& out) {
    const std::vector<std::size_t>& own = statistics_[type];
    for (const std::size_t k : own) out[k] = 0;
    std::ranges::fill(met_, 0);
    for (const Slot slot : neighbours) {
      const int other = points[slot].type;
      const auto room = [&](int taken) { return std::clamp(ceilings_[type][other] - taken, 0.0, 1.0); };
      out[own[other]] += room(met_[other]++) + room(count(slot, type));
    }
  }

  Matrix r_;
  Matrix ceilings_;
  double range_;
  std::size_t types_;
  std::vector<std::vector<std::size_t>> statistics_;
  std::vector<int> counts_;
  std::vector<int> met_ = std::vector<int>(types_);  // the neighbours so far, by type
  SearchRadius search_;
  std::array<Neighbours, 2> lists_;  // of the last leave() and of the last gain()
};

Model read_multitype_saturation(const Setting& setting, const Names& given_types) {
  const Names types = read_types(setting, "beta", given_types);
  if (types.empty()) setting.fail("the model needs `types`.", "Add `types: [A, B]`.");
  if (types.size() > most_saturated_types)
    setting.near("types").fail(
        fmt::format("the model has {} `types`; its limit is {}.", types.size(), most_saturated_types),
        "Choose some with `type` beside `model`, or merge them.");
  Model model = read_first_order(setting, types);
  append(model.parameters, read_pair_gammas(setting, types, false));
  const Matrix r = read_matrix(setting.at("r"), types.size(), &Setting::positive);
  double resolution = 0;
  const Matrix ceilings = read_matrix(setting.at("c"), types.size(), [&](const Setting& c) {
    if (c.positive() < 1e-3) c.fail("`c` is below the limit of 0.001.", "Give a ceiling such as 2.");
    if (c.positive() != std::floor(c.positive())) resolution = 0x1p-30;
    return c.positive();
  });
  double range = 0;
  for (const auto& row : r) range = std::max(range, std::ranges::max(row));
  Gibbs& gibbs = model.gibbs.emplace(make_gibbs(SaturatedPairs(r, ceilings, range), range, 2 * range));
  gibbs.resolution = resolution;
  gibbs.has_slight_terms = types.size() > 2;
  gibbs.jumps = [r](const Point& added, const Point& other) { return std::vector{r[added.type][other.type]}; };
  return model;
}

}  // namespace

ModelEntry multitype_saturation_model() {
  return {{"multitype_saturation", "a saturation interaction for each pair of types, which may attract or repel",
           gibbs_keys({{"types", "type names"},
                       {"r", "neighbourhood radius; like gamma, a number or a symmetric matrix"},
                       {"c", "ceiling on the neighbours of one type; the same"}})},
          read_multitype_saturation};
}

}  // namespace stipple
