#pragma once

#include "load/scene.hpp"

namespace stipple {

/// Makes one of a study's regions for each pattern in turn.
class RegionMaker {
 public:
  /// What it is given of a pattern.
  struct Ground {
    std::size_t pattern;
    const Window& window;
    const Specimen& points;                 ///< Null in a simulation.
    std::shared_ptr<const Subwindow> base;  ///< The region that it rests on, if any.
    std::string place;                      ///< For messages.
  };

  RegionMaker() = default;
  RegionMaker(const RegionMaker&) = delete;
  RegionMaker& operator=(const RegionMaker&) = delete;
  virtual ~RegionMaker() = default;

  virtual Subwindow make(const Ground& ground) = 0;
  /// Whether patterns that have the same window and base have the same region.
  virtual bool is_shared() const = 0;
  /// After the last pattern, with the names of those that lack it. Refuses a region that all lack.
  virtual void finish(const Names& lacking, Names& warnings) = 0;
};

std::unique_ptr<RegionMaker> region_maker(const Setting& block, const Scene& scene, const Sources& sources);

bool is_around_rows(const Setting& block);

}  // namespace stipple
