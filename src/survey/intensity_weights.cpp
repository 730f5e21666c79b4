#include "survey/intensity_weights.hpp"

#include "intensity/kernel_mass.hpp"

namespace stipple {
namespace {

/// A cover, with the area that it shares with its shifted copies.
struct ShiftedCover {
  ShiftedCover(const Window& window, double side, double reach)
      : cover(window, grid_of_side(window, side)),
        overlap(correlate(cover.pixels, cover.areas, cover.areas, reach, window.is_torus())) {}

  std::size_t bytes() const { return cover.pixels.bytes() + 8 * (3 * cover.areas.size() + overlap.values.size()); }

  CoverPixels cover;
  Lags overlap;
};

/// The smallest cells that global weights can afford, for memory and for the table of shifts.
double finest_side(const Window& window, const Query& query, double pieces) {
  const double longest = std::min(query.r.max(), std::max(window.box().width(), window.box().height()));
  return std::max({std::sqrt(window.area() / pieces), window.perimeter() / pieces, longest / std::sqrt(pieces / 8)});
}

bool suits_global_weights(Survey& survey, const Query& query, const TypeIntensity& intensity) {
  if (query.intensity->source) return intensity.can_weigh();
  return intensity.bandwidth.value >= 2 * finest_side(survey.window(), query, 4e6) && !intensity.members.empty();
}

/// The side of the cells on which the intensity is taken as constant.
double side_for(Survey& survey, const Query& query, double bandwidth) {
  const Window& window = survey.window();
  const double coarsest = finest_side(window, query, query.intensity->source ? 65536 : 4096);
  if (query.intensity->source || bandwidth > 8 * coarsest) return coarsest;
  // A few sizes of cell serve all bandwidths, so that simulations share their covers.
  return std::max(survey.site().rounded_up(bandwidth / 10), std::min(finest_side(window, query, 5e5), bandwidth / 2));
}

}  // namespace

std::vector<double> from_intensities(Survey& survey, const Query& query, const TypeSet& types,
                                     double (*value)(double own, double least)) {
  std::vector<double> result(survey.pattern().size());
  for (std::size_t k = 0; k < std::max<std::size_t>(query.types, 1); ++k) {
    const TypeSet chosen = query.is_all_pairs() ? static_cast<int>(k) : types;
    const TypeIntensity& own = TypeIntensity::of(survey, *query.intensity, chosen);
    for (std::size_t i = 0; i < own.members.size() && own.can_weigh(); ++i)
      result[own.members[i]] = value(own.values[i], own.least);
  }
  return result;
}

IntensityWeights::IntensityWeights(Survey& survey, const Query& query, double reach) {
  if (query.intensity->is_global) {
    tabulate_shifts(survey, query, reach);
    return;
  }
  const auto inverse = [](double own, double) { return 1 / own; };
  centres_ = from_intensities(survey, query, query.from, inverse);
  const std::vector<double> by_index = from_intensities(survey, query, query.to, inverse);
  for (const std::size_t i : survey.grid(query.to).members()) targets_.push_back(by_index[i]);
}

/// The exact overlap stays in the translation weight. Only the mean product over it, which is smooth, comes from cells.
void IntensityWeights::tabulate_shifts(Survey& survey, const Query& query, double reach) {
  inverse_products_.resize(query.curve_count());
  std::map<std::pair<TypeSet, double>, std::vector<double>> fields;
  for (std::size_t curve = 0; curve < query.curve_count(); ++curve) {
    const std::array types{query.from_of(curve), query.to_of(curve)};
    if (!query.to.meets(types[1]) || !can_weigh_pairs(survey, query, curve)) continue;
    const std::size_t mirror = query.is_all_pairs() ? curve % query.types * query.types + curve / query.types : curve;
    Lags& table = inverse_products_[curve] = inverse_products_[mirror];
    std::ranges::reverse(table.values);
    if (!table.values.empty()) continue;

    const auto intensity = [&](int k) -> auto& { return TypeIntensity::of(survey, *query.intensity, types.at(k)); };
    const double side = side_for(survey, query, std::min(intensity(0).bandwidth.value, intensity(1).bandwidth.value));
    const auto shifted = survey.site().made<ShiftedCover>(side, reach + survey.window().tolerance());
    const CoverPixels& cover = shifted->cover;
    if (fields.size() * cover.areas.size() > 16'000'000) fields.clear();
    const auto field = [&](int k) -> auto& {
      std::vector<double>& values = fields[{types.at(k), side}];
      if (!values.empty()) return values;
      values = intensity(k).at(cover.centroids, survey.cores());
      std::ranges::transform(values, cover.areas, values.begin(), std::multiplies{});
      return values;
    };
    table =
        correlate(cover.pixels, field(0), field(1), reach + survey.window().tolerance(), survey.window().is_torus());
    // The floors keep the transform's rounding out of shifts that have no overlap.
    const double least_overlap = 1e-10 * std::ranges::max(shifted->overlap.values);
    const double least_product = 1e-10 * std::ranges::max(table.values);
    for (std::size_t k = 0; k < table.values.size(); ++k)
      table.values[k] = std::max(shifted->overlap.values[k], least_overlap) / std::max(table.values[k], least_product);
  }
}

bool can_weigh_pairs(Survey& survey, const Query& query, std::size_t curve) {
  return std::ranges::all_of(std::array{query.from_of(curve), query.to_of(curve)}, [&](const TypeSet& types) {
    const TypeIntensity& own = TypeIntensity::of(survey, *query.intensity, types);
    return query.intensity->is_global ? suits_global_weights(survey, query, own) : own.can_weigh();
  });
}

double weighted_area(Survey& survey, const Query& query, std::size_t curve) {
  if (!can_weigh_pairs(survey, query, curve)) return 0;
  if (query.intensity->is_global || !query.intensity->normalises) return survey.window().area();
  return std::sqrt(TypeIntensity::of(survey, *query.intensity, query.from_of(curve)).inverse_sum *
                   TypeIntensity::of(survey, *query.intensity, query.to_of(curve)).inverse_sum);
}

}  // namespace stipple
