#pragma once

#include <functional>
#include <optional>

#include "process/theory.hpp"
#include "survey/ratio.hpp"
#include "survey/survey.hpp"

namespace stipple {

/// Says that the numerators of an estimate for all pairs of types are sums over Links, so that those of a relabelling
/// need no search.
struct LinkSum {
  Query query;
  bool among_nearest = false;
  bool is_centred = false;  ///< Whether something that no relabelling changes is taken from each sum.
  /// Corrects the observed denominators for the points' new types. Empty if they stay the same. It may be called from
  /// several threads at once, after the observed estimate has been made.
  std::function<void(Survey& observed, std::span<const Label> types, std::span<double> ratios)> recount;
};

/// For each point, the row of the marks that it takes.
using MarkRows = std::vector<std::uint32_t>;

/// An estimate that a summary is made of. Those with the same key are computed once for a pattern.
struct Ingredient {
  std::string key;
  std::size_t values;  ///< The numerators, and
  std::size_t size;    ///< all the terms, of one ratio.
  std::function<Ratio(Survey&)> estimate;
  std::function<double(const Theory&, std::size_t curve, double r)> theory;
  /// Its ratios: one, one for each type `to`, or one for each pair. A curve's is the remainder of its index.
  std::size_t count = 1;
  bool uses_test_locations = false;
  bool ignores_types = false;
  std::vector<TypeSet> reads;  ///< The points that it is made from, if it is one curve's.
  std::optional<LinkSum> link_sum;
  /// For one that reads numeric marks: its estimate under each of these shuffles of them, from one search.
  std::function<std::vector<Ratio>(Survey&, std::span<const MarkRows>)> under_shuffles;

  std::size_t term_count() const { return count * size; }
  const Ratio& of(Survey& survey) const {
    return survey.keep<Ratio>(key, [&] { return estimate(survey); });
  }
};

}  // namespace stipple
