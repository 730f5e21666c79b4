#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "geometry/window.hpp"
#include "search/kernels.hpp"

namespace stipple {

/// The births and deaths of a process that dominates a Gibbs model, from some time up to the present.
struct Past {
  struct Life {
    Point point;
    double threshold = 0;  ///< It is born into a process whose log interaction there is above this.
    double bound = 0;      ///< On the trend, where it was proposed.
  };
  struct Event {
    std::uint32_t life;
    bool is_birth;
  };

  std::vector<Life> lives;
  std::vector<Event> events;          ///< The latest first.
  std::vector<std::uint32_t> oldest;  ///< Those alive before the earliest event.
};

/// Where the upper and the lower process have come to at the present.
struct Coupling {
  bool has_met = false;
  Pattern upper;
};

/// Runs both in vector lanes, for a model whose log interaction is theta times the number of points within r, with
/// theta at most 0. It makes the decisions of two Chains. Nothing if the kernels, the points or the window do not suit
/// it.
std::optional<Coupling> couple_in_lanes(const Past& past, const Window& window, double r, double theta,
                                        const kernels::Table& table);

}  // namespace stipple
