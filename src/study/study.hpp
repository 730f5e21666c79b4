#pragma once

#include "process/mark_laws.hpp"
#include "samplers/simulation.hpp"
#include "study/analysis.hpp"
#include "study/georeference.hpp"
#include "study/history.hpp"
#include "study/record.hpp"
#include "study/samples.hpp"

namespace stipple {

/// One pattern of data.
struct Observation {
  std::string name;
  Pattern pattern;
  std::shared_ptr<const Site> site;
  std::size_t dropped_missing = 0;
  std::size_t dropped_outside = 0;
  std::vector<Trait> traits;
  Marks marks;
  std::size_t dropped_outline = 0;  ///< Those that touch a window which is their outline.
  std::vector<int> rows;            ///< Each point's among the rows of data in its file, counting from 1.
  bool has_coincident_points = false;
  std::string own_name;  ///< Its values of `by`, if `name` has its file's before them.
};

struct DataSet {
  Names types;
  bool has_outlines = false;
  bool has_radii = false;
  Names marks;
  std::vector<Observation> observations;
  Plane plane;
  std::map<std::string, Names> orders;  ///< Of the categories of those columns that state one.
  Names type_order;                     ///< The same for the types; empty if none is stated.
  Names columns;                        ///< Of the first file.
  Names by;                             ///< Those that tell its patterns apart.
  bool has_exact_names = false;
  Names notes;  ///< How the files were read.
  Names warnings;
};

/// One combination of the sweep's values. It has `simulation` or `data`.
struct Scenario {
  Setting variables;
  std::string label;
  std::uint64_t id = 0;       ///< Of the sweep's values: finds its stored results.
  std::uint64_t source = 0;   ///< Of the settings that shape its patterns: keys its random streams.
  std::uint64_t content = 0;  ///< Of its types, windows and data: notices a changed file.
  /// The first scenario that has the same patterns, under which they are stored. Mostly itself.
  std::uint32_t pattern_owner = 0;
  std::shared_ptr<const Site> window;
  std::shared_ptr<const Simulation> simulation;
  Setting model_setting;
  std::shared_ptr<const DataSet> data;
  std::shared_ptr<const Samples> samples;          ///< With data.
  std::vector<std::shared_ptr<const Site>> sites;  ///< With data and covariates, in place of the observations' own.
  Names types;
  bool has_radii = false;
  Names marks;
  MarkLaws mark_laws;  ///< With a simulation.
  std::string system;  ///< Of the coordinates, if it is known.
  Analyses analyses;
  std::vector<int> order;  ///< Their working_order().

  const Site& site(std::size_t replicate) const {
    if (!data) return *window;
    return sites.empty() ? *data->observations[replicate].site : *sites[replicate];
  }
  std::size_t site_count() const { return data ? data->observations.size() : 1; }
  bool is_single_chain() const { return simulation && simulation->sampler.thin; }
  /// The names of the sufficient statistics that are stored with its patterns.
  Names statistic_names() const;
};

/// A validated study. Every scenario has the same number of replicates, and analyses of the same names and shapes.
struct Study {
  Setting root;           ///< As written, with --set applied.
  std::string config;     ///< The same as YAML.
  std::string directory;  ///< Where its relative paths start.
  std::string name;
  std::string units;
  std::string unit;  ///< The singular of `units`, if the study gives it.
  std::uint64_t seed = 0;
  std::uint32_t replicates = 1;
  bool stores_patterns = true;
  bool reads_as_before = false;  ///< Whether its files were read as version 0.3.0 did, for a folder that it began.
  std::vector<Scenario> scenarios;
  History history;
  Names notes;
  Names warnings;

  const Analyses& analyses() const { return scenarios[0].analyses; }
  int analysis_count() const { return static_cast<int>(analyses().size()); }
  std::size_t unit_count() const { return scenarios.size() * replicates; }
  Stream stream(std::uint32_t scenario, std::uint32_t replicate) const {
    return {seed, scenarios[scenario].source, replicate};
  }
  /// One of a scenario's simulated patterns. `previous` is the state of the replicate before, in a single chain.
  Draw draw(std::uint32_t scenario, std::uint32_t replicate, const Pattern* previous = nullptr) const;
  /// "scenario 2 (gamma = 0.5)", or nothing if there is no sweep.
  std::string describe(std::size_t scenario) const;
  /// The schema of an item, and a gatherer for it: of an analysis by its index, or of the patterns.
  Schema schema(std::size_t scenario, int item) const;
  std::unique_ptr<Gatherer> gatherer(std::size_t scenario, int item) const;
  /// An estimate of the size of results.h5.
  double result_bytes() const;
  /// The highest Schema::format of its analyses.
  int format() const;
  /// Changes with its patterns' names and their points' rows, on which no record depends. 0 for simulations.
  std::uint64_t labels_digest() const;
  /// Changes with the scenarios' samples, on which no record depends. 0 if they have none.
  std::uint64_t samples_digest() const;
};

/// What to do about results that are too large to store.
std::string smaller_results_remedy(const Study& study);

}  // namespace stipple
