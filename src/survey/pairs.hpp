#pragma once

#include <optional>

#include "survey/edge_weights.hpp"
#include "survey/intensity_weights.hpp"
#include "survey/survey.hpp"

/// Sums over the close pairs of a pattern.
namespace stipple {

/// Which pairs a sum visits. A pair is near the boundary if the circle about its first point through the second may
/// cross it.
enum class Pairs : std::uint8_t { all, each_once, near_the_boundary };

/// What the searches from all the centres of a query share. The survey and the query must outlive it.
struct PairSearch {
  PairSearch(Survey& pattern, const Query& asked, double reach, bool with_types)
      : survey(pattern), query(asked), targets(pattern.grid(asked.to)), longest(reach) {
    if (query.correction == Correction::isotropic || query.correction == Correction::border)
      to_boundary.emplace(pattern);
    if (query.correction == Correction::translation) translation.emplace(pattern, query.from, query.to, longest);
    if (query.intensity) intensity.emplace(pattern, query, longest);
    if (query.correction == Correction::isotropic && pattern.window().polygon() != nullptr &&
        pattern.places() != nullptr)
      known_weights = pattern.places()->weights(longest);
    types.resize(with_types ? targets.size() : 0);
    for (std::size_t k = 0; k < types.size(); ++k)
      types[k] = static_cast<Label>(survey.pattern()[targets.members()[k]].type);
  }

  /// A point's distance to the boundary; infinite where the correction does not care.
  double boundary(std::size_t point) const { return to_boundary ? (*to_boundary)[point] : infinity; }

  const Survey& survey;
  const Query& query;
  const PointGrid& targets;
  std::optional<Survey::Margins> to_boundary;
  double longest;
  std::optional<TranslationWeights> translation;
  std::optional<IntensityWeights> intensity;
  const FixedPlaces::Weights* known_weights = nullptr;
  std::vector<Label> types;  ///< Of the targets, by their places in the grid.
};

/// One centre's neighbours at a time, with their distances, bins and edge weights.
class Neighbourhood {
 public:
  Neighbourhood(const PairSearch& search, Pairs pairs)
      : survey_(search.survey),
        window_(search.survey.window()),
        targets_(search.targets),
        query_(search.query),
        longest_(search.longest),
        pairs_(pairs),
        translation_(search.translation),
        intensity_(search.intensity),
        types_(search.types),
        known_weights_(search.known_weights) {
    found_.wants_offsets = query_.correction == Correction::translation;
    found_.wants_places = !types_.empty() || intensity_ || known_weights_ != nullptr;
    found_.later_only = pairs == Pairs::each_once;
  }

  void visit(std::size_t centre, double boundary) {
    const Point& point = survey_.pattern()[centre];
    first_curve_ = query_.types * point.type;
    weighted_ = query_.correction == Correction::translation ||
                (query_.correction == Correction::isotropic && boundary < longest_);
    if (pairs_ == Pairs::near_the_boundary) found_.least = 0.999 * std::max(boundary - 100 * window_.tolerance(), 0.0);
    if (query_.correction == Correction::translation && window_.polygon() != nullptr) {
      gather_signed(centre);
    } else {
      targets_.within(point, longest_, centre, found_);
    }
    bins_.resize(found_.values.size());
    weights_.resize(found_.values.size());
    query_.r.bin_squares(found_.values.data(), size(), window_.tolerance(), bins_.data());
    if (query_.correction == Correction::translation) {
      translation_->weigh(found_.dx.data(), found_.dy.data(), {weights_.data(), size()});
    } else if (weighted_ && known_weights_ != nullptr) {
      look_up_weights(centre);
    } else if (weighted_) {
      isotropic_weights(window_, point, longest_, {found_.values.data(), size()}, {weights_.data(), size()});
    }
    if (intensity_) weigh_by(*intensity_, centre);
  }

  std::size_t size() const { return found_.count; }
  /// If not, every weight is 1.
  bool is_weighted() const { return weighted_; }
  double distance(std::size_t k) const { return found_.values[k]; }
  double weight(std::size_t k) const { return weighted_ ? weights_[k] : 1; }
  /// At most the size of the axis.
  std::span<const std::int32_t> bins() const { return {bins_.data(), size()}; }
  /// In the grid of the targets. Only for a search with types or an intensity.
  std::size_t place(std::size_t k) const { return found_.places[k]; }
  /// Which of the centre's curves a neighbour belongs to, and which of all the query's.
  std::size_t column(std::size_t k) const { return query_.is_all_pairs() ? types_[place(k)] : 0; }
  std::size_t curve(std::size_t k) const { return first_curve_ + column(k); }

  /// Calls add(k, sum) for each neighbour. `sums` has one for each bin of each curve, and one past each axis.
  template <class Sum, class Add>
  void add_to_bins(std::vector<Sum>& sums, Add add) const {
    const std::size_t count = size();
    const std::size_t stride = query_.r.size() + 1;
    const std::int32_t* const bins = bins_.data();
    Sum* const own = sums.data() + first_curve_ * stride;
    if (query_.is_all_pairs()) {
      const Label* const types = types_.data();
      const std::uint64_t* const places = found_.places.data();
#pragma GCC unroll 4
      for (std::size_t k = 0; k < count; ++k) add(k, own[types[places[k]] * stride + bins[k]]);
    } else {
#pragma GCC unroll 4
      for (std::size_t k = 0; k < count; ++k) add(k, own[bins[k]]);
    }
  }

 private:
  void look_up_weights(std::size_t centre) {
    by_point_.resize(survey_.pattern().size());
    for (const auto [other, weight] : known_weights_->about(centre)) by_point_[other] = weight;
    for (std::size_t k = 0; k < size(); ++k) weights_[k] = by_point_[targets_.members()[place(k)]];
  }

  void weigh_by(const IntensityWeights& intensity, std::size_t centre) {
    if (!std::exchange(weighted_, true)) std::fill_n(weights_.begin(), size(), 1.0);
    if (!intensity.is_global()) {
      const double own = intensity.of_centre(centre);
      const double* const others = intensity.of_targets().data();
      for (std::size_t k = 0; k < size(); ++k) weights_[k] *= own * others[place(k)];
      return;
    }
    const Point& from = survey_.pattern()[centre];
    const Vertex period = window_.period();
    for (std::size_t k = 0; k < size(); ++k) {
      const Point& to = survey_.pattern()[targets_.members()[place(k)]];
      Vertex shift{to.x - from.x, to.y - from.y};
      if (window_.is_torus()) shift = {std::remainder(shift.x, period.x), std::remainder(shift.y, period.y)};
      weights_[k] *= intensity.of_shift(curve(k), shift);
    }
  }

  /// A polygon's overlap depends on the signs of a shift, which the vector search drops.
  void gather_signed(std::size_t centre) {
    const Pattern& pattern = survey_.pattern();
    for (auto* values : {&found_.values, &found_.dx, &found_.dy}) values->clear();
    found_.places.clear();
    const std::size_t first = found_.later_only ? targets_.place_of(centre) : 0;
    targets_.for_each_run(pattern[centre], longest_, [&](std::size_t begin, std::size_t end) {
      for (std::size_t k = std::max(begin, first); k < end; ++k) {
        const std::size_t other = targets_.members()[k];
        const double squared = window_.squared_distance(pattern[centre], pattern[other]);
        if (other == centre || squared > window_.close_limit(longest_)) continue;
        found_.values.push_back(squared);
        found_.places.push_back(k);
        found_.dx.push_back(pattern[other].x - pattern[centre].x);
        found_.dy.push_back(pattern[other].y - pattern[centre].y);
      }
    });
    found_.count = found_.values.size();
    found_.values.resize(found_.count + kernels::lanes);
  }

  const Survey& survey_;
  const Window& window_;
  const PointGrid& targets_;
  const Query& query_;
  double longest_;
  Pairs pairs_;
  const std::optional<TranslationWeights>& translation_;
  const std::optional<IntensityWeights>& intensity_;
  std::span<const Label> types_;
  const FixedPlaces::Weights* known_weights_;
  std::vector<double> by_point_;
  std::size_t first_curve_ = 0;
  bool weighted_ = false;
  Distances found_;
  std::vector<std::int32_t> bins_;
  std::vector<double> weights_;
};

/// The number of shares into which centres are split, when each share has this many sums of its own. It does not depend
/// on the cores, and the shares are added in order, so any number of cores gives the same bits.
inline std::size_t share_count(std::size_t centres, std::size_t sums) {
  return std::clamp<std::size_t>(centres / 1000, 1, std::clamp<std::size_t>(4'000'000 / sums, 4, 256));
}

/// Calls add(neighbourhood, distance to the boundary, sums) for each centre. There are `size` sums for each curve.
template <class Sum = double, class Add>
std::vector<Sum> sum_over_centres(Survey& survey, const Query& query, double longest, std::size_t size, Add add,
                                  Pairs pairs = Pairs::all) {
  const std::vector<std::uint32_t>& centres = survey.grid(query.from).members();
  const PairSearch search(survey, query, longest, query.is_all_pairs());
  const std::size_t shares = share_count(centres.size(), query.is_all_pairs() ? size * query.curve_count() : 1);
  std::vector<std::vector<Sum>> sums(shares);
  survey.cores().for_each(shares, [&](std::size_t share) {
    std::vector<Sum> own(size * query.curve_count());
    Neighbourhood neighbourhood(search, pairs);
    for (std::size_t i = centres.size() * share / shares; i < centres.size() * (share + 1) / shares; ++i) {
      // The centres come in the grid's order, so they lie scattered in the pattern.
      __builtin_prefetch(&survey.pattern()[centres[std::min(i + 2, centres.size() - 1)]]);
      const double boundary = search.boundary(centres[i]);
      if (pairs == Pairs::near_the_boundary && boundary >= longest) continue;
      neighbourhood.visit(centres[i], boundary);
      add(neighbourhood, boundary, own);
    }
    sums[share] = std::move(own);
  });
  for (std::size_t share = 1; share < shares; ++share)
    std::ranges::transform(sums[0], sums[share], sums[0].begin(), std::plus{});
  return std::move(sums[0]);
}

/// The numbers of points that a curve rests on.
struct Census {
  double from = 0;
  double to = 0;
  double both = 0;

  /// Of distinct points.
  double ordered_pairs() const { return from * to - both; }
};

/// One for each of the query's curves.
inline std::vector<Census> take_census(Survey& survey, const Query& query) {
  if (!query.is_all_pairs()) {
    const auto count = [&](const TypeSet& types) { return static_cast<double>(survey.grid(types).size()); };
    const double from = count(query.from);
    const double to = count(query.to);
    return {{from, to, query.shares_points() ? from + to - count(query.from.with(query.to)) : 0}};
  }
  const std::vector<std::size_t> counts = count_by_type(survey.pattern(), query.types);
  std::vector<Census> result;
  for (std::size_t a = 0; a < query.types; ++a) {
    const auto from = static_cast<double>(counts[a]);
    for (std::size_t b = 0; b < query.types; ++b)
      result.push_back({from, static_cast<double>(counts[b]), a == b ? from : 0});
  }
  return result;
}

/// What each curve's sum over pairs is divided by. It is 0 for a curve that has no estimate.
inline std::vector<double> pair_denominators(Survey& survey, const Query& query) {
  std::vector<double> result;
  for (const Census& census : take_census(survey, query)) {
    result.push_back(query.intensity && census.ordered_pairs() > 0 ? weighted_area(survey, query, result.size())
                                                                   : census.ordered_pairs() / survey.window().area());
  }
  return result;
}

}  // namespace stipple
