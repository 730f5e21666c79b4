#include "summaries/pairs.hpp"

#include <numeric>

#include "summaries/edge_weights.hpp"

namespace stipple {
namespace {

/// Which pairs a sum visits. A pair is near the boundary if the circle about its first point through the second may
/// cross it.
enum class Pairs : std::uint8_t { all, each_once, near_the_boundary };

/// One centre's neighbours at a time, with their distances, bins and edge weights.
class Neighbourhood {
 public:
  Neighbourhood(const Survey& survey, const PointGrid& targets, const Query& query, double longest, Pairs pairs)
      : survey_(survey), window_(survey.window()), targets_(targets), query_(query), longest_(longest), pairs_(pairs) {
    found_.wants_offsets = query.correction == Correction::translation;
    found_.later_only = pairs == Pairs::each_once;
  }

  void visit(std::size_t centre, double boundary) {
    const Point& point = survey_.pattern()[centre];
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
    // Past the axis's end the bins are not used, and must not overflow.
    const double per_step = longest_ <= query_.r.max() ? query_.r.per_step() : 0;
    kernels::active().bin(found_.values.data(), size(), window_.tolerance(), per_step, bins_.data());
    for (std::size_t k = 0; per_step == 0 && k < size(); ++k) {
      bins_[k] = static_cast<std::int32_t>(query_.r.bin(found_.values[k] - window_.tolerance()));
    }
    if (query_.correction == Correction::translation) {
      for (std::size_t k = 0; k < size(); ++k) weights_[k] = translation_weight(window_, {found_.dx[k], found_.dy[k]});
    } else if (weighted_) {
      isotropic_weights(window_, point, longest_, {found_.values.data(), size()}, {weights_.data(), size()});
    }
  }

  std::size_t size() const { return found_.count; }
  /// If not, every weight is 1.
  bool is_weighted() const { return weighted_; }
  double distance(std::size_t k) const { return found_.values[k]; }
  double weight(std::size_t k) const { return weighted_ ? weights_[k] : 1; }
  /// At most the size of the axis.
  std::span<const std::int32_t> bins() const { return {bins_.data(), size()}; }

 private:
  /// A polygon's overlap depends on the signs of a shift, which the vector search drops.
  void gather_signed(std::size_t centre) {
    const Pattern& pattern = survey_.pattern();
    for (auto* values : {&found_.values, &found_.dx, &found_.dy}) values->clear();
    targets_.for_each_run(pattern[centre], longest_, [&](std::size_t begin, std::size_t end) {
      for (std::size_t k = begin; k < end; ++k) {
        const std::size_t other = targets_.members()[k];
        const double squared = window_.squared_distance(pattern[centre], pattern[other]);
        if (other == centre || squared > window_.close_limit(longest_)) continue;
        found_.values.push_back(squared);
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
  bool weighted_ = false;
  Distances found_;
  std::vector<std::int32_t> bins_;
  std::vector<double> weights_;
};

/// Calls add(neighbourhood, distance to the boundary, sums) for each centre. The centres are split into shares by their
/// number alone, and the shares' sums added in order, so any number of cores gives the same bits.
template <class Sum = double, class Add>
std::vector<Sum> sum_over_centres(Survey& survey, const Query& query, double longest, std::size_t size, Add add,
                                  Pairs pairs = Pairs::all) {
  const std::vector<std::uint32_t>& centres = survey.grid(query.from).members();
  const PointGrid& targets = survey.grid(query.to);
  const std::vector<double>& boundary = survey.boundary();
  const std::size_t shares = std::clamp<std::size_t>(centres.size() / 1000, 1, 256);
  std::vector<std::vector<Sum>> sums(shares);
  survey.cores().for_each(shares, [&](std::size_t share) {
    std::vector<Sum> own(size);
    Neighbourhood neighbourhood(survey, targets, query, longest, pairs);
    for (std::size_t i = centres.size() * share / shares; i < centres.size() * (share + 1) / shares; ++i) {
      // The centres come in the grid's order, so they lie scattered in the pattern.
      __builtin_prefetch(&survey.pattern()[centres[std::min(i + 2, centres.size() - 1)]]);
      if (pairs == Pairs::near_the_boundary && boundary[centres[i]] >= longest) continue;
      neighbourhood.visit(centres[i], boundary[centres[i]]);
      add(neighbourhood, boundary[centres[i]], own);
    }
    sums[share] = std::move(own);
  });
  for (std::size_t share = 1; share < shares; ++share)
    std::ranges::transform(sums[0], sums[share], sums[0].begin(), std::plus{});
  return std::move(sums[0]);
}

/// The number of ordered pairs of distinct points of the two types.
double ordered_pairs(Survey& survey, const Query& query) {
  const auto from = static_cast<double>(survey.grid(query.from).size());
  const auto to = static_cast<double>(survey.grid(query.to).size());
  return from * to - (query.shares_points() ? std::min(from, to) : 0);
}

/// The ordered pairs in each bin.
Ratio count_pairs(Survey& survey, Query query) {
  query.correction = Correction::none;
  const bool halves = query.from == query.to;
  const auto add = [](const Neighbourhood& near, double, std::vector<std::uint64_t>& sums) {
    std::uint64_t* const cells = sums.data();
#pragma GCC unroll 4
    for (const std::int32_t bin : near.bins()) ++cells[bin];
  };
  Ratio ratio;
  for (const std::uint64_t count : sum_over_centres<std::uint64_t>(survey, query, query.r.max(), query.r.size() + 1,
                                                                   add, halves ? Pairs::each_once : Pairs::all))
    ratio.push_back(static_cast<double>(halves ? 2 * count : count));
  return ratio;
}

/// The weights in each bin. Near the boundary, only their excess over 1 counts.
Ratio sum_weights(Survey& survey, const Query& query, Pairs pairs) {
  const auto add = [pairs](const Neighbourhood& near, double, std::vector<double>& sums) {
    const std::span<const std::int32_t> bins = near.bins();
    double* const cells = sums.data();
    const double counted = pairs == Pairs::near_the_boundary ? 1 : 0;
    if (near.is_weighted()) {
      for (std::size_t k = 0; k < bins.size(); ++k) cells[bins[k]] += near.weight(k) - counted;
    } else {
      for (const std::int32_t bin : bins) cells[bin] += 1;
    }
  };
  return sum_over_centres(survey, query, query.r.max(), query.r.size() + 1, add, pairs);
}

/// A centre counts at r while it is more than r from the boundary.
Ratio border_k(Survey& survey, const Query& query) {
  const std::size_t size = query.r.size();
  const double tolerance = survey.window().tolerance();
  // Differences along r: first of the pairs, then of the centres.
  std::vector<double> steps =
      sum_over_centres(survey, query, query.r.max(), 2 * size + 2,
                       [&](const Neighbourhood& near, double boundary, std::vector<double>& sums) {
                         const std::size_t end = query.r.bin(boundary - tolerance);
                         double counted = 0;
                         for (const std::size_t bin : near.bins()) {
                           sums[std::min(bin, end)] += 1;
                           counted += 1;
                         }
                         sums[end] -= counted;
                         sums[size + 1] += 1;
                         sums[size + 1 + end] -= 1;
                       });
  std::partial_sum(steps.begin(), steps.end(), steps.begin());
  const double intensity =
      ordered_pairs(survey, query) > 0 ? static_cast<double>(survey.grid(query.to).size()) / survey.window().area() : 0;
  Ratio ratio(2 * size);
  for (std::size_t i = 0; i < size; ++i) {
    ratio[i] = steps[i];
    ratio[size + i] = steps[size + 1 + i] * intensity;
  }
  return ratio;
}

}  // namespace

Ratio estimate_k(Survey& survey, const Query& query) {
  if (query.correction == Correction::border) return border_k(survey, query);
  // Where few circles meet the boundary, it is quicker to count each pair once, and then add what the weights add.
  const auto near_boundary =
      std::ranges::count_if(survey.boundary(), [&](double distance) { return distance < query.r.max(); });
  const bool by_excess = query.correction == Correction::isotropic && query.from == query.to &&
                         3 * near_boundary < std::ssize(survey.pattern());
  Ratio ratio = by_excess || query.correction == Correction::none ? count_pairs(survey, query)
                                                                  : sum_weights(survey, query, Pairs::all);
  if (by_excess)
    std::ranges::transform(ratio, sum_weights(survey, query, Pairs::near_the_boundary), ratio.begin(), std::plus{});
  std::partial_sum(ratio.begin(), ratio.end(), ratio.begin());
  ratio.back() = ordered_pairs(survey, query) / survey.window().area();
  return ratio;
}

Ratio estimate_pcf(Survey& survey, const Query& query, double bandwidth) {
  const std::size_t size = query.r.size();
  const double pairs = ordered_pairs(survey, query);
  if (pairs == 0) return Ratio(size + 1);
  const double intensity = static_cast<double>(survey.grid(query.to).size()) / survey.window().area();
  const double half_width = bandwidth > 0 ? bandwidth * std::sqrt(5.0) : 0.15 / std::sqrt(intensity);
  Ratio ratio = sum_over_centres(survey, query, query.r.max() + half_width, size + 1,
                                 [&](const Neighbourhood& near, double, std::vector<double>& sums) {
                                   for (std::size_t k = 0; k < near.size(); ++k) {
                                     const double distance = near.distance(k);
                                     for (std::size_t i = query.r.bin(distance - half_width);
                                          i < size && query.r[i] < distance + half_width; ++i) {
                                       sums[i] += near.weight(k) *
                                                  std::max(0.0, 1 - square((query.r[i] - distance) / half_width));
                                     }
                                   }
                                 });
  for (std::size_t i = 0; i < size; ++i)
    ratio[i] = query.r[i] > 0 ? ratio[i] * 0.75 / half_width / (2 * pi * query.r[i]) : undefined;
  ratio.back() = pairs / survey.window().area();
  return ratio;
}

Ratio estimate_neighbour_counts(Survey& survey, const Query& query, double radius) {
  const std::size_t size = query.r.size();
  Ratio ratio(ratio_size(query));
  const PointGrid& targets = survey.grid(query.to);
  const std::vector<double>& boundary = survey.boundary();
  Distances found;
  double centres = 0;
  for (const std::size_t i : survey.grid(query.from).members()) {
    if (query.correction == Correction::border && boundary[i] <= radius + survey.window().tolerance()) continue;
    targets.within(survey.pattern()[i], radius, i, found);
    ratio[std::min(found.count, size - 1)] += 1;
    centres += 1;
  }
  std::fill(ratio.begin() + static_cast<std::ptrdiff_t>(size), ratio.end(), centres);
  return ratio;
}

}  // namespace stipple
