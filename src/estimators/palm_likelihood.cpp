// The Palm likelihood of Tanaka, Ogata and Stoyan (2008).
#include "estimators/registry.hpp"
#include "fits/pair_estimator.hpp"
#include "survey/edge_weights.hpp"

namespace stipple {
namespace {

/// The mean intensity on the part of a circle that lies in the window. It is smooth in the radius, so it is sampled on
/// a few circles and interpolated.
class CircleMeans {
 public:
  CircleMeans(const ModelIntensity& intensity, const TypeSet& types, const Window& window, const Point& centre,
              std::size_t number, double longest)
      : step_(longest / circles) {
    std::vector<Vertex> places{{centre.x, centre.y}};
    std::vector<std::size_t> owners{0};
    for (std::size_t circle = 1; circle <= circles; ++circle) {
      // Each circle starts at an angle of its own, so that the errors average out over the points.
      const double start = 2 * pi * irregular_spot(static_cast<int>(circle), static_cast<std::int64_t>(number)).x;
      Vertex spoke = step_ * static_cast<double>(circle) * Vertex{std::cos(start), std::sin(start)};
      for (int turn = 0; turn < turns; ++turn) {
        spoke = {rotation_.x * spoke.x - rotation_.y * spoke.y, rotation_.y * spoke.x + rotation_.x * spoke.y};
        const Point place = window.wrap({centre.x + spoke.x, centre.y + spoke.y});
        if (!window.encloses(place)) continue;
        places.push_back({place.x, place.y});
        owners.push_back(circle);
      }
    }
    std::array<Moments, circles + 1> moments;
    const std::vector<double> values = intensity.at(types, places);
    for (std::size_t i = 0; i < values.size(); ++i) moments.at(owners[i]).add(values[i]);
    for (const Moments& own : moments) means_.push_back(own.count() > 0 ? own.mean() : means_.back());
  }

  double at(double radius) const {
    const std::size_t below = std::min(static_cast<std::size_t>(radius / step_), circles - 1);
    return std::lerp(means_[below], means_[below + 1], radius / step_ - static_cast<double>(below));
  }

 private:
  static constexpr std::size_t circles = 24;
  static constexpr int turns = 24;

  Vertex rotation_{std::cos(2 * pi / turns), std::sin(2 * pi / turns)};
  double step_;
  std::vector<double> means_;
};

/// By ring between the r of the query, the sum over the points of the ring's mean intensity, which is 0 outside the
/// window.
std::vector<double> point_exposures(Survey& survey, const Query& query, const IntensitySource& trend) {
  const Window& window = survey.window();
  const std::vector<std::uint32_t>& members = survey.grid(query.from).members();
  const double level = static_cast<double>(members.size()) / window.area();
  const std::optional<ModelIntensity> intensity = trend ? trend(survey) : std::nullopt;
  std::vector<double> radii;
  for (std::size_t ring = 1; ring < query.r.size(); ++ring)
    radii.push_back(std::sqrt((square(query.r[ring - 1]) + square(query.r[ring])) / 2));
  std::vector<double> exposures(radii.size());
  for (const std::size_t i : members) {
    const std::vector<double> shares = circle_shares(window, survey.pattern()[i], radii);
    std::optional<CircleMeans> means;
    if (intensity) means.emplace(*intensity, query.from, window, survey.pattern()[i], i, query.r.max());
    for (std::size_t k = 0; k < radii.size(); ++k) exposures[k] += shares[k] * (means ? means->at(radii[k]) : level);
  }
  return exposures;
}

/// Seen from each point, the others are taken for a Poisson process with the intensity times g. So the ordered pairs in
/// a ring are a Poisson count, and the loss is half its deviance. Coincident points do not count.
Contrast::Loss palm_loss(Survey& survey, const Query& query, std::span<const double> plain_k,
                         const IntensitySource& trend) {
  const auto points = static_cast<double>(survey.grid(query.from).size());
  std::vector<double> pairs;
  for (std::size_t ring = 1; ring < plain_k.size(); ++ring)
    pairs.push_back(std::round((plain_k[ring] - plain_k[ring - 1]) * points * (points - 1) / survey.window().area()));
  return [pairs, exposures = point_exposures(survey, query, trend)](std::span<const double> k) {
    double sum = 0;
    for (std::size_t ring = 0; ring < pairs.size(); ++ring) {
      if (exposures[ring] == 0) continue;  // only a corner of the ring reaches the window
      const double expected = exposures[ring] * std::max(k[ring + 1] - k[ring], std::numeric_limits<double>::min());
      sum += expected - pairs[ring];
      if (pairs[ring] > 0) sum += pairs[ring] * std::log(pairs[ring] / expected);
    }
    return sum;
  };
}

class PalmLikelihood final : public PairEstimator {
 public:
  PalmLikelihood(const Setting& block, const FitContext& context, const Names& keys) : PairEstimator(block, context) {
    read_likelihood(context.patterns, keys, "Palm likelihood", palm_loss);
  }
};

}  // namespace

EstimatorEntry palm_likelihood_estimator() {
  return {{"palm_likelihood", "the cluster model under which each point's neighbours are likeliest",
           with_model_keys({rings_key, pair_errors_key})},
          make_estimator<PalmLikelihood>};
}

}  // namespace stipple
