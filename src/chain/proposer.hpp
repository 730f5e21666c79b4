#pragma once

#include <optional>

#include "chain/proposals.hpp"

namespace stipple {

/// Draws the points of any Proposals, and says what the trend adds to their log ratio. Both chains use it, so they read
/// the same random words.
struct Proposer {
  const Proposals& proposals;
  const Window& window;
  const Trend& trend;
  const std::optional<Law>& radii;

  /// Whether the trend drops out and every new location is uniform, so that a chain can do with fewer words.
  bool is_plain() const { return trend.terms.empty() && proposals.is_uniform(); }

  /// Gives the point a new location and radius. Returns false if the step has failed already.
  template <bool plain>
  [[gnu::always_inline]] bool place_afresh(Point& point, Random& random) const {
    Point place;
    if (!plain && proposals.guide != nullptr) {
      const Scatter& guide = proposals.guide->of(point.type);
      const Scatter::Candidate candidate = guide.propose(random);
      place = candidate.point;
      if (random.exponential() < guide.shortfall(candidate) || is_excluded(place)) return false;
    } else {
      do {
        place = window.uniform_point(random);
      } while (!plain && is_excluded(place));
    }
    point = {place.x, place.y, radii ? radii->draw(random) : 0, point.type};
    return true;
  }

  /// Moves the point, and returns the trend's part of the log ratio; nothing if the step has failed already.
  [[gnu::always_inline]] std::optional<double> relocate(Point& point, Random& random) const {
    const Point before = point;
    if (random.uniform() < proposals.shift) {
      point.x += proposals.shift_size * (2 * random.uniform() - 1);
      point.y += proposals.shift_size * (2 * random.uniform() - 1);
      point = window.wrap(point);
      if (!window.encloses(point) || is_excluded(point)) return std::nullopt;
    } else if (!place_afresh<false>(point, random)) {
      return std::nullopt;
    } else if (proposals.guide != nullptr) {
      return 0;
    }
    return trend.at(point) - trend.at(before);
  }

  /// The trend's part of the log ratio for the birth of this point.
  double log_trend(const Point& point) const {
    return proposals.guide != nullptr ? proposals.guide->log_share(point.type) : trend.at(point);
  }

  bool is_excluded(const Point& place) const {
    return proposals.excluded != nullptr && proposals.excluded->encloses(place);
  }
};

}  // namespace stipple
