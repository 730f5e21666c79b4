#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include "chain/change.hpp"

/// Arithmetic on changes in a statistic, which leave out their zeros.
namespace stipple {

inline constexpr std::size_t unchosen = SIZE_MAX;

/// By statistic, its place among the parameters, which are in order.
inline std::vector<std::size_t> places_among(const std::vector<std::size_t>& parameters, std::size_t statistics) {
  std::vector<std::size_t> places(statistics, unchosen);
  for (std::size_t i = 0; i < parameters.size(); ++i) places[parameters[i]] = i;
  return places;
}

/// Two changes side by side, at the chosen statistics where either is not 0.
struct ChangePair {
  std::vector<std::size_t> places;
  std::vector<double> first;
  std::vector<double> second;

  void take(ChangeView a, ChangeView b, const std::vector<std::size_t>& chosen) {
    places.clear();
    first.clear();
    second.clear();
    const auto next = [](ChangeView rest) { return rest.empty() ? SIZE_MAX : rest[0].statistic; };
    while (!a.empty() || !b.empty()) {
      const std::size_t statistic = std::min(next(a), next(b));
      const auto pop = [&](ChangeView& rest) {
        return next(rest) == statistic ? std::exchange(rest, rest.subspan(1))[0].value : 0;
      };
      const std::array values{pop(a), pop(b)};
      if (chosen[statistic] == unchosen) continue;
      places.push_back(chosen[statistic]);
      first.push_back(values[0]);
      second.push_back(values[1]);
    }
  }
};

/// Writes factor * a.
inline void scale(ChangeView a, double factor, Change& out) {
  out.assign(a.begin(), a.end());
  for (ChangeTerm& term : out) term.value *= factor;
}

/// Writes a - b.
inline void subtract(ChangeView a, ChangeView b, Change& out) {
  out.assign(a.begin(), a.end());
  for (const auto [statistic, value] : b) {
    auto found = std::ranges::lower_bound(out, statistic, {}, &ChangeTerm::statistic);
    if (found == out.end() || found->statistic != statistic) found = out.insert(found, {statistic, 0});
    found->value -= value;
  }
  std::erase_if(out, [](const ChangeTerm& term) { return term.value == 0; });
}

}  // namespace stipple
