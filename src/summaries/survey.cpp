#include "summaries/survey.hpp"

namespace stipple {

TestLocations::TestLocations(const Window& window, int along_longer_side) : box(window.box()) {
  const double spacing = std::max(box.width(), box.height()) / along_longer_side;
  // The odd rounding point keeps a side of exactly half a cell from going either way by rounding error.
  const auto cells = [&](double extent) {
    return std::max(static_cast<int>(extent / spacing + 0.5137), along_longer_side / 4);
  };
  columns = cells(box.width());
  rows = cells(box.height());
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      const Point location{x(column), y(row)};
      boundary.push_back(window.contains(location) ? window.boundary_distance(location) : -1);
    }
  }
}

const TestLocations& Site::test_locations(int along_longer_side) const {
  const std::scoped_lock lock(mutex_);
  return locations_.try_emplace(along_longer_side, window_, along_longer_side).first->second;
}

const std::vector<double>& Survey::boundary() {
  return remember("boundary", [&] {
    std::vector<double> distances(pattern_.size());
    std::ranges::transform(pattern_, distances.begin(),
                           [&](const Point& point) { return window().boundary_distance(point); });
    return distances;
  });
}

}  // namespace stipple
