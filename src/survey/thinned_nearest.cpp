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

/// Sums, over places, the product of the factors of their neighbours within each r.
class ProductSums {
 public:
  /// By place in the grid: a target's factor, and its column.
  using Factors = std::vector<std::pair<double, std::size_t>>;

  ProductSums(const Query& query, const PointGrid& targets, const Factors& factors, std::size_t rows)
      : query_(query), targets_(targets), factors_(factors), sums_(rows * columns_ * stride_), ends_(rows * stride_) {}

  void add(const Viewpoint& from) {
    const double tolerance = targets_.window().tolerance();
    const std::size_t end =
        query_.correction == Correction::border ? query_.r.bin(from.boundary - tolerance) : query_.r.size();
    if (end == 0) return;
    ++ends_[from.row * stride_ + end - 1];
    targets_.within(from.point, query_.r[end - 1], from.self, found_);
    bins_.resize(found_.values.size());
    query_.r.bin_squares(found_.values.data(), found_.count, tolerance, bins_.data());
    products_.assign(columns_ * stride_, 1);
    for (std::size_t k = 0; k < found_.count; ++k) {
      const auto [factor, column] = factors_[found_.places[k]];
      products_[column * stride_ + bins_[k]] *= factor;
    }
    for (std::size_t column = 0; column < columns_; ++column) {
      const double* const own = &products_[column * stride_];
      double* const sums = &sums_[(from.row * columns_ + column) * stride_];
      double product = 1;
      for (std::size_t bin = 0; bin + 1 < end; bin += 2) {  // two at a time wait for only one multiplication
        sums[bin] += product * own[bin];
        sums[bin + 1] += product *= own[bin] * own[bin + 1];
      }
      if (end % 2 == 1) sums[end - 1] += product * own[end - 1];
    }
  }

  /// Adds to the curves' ratios, where each place stands for `weight`.
  void give(double weight, Ratio& ratios) const {
    const std::size_t size = query_.r.size();
    const std::size_t width = ratio_size(query_);
    for (std::size_t curve = 0; curve < ratios.size() / width; ++curve) {
      double places = 0;
      for (std::size_t bin = size; bin-- > 0;) {
        places += ends_[curve / columns_ * stride_ + bin];
        ratios[curve * width + bin] += weight * sums_[curve * stride_ + bin];
        if (size + bin < width) ratios[curve * width + size + bin] += weight * places;
      }
    }
  }

 private:
  const Query& query_;
  const PointGrid& targets_;
  const Factors& factors_;
  std::size_t columns_ = std::max<std::size_t>(query_.types, 1);
  std::size_t stride_ = query_.r.size() + 1;
  std::vector<double> sums_;
  std::vector<std::uint32_t> ends_;  // by row, and by the last r at which a place counts
  Distances found_{.wants_places = true};
  std::vector<std::int32_t> bins_;
  std::vector<double> products_;
};

/// The ratios of `rows` kinds of places, each of which stands for `weight`. They come in `groups` of about
/// `group_size`, and add_group(number, sums) adds one of those.
Ratio sum_products(Survey& survey, const Query& query, std::size_t groups, std::size_t group_size, std::size_t rows,
                   double weight, const std::function<void(std::size_t, ProductSums&)>& add_group) {
  const std::size_t curves = rows * std::max<std::size_t>(query.types, 1);
  const std::size_t width = ratio_size(query);
  const PointGrid& targets = survey.grid(query.to);
  const std::vector<double> by_index =
      from_intensities(survey, query, query.to, [](double own, double least) { return 1 - least / own; });
  ProductSums::Factors factors;
  for (const std::size_t i : targets.members())
    factors.emplace_back(by_index[i], query.is_all_pairs() ? survey.pattern()[i].type : 0);

  std::vector<std::optional<ProductSums>> shares(share_count(groups * group_size, curves * width));
  survey.cores().for_each(shares.size(), [&](std::size_t share) {
    ProductSums sums(query, targets, factors, rows);
    for (std::size_t i = groups * share / shares.size(); i < groups * (share + 1) / shares.size(); ++i)
      add_group(i, sums);
    shares[share].emplace(std::move(sums));
  });
  Ratio all(curves * width);
  for (const std::optional<ProductSums>& share : shares) share.value().give(weight, all);
  for (std::size_t curve = 0; curve < curves; ++curve) {
    if (!TypeIntensity::of(survey, *query.intensity, query.to_of(curve)).can_weigh())
      std::fill_n(&all[curve * width], width, 0);
  }
  return all;
}

}  // namespace

Ratio estimate_thinned_g_survival(Survey& survey, const Query& query) {
  const std::vector<std::uint32_t>& centres = survey.grid(query.from).members();
  const std::vector<double>& boundary = survey.boundary();
  const auto add = [&](std::size_t k, ProductSums& sums) {
    const Point& point = survey.pattern()[centres[k]];
    sums.add(
        {point, centres[k], boundary[centres[k]], query.is_all_pairs() ? static_cast<std::size_t>(point.type) : 0});
  };
  return sum_products(survey, query, centres.size(), 1, std::max<std::size_t>(query.types, 1), 1, add);
}

Ratio estimate_thinned_f_survival(Survey& survey, const Query& query, int grid) {
  const Window& window = survey.window();
  const auto locations = survey.site().made<TestLocations>(
      grid > 0 ? square(grid) : std::min(TestLocations::enough_for(window, survey.pattern().size()), 131072.0),
      TestLocations::reach_for(window, query));
  const auto add = [&](std::size_t tile, ProductSums& sums) {
    const auto& [places, boundary, clearance] = locations->tiles()[tile];
    for (std::size_t k = 0; k < places.size; ++k)
      sums.add({{places.x[k], places.y[k]}, PointGrid::nobody, boundary[k], 0});
  };
  return sum_products(survey, query, locations->tiles().size(), Bunch::most, 1, locations->weight(), add);
}

}  // namespace stipple
