#pragma once

#include "scripts/script.hpp"
#include "study/scenarios.hpp"

namespace stipple {

/// A validated study. Every scenario has the same number of replicates, and analyses of the same names and shapes.
struct Study {
  Setting root;                   ///< As written, with --set applied.
  std::string config;             ///< The same as YAML.
  std::string directory;          ///< Where its relative paths start.
  std::filesystem::path scratch;  ///< Where long records wait for their part. Empty for TMPDIR.
  std::string name;
  std::string units;
  std::string unit;  ///< The singular of `units`, if the study gives it.
  std::uint64_t seed = 0;
  std::uint32_t replicates = 1;
  bool stores_patterns = true;
  StoredExtras stores;
  bool reads_as_before = false;  ///< Whether its files were read as version 0.3.0 did, for a folder that it began.
  Scenarios scenarios;
  std::vector<ScriptFile> script_files;
  std::vector<std::shared_ptr<const Script>> scripts;
  History history;
  /// The folder's Manifest::joint_ids, if the study was built again from it. Its samples may have changed since.
  std::optional<std::vector<std::uint64_t>> stored_joint_ids;
  Names notes;
  Names warnings;

  const Analyses& analyses() const { return scenarios[0].analyses; }
  int analysis_count() const { return static_cast<int>(analyses().size()); }
  std::size_t unit_count() const { return scenarios.size() * replicates; }
  Stream stream(std::uint32_t scenario, std::uint32_t replicate) const {
    return scenarios.facts(scenario).stream(replicate);
  }
  /// What its source needs to give a pattern. `previous` is the state of the replicate before, in a single chain.
  PatternSource::Request request(std::uint32_t scenario, std::uint32_t replicate,
                                 const Pattern* previous = nullptr) const {
    return {replicate, stream(scenario, replicate), previous, history.box_draws[scenario] != 0};
  }
  /// "scenario 2 (gamma = 0.5)", or nothing if there is no sweep.
  std::string describe(std::size_t scenario) const;
  /// The schema of an item, and a gatherer for it: of an analysis by its index, or of the patterns.
  Schema schema(std::size_t scenario, int item) const;
  std::unique_ptr<Gatherer> gatherer(std::size_t scenario, int item) const;
  /// An estimate of the size of results.h5.
  double result_bytes() const { return scenarios.result_bytes(); }
  /// The highest Schema::format of its analyses.
  int format() const;
  /// Changes with its patterns' names, their points' rows and their regions, on which a record need not depend. 0 for
  /// simulations without regions.
  std::uint64_t labels_digest() const;
  /// Changes with the scenarios' samples, on which no record depends. 0 if they have none.
  std::uint64_t samples_digest() const;
};

/// What to do about results that are too large to store.
std::string smaller_results_remedy(const Study& study);

}  // namespace stipple
