#pragma once

#include "geometry/window.hpp"

namespace stipple {

/// The share of a polygon that it has in common with a shifted copy of itself, for shifts up to some length.
///
/// Along one direction that share is known exactly for all lengths from one sweep over the edges. The table holds such
/// profiles, and halves the angle between two of them until the one in the middle is within 0.05% of their mean. Where
/// that is not reached, or a profile bends sharply, or the shift is too long, it computes the overlap itself.
class OverlapTable {
 public:
  /// Shares below `least` need be right only to 0.05% of that. The window must be a polygon.
  OverlapTable(Window window, double longest, double least);

  double share(Vertex shift) const {
    // In these coordinates a function that is linear in the shift is bilinear, and no square root is needed.
    const double length = std::abs(shift.x) + std::abs(shift.y);
    const double knot = length * per_knot_;
    if (length == 0) return 1;
    if (!(knot < knots_ - 1)) return exact(shift);
    const double slot = ((shift.y < 0 ? -shift.x : shift.x) / length + 1) * (slots / 2.0);
    const Sector& sector = sectors_[static_cast<std::size_t>(slot)];
    const auto k = static_cast<std::size_t>(knot);
    const auto along = [&](const float* profile) {
      return profile[k] + (knot - static_cast<double>(k)) * (profile[k + 1] - profile[k]);
    };
    const double first = along(sector.first);
    const double value = first + (slot - sector.start) * sector.per_slot * (along(sector.second) - first);
    return std::isnan(value) ? exact(shift) : value;
  }

  std::size_t bytes() const;

  OverlapTable(const OverlapTable&) = delete;
  OverlapTable& operator=(const OverlapTable&) = delete;
  ~OverlapTable() = default;

 private:
  static constexpr int slots = 2048;  // the finest steps between directions
  struct Sector {
    const float* first;
    const float* second;
    double start;
    double per_slot;
  };

  double exact(Vertex shift) const { return window_.polygon()->overlap(shift) / window_.area(); }
  std::vector<float> profile(int slot) const;
  bool is_off(double error, double share) const { return std::abs(error) > 5e-4 * std::max(share, least_); }
  void divide(int first, int last);

  Window window_;
  double least_;
  int knots_;
  double per_knot_;
  std::vector<std::vector<float>>
      profiles_;                 // by slot; empty if there is none. NaN marks a knot that cannot be trusted
  std::vector<Sector> sectors_;  // by slot
};

}  // namespace stipple
