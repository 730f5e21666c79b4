#pragma once

#include <span>

#include "geometry/window.hpp"
#include "support/parallel.hpp"
#include "support/setting.hpp"

namespace stipple {

/// Whether a chosen bandwidth is at an end of its search. Stored, so new values go at the end.
enum class SearchEnd : std::uint8_t { neither, lower, upper };
/// What to tell the user; empty for `neither`.
std::string explain(SearchEnd end);

struct Bandwidth {
  double value = undefined;
  SearchEnd end = SearchEnd::neither;
};

/// A `bandwidth` of a study: a number, or a way to choose one.
class BandwidthRule {
 public:
  /// Null gives the default.
  explicit BandwidthRule(const Setting* setting = nullptr);
  static BandwidthRule by_likelihood() {
    BandwidthRule rule;
    rule.method_ = Method::likelihood;
    return rule;
  }

  /// NaN if it must choose, and there are no points.
  Bandwidth choose(const Window& window, std::span<const Vertex> points, const SpareCores& cores = {}) const;
  /// Refuses a number that the window's coordinates cannot resolve.
  void check(const Window& window) const;
  /// "cvl", or "50".
  std::string name() const;

 private:
  enum class Method : std::uint8_t { cvl, scott, likelihood, given };

  Setting setting_;
  Method method_ = Method::cvl;
  double value_ = undefined;
};

inline const Key bandwidth_key{"bandwidth",
                               "the Gaussian kernel's sd: a number, cvl (the default), scott or likelihood"};

}  // namespace stipple
