#pragma once

#include <optional>

#include "summaries/edge_weights.hpp"
#include "summaries/ratio.hpp"
#include "summaries/survey.hpp"

/// Sums over the close pairs of a pattern.
namespace stipple {

/// Which pairs a sum visits. A pair is near the boundary if the circle about its first point through the second may
/// cross it.
enum class Pairs : std::uint8_t { all, each_once, near_the_boundary };

/// One centre's neighbours at a time, with their distances, bins and edge weights.
class Neighbourhood {
 public:
  Neighbourhood(const Survey& survey, const PointGrid& targets, const Query& query, double longest, Pairs pairs,
                const std::optional<TranslationWeights>& translation)
      : survey_(survey),
        window_(survey.window()),
        targets_(targets),
        query_(query),
        longest_(longest),
        pairs_(pairs),
        translation_(translation) {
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
      for (std::size_t k = 0; k < size(); ++k) weights_[k] = (*translation_)({found_.dx[k], found_.dy[k]});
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
  const std::optional<TranslationWeights>& translation_;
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
  std::optional<TranslationWeights> translation;
  if (query.correction == Correction::translation) translation.emplace(survey, query.from, query.to, longest);
  const std::size_t shares = std::clamp<std::size_t>(centres.size() / 1000, 1, 256);
  std::vector<std::vector<Sum>> sums(shares);
  survey.cores().for_each(shares, [&](std::size_t share) {
    std::vector<Sum> own(size);
    Neighbourhood neighbourhood(survey, targets, query, longest, pairs, translation);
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
inline double ordered_pairs(Survey& survey, const Query& query) {
  const auto from = static_cast<double>(survey.grid(query.from).size());
  const auto to = static_cast<double>(survey.grid(query.to).size());
  if (!query.shares_points()) return from * to;
  const double in_both = from + to - static_cast<double>(survey.grid(query.from.with(query.to)).size());
  return from * to - in_both;
}

}  // namespace stipple
