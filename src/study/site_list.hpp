#pragma once

#include "support/recent.hpp"
#include "survey/survey.hpp"

namespace stipple {

using SharedSite = std::shared_ptr<const Site>;

/// What is known of a site without loading it.
struct SiteFacts {
  Box box;
  double area = 0;
  std::uint64_t id = 0;
  std::size_t vertices = 0;
  bool is_torus = false;
  bool is_polygon = false;
  bool is_sparse = false;
  bool has_area = true;
  bool lacks_region = false;

  static SiteFacts of(const Site& site);
};

/// The same for one region of a site, with the points in it.
struct RegionFacts {
  SiteFacts site;
  std::uint64_t digest = 0;
  bool is_outline = false;
  std::size_t dropped_outline = 0;
  std::vector<std::size_t> counts;  ///< As in PatternFacts.

  /// Without the points.
  static RegionFacts of(const Site& whole, std::size_t region);
  /// Counts them, and says for each whether the region holds it.
  std::vector<char> take_in(const Subwindow& region, const Pattern& pattern, std::size_t types);

  static auto members(auto& own) {
    return std::tie(own.site, own.digest, own.is_outline, own.dropped_outline, own.counts);
  }
};

/// The sites of some patterns, which are made when they are needed.
class SiteList {
 public:
  struct Entry {
    SiteFacts facts;
    std::size_t owner = 0;  ///< The first of the patterns in a row that share it.
    std::size_t bytes = 0;  ///< Roughly, with its covariates and regions.

    static Entry of(const Site& site, std::size_t owner);
  };

  SiteList(std::vector<Entry> listed, std::function<Site(std::size_t owner)> make)
      : entries(std::move(listed)), make_(std::move(make)) {}
  explicit SiteList(const Site& only) : SiteList({Entry::of(only, 0)}, [only](std::size_t) { return only; }) {}

  std::size_t size() const { return entries.size(); }
  bool repeats(std::size_t pattern) const { return entries[pattern].owner != pattern; }
  SharedSite at(std::size_t pattern) const;
  /// The first, to be held for long. What is worked out for it stays only if other patterns have it too, or there are
  /// none.
  SharedSite lasting_first() const {
    return size() == 1 || repeats(1) ? at(0) : std::make_shared<const Site>(at(0)->with_own_cache());
  }

  std::vector<Entry> entries;
  std::vector<std::vector<RegionFacts>> regions;  ///< By region and pattern.
  /// For each point, whether the region holds it.
  std::function<std::vector<char>(std::size_t region, std::size_t pattern)> region_members;
  /// Nothing if the pattern lacks it.
  std::function<std::optional<StoredWindow>(std::size_t region, std::size_t pattern)> region_window;

 private:
  std::function<Site(std::size_t)> make_;
  Recent<Site> recent_{std::size_t{32} << 20};
};

}  // namespace stipple
