#include "chain/chain.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

/// Geyer's triplet statistic: the number of triples whose three pairs are all r-close.
struct Triangles {
  double radius = 0;
  SearchRadius search;
  Neighbours neighbours;

  static std::array<double, 1> blank() { return {}; }
  void prepare(const DynamicPoints& points) { search = points.prepare(radius); }
  void gain(DynamicPoints& points, const Point& added, Slot except, std::array<double, 1>& out) {
    points.find(added, search, except, neighbours);
    out[0] = 0;
    for (int i = 1; i < neighbours.size(); ++i) {
      for (int j = 0; j < i; ++j) {
        out[0] +=
            points.window().squared_distance(points[neighbours[i]], points[neighbours[j]]) <= search.limit ? 1 : 0;
      }
    }
  }
};

Model read_triplets(const Setting& setting, const Names& /*types*/) {
  Model model = read_beta_and_gamma(setting, true);
  const double r = setting.at("r").positive();
  model.gibbs = make_gibbs(Triangles{r}, r, r);
  model.gibbs->instability = unstable_above_one;
  return model;
}

}  // namespace

ModelEntry triplets_model() {
  return {{"triplets", "a factor gamma for each three points that are all r-close",
           gibbs_keys({{"r", "interaction distance"}})},
          read_triplets};
}

}  // namespace stipple
