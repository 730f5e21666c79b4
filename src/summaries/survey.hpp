#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "search/point_grid.hpp"
#include "support/parallel.hpp"

namespace stipple {

/// The centres of a grid of cells over a window's bounding box, from which empty space is measured.
struct TestLocations {
  TestLocations(const Window& window, int along_longer_side);

  Box box;
  int columns;
  int rows;
  /// Row by row: the distance to the window's boundary; negative outside.
  std::vector<double> boundary;

  double x(int column) const { return box.x0 + (column + 0.5) * box.width() / columns; }
  double y(int row) const { return box.y0 + (row + 0.5) * box.height() / rows; }
};

/// A window, with what is worked out once for all the patterns in it. Safe to share between threads.
class Site {
 public:
  explicit Site(Window window) : window_(std::move(window)) {}

  const Window& window() const { return window_; }
  const TestLocations& test_locations(int along_longer_side) const;

 private:
  Window window_;
  mutable std::mutex mutex_;
  mutable std::map<int, TestLocations> locations_;
};

/// One pattern with the searches made in it so far, which all its analyses share.
class Survey {
 public:
  Survey(const Pattern& pattern, const Site& site, SpareCores cores = {})
      : pattern_(pattern), site_(site), cores_(cores) {}

  const Pattern& pattern() const { return pattern_; }
  const Site& site() const { return site_; }
  const Window& window() const { return site_.window(); }
  const SpareCores& cores() const { return cores_; }

  const PointGrid& grid(int type) { return grids_.try_emplace(type, pattern_, type, window()).first->second; }
  /// Each point's distance to the boundary.
  const std::vector<double>& boundary();

  /// The result stored under the key, which `compute` gives the first time.
  template <class Compute>
  const std::vector<double>& remember(const std::string& key, Compute compute) {
    if (const auto found = results_.find(key); found != results_.end()) return found->second;
    return results_[key] = compute();
  }

 private:
  const Pattern& pattern_;
  const Site& site_;
  SpareCores cores_;
  std::map<int, PointGrid> grids_;
  std::map<std::string, std::vector<double>> results_;
};

}  // namespace stipple
