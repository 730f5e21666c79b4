#include "survey/intensity_misfit.hpp"

#include "survey/edge_weights.hpp"

namespace stipple {

Misfit find_misfit(const Summary& summary, Survey& survey, const TypeSet& types) {
  const TypeIntensity& intensity = TypeIntensity::of(survey, *summary.intensity(), types);
  if (summary.intensity()->source || intensity.members.size() < 20) return Misfit::none;
  const Window& window = survey.window();
  const double longest = summary.abscissa == Abscissa::distance ? summary.r.back() : window.box().shorter_side() / 4;
  const double outer = std::min(longest, intensity.bandwidth.value);
  if (!(outer > 0)) return Misfit::none;

  // Some of the centres give enough pairs.
  double all = 0;
  for (const double value : intensity.values) all += pi * square(outer) * value;
  const std::size_t centres = intensity.members.size();
  const std::size_t stride =
      std::clamp<std::size_t>(static_cast<std::size_t>(std::min(all / 5e4, 1e9)), 1, 1 + centres / 200);
  std::array<double, 2> found{};  // in the disc, and in the ring
  double expected = 0;            // in the disc; the ring is three times as large
  const DistanceAxis radii({outer / 2, outer});
  Distances near;
  std::vector<std::int32_t> bins;
  std::vector<double> weights;
  for (std::size_t k = 0; k < centres; k += stride) {
    const Point& centre = survey.pattern()[intensity.members[k]];
    survey.grid(types).within(centre, outer, intensity.members[k], near);
    bins.resize(near.values.size());
    radii.bin_squares(near.values.data(), near.count, 0, bins.data());
    const bool is_weighted = window.boundary_distance(centre, outer) < outer;
    weights.resize(near.values.size());
    if (is_weighted)
      isotropic_weights(window, centre, outer, {near.values.data(), near.count}, {weights.data(), near.count});
    double in_disc = 0;
    double in_both = 0;
    for (std::size_t j = 0; j < near.count; ++j) {
      const double weight = is_weighted ? weights[j] : 1;
      in_disc += weight * static_cast<int>(bins[j] == 0);
      in_both += weight;
    }
    found = {found[0] + in_disc, found[1] + in_both - in_disc};
    expected += pi * square(outer / 2) * intensity.values[k];
  }
  if (!(expected > 0)) return Misfit::none;
  const double disc = found[0] / expected - 1;
  const double ring = found[1] / (3 * expected) - 1;
  const double noise = std::sqrt(2 / (3 * expected));
  if (std::abs(ring) > std::max(0.5, 4 * noise)) return Misfit::gross;
  if (ring < std::max(2 * noise, disc / 4)) return Misfit::none;
  return ring > std::max(0.1, 4 * noise) ? Misfit::gross : Misfit::slight;
}

}  // namespace stipple
