#include "survey/thinned_nearest.hpp"

#include "survey/intensity_weights.hpp"
#include "survey/pairs.hpp"
#include "survey/test_locations.hpp"

namespace stipple {
namespace {

/// A place from which the neighbours are sought.
struct Viewpoint {
  Point point;
  std::size_t self;
  double boundary;
  std::size_t row;  ///< Of ratios, with one for each type `to`.
};

/// The ratios of `rows` groups of places, each of which stands for `weight`.
Ratio sum_products(Survey& survey, const Query& query, std::size_t places, std::size_t rows, double weight,
                   const std::function<Viewpoint(std::size_t)>& viewpoint) {
  const std::size_t size = query.r.size();
  const std::size_t columns = std::max<std::size_t>(query.types, 1);
  const std::size_t width = ratio_size(query);
  const double tolerance = survey.window().tolerance();
  const PointGrid& targets = survey.grid(query.to);
  const std::vector<double> by_index =
      from_intensities(survey, query, query.to, [](double own, double least) { return 1 - least / own; });
  std::vector<std::pair<double, std::size_t>> factors;  // by place, each with the start of its type's products
  for (const std::size_t i : targets.members())
    factors.emplace_back(by_index[i], query.is_all_pairs() ? survey.pattern()[i].type * (size + 1) : 0);

  std::vector<Ratio> shares(share_count(places, rows * columns * width));
  survey.cores().for_each(shares.size(), [&](std::size_t share) {
    Ratio sums(rows * columns * width);
    Distances found{.wants_places = true};
    std::vector<double> products;
    for (std::size_t i = places * share / shares.size(); i < places * (share + 1) / shares.size(); ++i) {
      const Viewpoint from = viewpoint(i);
      const std::size_t end = query.correction == Correction::border ? query.r.bin(from.boundary - tolerance) : size;
      if (end == 0) continue;
      targets.within(from.point, query.r[end - 1], from.self, found);
      products.assign(columns * (size + 1), 1);
      for (std::size_t k = 0; k < found.count; ++k) {
        const auto [factor, start] = factors[found.places[k]];
        products[start + query.r.bin(std::sqrt(found.values[k]) - tolerance)] *= factor;
      }
      for (std::size_t column = 0; column < columns; ++column) {
        double* const own = &sums[(from.row * columns + column) * width];
        double product = weight;
        for (std::size_t bin = 0; bin < end; ++bin) own[bin] += product *= products[column * (size + 1) + bin];
        for (std::size_t bin = 0; bin < std::min(end, width - size); ++bin) own[size + bin] += weight;
      }
    }
    shares[share] = std::move(sums);
  });
  Ratio& all = shares[0];
  for (const Ratio& share : std::span(shares).subspan(1)) std::ranges::transform(all, share, all.begin(), std::plus{});
  for (std::size_t curve = 0; curve < rows * columns; ++curve) {
    if (!TypeIntensity::of(survey, *query.intensity, query.to_of(curve)).can_weigh())
      std::fill_n(&all[curve * width], width, 0);
  }
  return std::move(all);
}

}  // namespace

Ratio estimate_thinned_g_survival(Survey& survey, const Query& query) {
  const std::vector<std::uint32_t>& centres = survey.grid(query.from).members();
  const std::vector<double>& boundary = survey.boundary();
  return sum_products(survey, query, centres.size(), std::max<std::size_t>(query.types, 1), 1, [&](std::size_t k) {
    const Point& point = survey.pattern()[centres[k]];
    return Viewpoint{point, centres[k], boundary[centres[k]],
                     query.is_all_pairs() ? static_cast<std::size_t>(point.type) : 0};
  });
}

Ratio estimate_thinned_f_survival(Survey& survey, const Query& query, int grid) {
  const Window& window = survey.window();
  const auto locations = survey.site().made<TestLocations>(
      grid > 0 ? square(grid) : std::min(TestLocations::enough_for(window, survey.pattern().size()), 131072.0),
      TestLocations::reach_for(window, query));
  return sum_products(survey, query, locations->size(), 1, locations->weight(), [&](std::size_t k) {
    return Viewpoint{(*locations)[k], PointGrid::nobody, locations->boundary()[k], 0};
  });
}

}  // namespace stipple
