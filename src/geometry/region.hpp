#pragma once

#include "geometry/overlay.hpp"
#include "support/cache.hpp"

namespace stipple {

/// One of a study's regions, as a part of one pattern's window.
class Subwindow {
 public:
  /// A shape, cut to the window. If it is made of a raster's cells, a point between two cells is in one of them.
  Subwindow(const Area& shape, const Window& whole, bool has_cells = false);
  /// The closing of these points by a disc, cut to the window.
  static Subwindow around(const Pattern& points, double radius, const Window& whole);
  static Subwindow outside(std::shared_ptr<const Subwindow> base, const Window& whole);
  /// What lies over `from` and up to `to` from the edge of `base`. Distances are negative inside.
  static Subwindow band(std::shared_ptr<const Subwindow> base, double from, double to, const Window& whole);

  /// What it can be made again from.
  struct Stored {
    std::optional<StoredWindow> window;
    std::vector<Segment> edge;
    std::vector<std::pair<double, double>> touching;
    bool is_outline = false;
    bool has_cells = false;
    bool has_base = false;
    std::optional<std::array<double, 2>> band;
    std::uint64_t digest = 0;

    static auto members(auto& own) {
      return std::tie(own.window, own.edge, own.touching, own.is_outline, own.has_cells, own.has_base, own.band,
                      own.digest);
    }
  };
  Stored stored() const;
  Subwindow(Stored stored, Window whole, std::shared_ptr<const Subwindow> base);

  /// For what is worked out from its window.
  const std::shared_ptr<Cache>& cache() const { return cache_; }
  /// Nothing if the pattern lacks it.
  const Area& window() const { return window_; }
  double area() const { return window_ ? window_->area() : 0; }
  /// The part of its boundary that is not the window's.
  const std::vector<Segment>& edge() const { return edge_; }
  /// Changes with its shape, its edge and the points that it leaves out.
  std::uint64_t digest() const { return digest_; }

  /// Whether an analysis of the region sees the point. Neither an outline nor its outside has those that touch it.
  bool holds(const Point& point) const;
  /// Whether the point is in it, or touches its own outline.
  bool covers(const Point& point) const { return is_outline_ && is_on_outline(point) ? true : holds(point); }
  bool is_on_outline(const Point& point) const;
  bool is_outline() const { return is_outline_; }
  /// From the edge, negative inside and never 0; infinite beyond `reach`. `tree` is that of edge(). The points that
  /// touch an outline are just outside it, where they make up for the empty strip along it.
  double signed_distance(const Point& point, const SegmentTree& tree, double reach) const;

  /// The area of a window, which is the whole or a part of that, between each two of these distances from the edge.
  std::vector<double> band_areas(const std::vector<double>& distances, const Window& window, bool is_whole) const;

 private:
  void seal();
  /// A point that may lie between two cells, moved by a hair into the one that has it.
  Point settled(const Point& point) const;
  bool has_on_its_side(const Point& point) const;
  bool is_in_band(const Point& point) const;

  Area window_;
  std::vector<Segment> edge_;
  std::vector<std::pair<double, double>> touching_;  // sorted
  bool is_outline_ = false;
  Window whole_;
  bool has_cells_ = false;
  std::shared_ptr<const Subwindow> base_;  // of an outside or a band
  struct Band {
    double from;
    double to;
    SegmentTree tree;  // of the base's edge
  };
  std::shared_ptr<const Band> band_;
  std::uint64_t digest_ = 0;
  std::shared_ptr<Cache> cache_ = std::make_shared<Cache>();
};

/// By their places in the study.
using Regions = std::vector<std::shared_ptr<const Subwindow>>;

}  // namespace stipple
