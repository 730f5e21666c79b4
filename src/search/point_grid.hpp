#pragma once

#include <vector>

#include "geometry/window.hpp"
#include "search/kernels.hpp"

namespace stipple {

/// Squared distances to the points near a centre; keep one and reuse it.
struct Distances {
  bool wants_offsets = false;
  bool wants_places = false;
  /// Leaves out the points that come before the centre in the grid, so each pair is seen once.
  bool later_only = false;
  double least = 0;  ///< Leaves out the points that are nearer.
  std::size_t count = 0;
  std::vector<double> values;
  std::vector<double> dx;  ///< Absolute; filled only if `wants_offsets`.
  std::vector<double> dy;
  std::vector<std::uint64_t> places;  ///< In PointGrid::members(); filled only if `wants_places`.
  std::vector<kernels::Run> runs;     ///< Working space.
};

/// The points of some types of a fixed pattern, sorted into cells, for exact distances. If they crowd into a small part
/// of the window's box, most cells would be empty, so each row is sorted by x and searched instead.
class PointGrid {
 public:
  static constexpr std::size_t nobody = SIZE_MAX;

  PointGrid(const Pattern& pattern, const TypeSet& types, Window window,
            const kernels::Table& table = kernels::active());

  const Window& window() const { return window_; }
  const kernels::Table& table() const { return *table_; }
  std::size_t size() const { return members_.size(); }
  /// The side of the square that each point has to itself, on average.
  double spacing() const { return std::sqrt(window_.area() / static_cast<double>(size() + 1)); }
  /// The points' indices in the pattern, in the grid's order: neighbours in this list lie near one another.
  const std::vector<std::uint32_t>& members() const { return members_; }

  /// The inverse of members(); beyond them for a point of another type.
  std::size_t place_of(std::size_t member) const { return places_[member]; }

  /// Finds the r-close points, leaving out the one whose index in the pattern is `self`.
  void within(const Point& centre, double r, std::size_t self, Distances& found) const;
  /// What a search with `wants_places` has found, for a kernel.
  kernels::Chosen chosen(const Distances& found) const {
    return {x_.data(), y_.data(), {found.places.data(), found.count}, window_.period()};
  }
  /// The distance to the nearest point but `self`; infinite if there is none within `most`. The search starts at
  /// `guess`, if that is given, and is quickest if that is a little too far.
  double nearest(const Point& centre, double most, std::size_t self, Distances& scratch, double guess = 0) const;

  /// Calls visit(begin, end) for ranges of members() that hold every point within r of the centre, each once.
  /// If `from_own_row`, it may leave out those in the rows of the grid before the centre's.
  template <class Visit>
  [[gnu::always_inline]] void for_each_run(const Point& centre, double r, Visit visit,
                                           bool from_own_row = false) const {
    if (starts_.size() == 2 && !sorted_rows_) return visit(std::size_t{0}, size());
    const double reach = r + 2 * window_.tolerance();
    const int least_row = from_own_row ? down_.cell(centre.y) : 0;
    const auto [first_row, last_row] = down_.span(centre.y, reach, window_.is_torus());
    const double row_height = 1 / down_.scale;
    for (int unwrapped = first_row; unwrapped <= last_row; ++unwrapped) {
      const int row = unwrapped < down_.cells ? unwrapped : unwrapped - down_.cells;
      if (row < least_row) continue;
      // The circle is narrower in the rows that are further from its centre.
      double gap = std::abs(down_.origin + (row + 0.5) * row_height - centre.y);
      gap = std::max(std::min(gap, window_.period().y - gap) - 0.501 * row_height, 0.0);
      const double half_chord = std::sqrt(std::max(square(reach) - square(gap), 0.0));
      if (sorted_rows_) [[unlikely]] {
        const kernels::Run run = search_row(row, centre.x - half_chord, centre.x + half_chord);
        if (run.begin < run.end) visit(run.begin, run.end);
        continue;
      }
      const auto [first_column, last_column] = across_.span(centre.x, half_chord, window_.is_torus());
      const std::uint32_t* const start = &starts_[static_cast<std::size_t>(row) * across_.cells];
      visit(std::size_t{start[first_column]}, std::size_t{start[std::min(last_column + 1, across_.cells)]});
      if (last_column >= across_.cells)
        visit(std::size_t{start[0]}, std::size_t{start[last_column + 1 - across_.cells]});
    }
  }

 private:
  struct Axis {
    double origin = 0;
    double scale = 0;
    int cells = 1;

    int cell(double value) const { return static_cast<int>(std::clamp((value - origin) * scale, 0.0, cells - 1.0)); }
    /// The first and last cell within reach. On a torus the last may be `cells` or more, and then wraps.
    std::pair<int, int> span(double value, double reach, bool torus) const {
      return torus ? wrapped_span(value, reach) : std::pair(cell(value - reach), cell(value + reach));
    }
    std::pair<int, int> wrapped_span(double value, double reach) const;
  };

  /// Sorts these points into cells for this spacing, and returns the mean number in a point's cell.
  double sort_into_cells(const Pattern& pattern, std::span<const std::uint32_t> own, double spacing);
  kernels::Run search_row(int row, double low, double high) const;

  Window window_;
  const kernels::Table* table_;
  Axis across_;
  Axis down_;
  bool sorted_rows_ = false;
  std::vector<std::uint32_t> starts_;
  std::vector<std::uint32_t> members_;
  std::vector<std::uint32_t> places_;  // the inverse of members_
  std::vector<double> x_;
  std::vector<double> y_;
};

/// Calls visit(i, j, squared distance) for each r-close pair of a pattern, with i < j.
template <class Visit>
void for_each_close_pair(const Pattern& pattern, const Window& window, double r, Visit visit) {
  const PointGrid grid(pattern, any_type, window);
  const double limit = window.close_limit(r);
  for (const std::size_t i : grid.members()) {
    grid.for_each_run(pattern[i], r, [&](std::size_t begin, std::size_t end) {
      for (std::size_t k = begin; k < end; ++k) {
        const std::size_t j = grid.members()[k];
        if (j <= i) continue;
        const double squared = window.squared_distance(pattern[i], pattern[j]);
        if (squared <= limit) visit(i, j, squared);
      }
    });
  }
}

}  // namespace stipple
