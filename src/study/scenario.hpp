#pragma once

#include "study/analysis.hpp"
#include "study/draws.hpp"
#include "study/record.hpp"
#include "study/region_source.hpp"
#include "study/samples.hpp"

namespace stipple {

/// What a study stores only if it is asked to.
struct StoredExtras {
  bool seconds = false;
  bool covariance = false;
};

/// What is held of every scenario, however many there are.
struct ScenarioFacts {
  Setting variables;
  std::string label;
  std::uint64_t id = 0;       ///< Of the sweep's values: finds its stored results.
  std::uint64_t origin = 0;   ///< Of the settings that shape its patterns: keys its random streams.
  std::uint64_t content = 0;  ///< Of its types, windows and data: notices a changed file.
  /// The first scenario that has the same patterns, under which they are stored. Mostly itself.
  std::uint32_t pattern_owner = 0;
  std::uint32_t replicates = 1;  ///< The study's.
  std::uint64_t seed = 0;        ///< The study's.
  bool is_single_chain = false;
  std::shared_ptr<const Samples> samples;  ///< Null if its patterns are not known beforehand.
  /// By analysis, the first scenario that has the same SharedSample, under which that is stored.
  std::map<int, std::uint32_t> sample_owners;

  Stream stream(std::uint32_t replicate) const { return {seed, origin, replicate}; }
};

/// One combination of the sweep's values.
struct Scenario : ScenarioFacts {
  std::shared_ptr<const PatternSource> source;
  RegionSources regions;
  std::string system;  ///< Of the coordinates, if it is known.
  Analyses analyses;
  std::vector<int> order;  ///< Their working_order().
  /// With `draw`, the source and the analyses above are those for typical values, and `remake` gives them for others.
  Draws draws;
  std::function<Scenario(const Setting& values)> remake;
  bool has_one_law = true;  ///< False if its model changes with those values.

  /// Its source and analyses with the values that one replicate draws. Nothing if it draws none.
  std::optional<Scenario> as_drawn(std::uint32_t replicate) const;

  const Site& first_site() const { return source->first_site(); }
  /// The patterns as an analysis sees them.
  const PatternSource& source_of(const Analysis& analysis) const {
    return analysis.region < 0 ? *source : *regions[analysis.region];
  }
  /// Of the records under a key that is of a whole replicate's item, or of a piece of joint work.
  const Layout& layout(const RecordKey& key) const;
};

}  // namespace stipple
