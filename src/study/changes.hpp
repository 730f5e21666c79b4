#pragma once

#include <map>

#include "study/study.hpp"

namespace stipple {

/// What a folder remembers of the study whose results it holds.
struct Manifest {
  std::string config;
  std::string directory;
  std::string name;
  std::vector<std::uint64_t> ids;       ///< By scenario.
  std::vector<std::uint64_t> contents;  ///< By scenario.
  Names analyses;
  std::uint32_t replicates = 0;
  std::vector<std::uint64_t> pattern_owners;  ///< By scenario.
  History history;
  Release release = Release::present;  ///< That wrote it. Version 0.2.0 and those before it kept no history.
  /// By scenario and analysis, a digest of the covariates, regions and labels that it reads. Empty if none reads any.
  std::vector<std::uint64_t> covariate_contents;
  bool reads_as_before = false;
  /// These two are by scenario and analysis, and empty if none has joint work: what its pieces' keys digest, and their
  /// number. They follow the samples, which may change from run to run, so they are no part of its identity.
  /// A scenario that takes its SharedSample from an earlier one has that one's digest, and no pieces.
  std::vector<std::uint64_t> joint_ids;
  std::vector<std::uint64_t> joint_pieces;
  std::vector<ScriptFile> script_files;

  /// Whether its files may have been read as version 0.3.0 did.
  bool may_read_as_before() const { return reads_as_before || release != Release::present; }
  static Manifest of(const Study& study);
  /// All that changes with the content of its files.
  std::vector<std::uint64_t> all_contents() const;
  /// Whether a later run has put other samples in the place of those that this study compares.
  bool has_replaced_samples_of(const Study& study) const;
  /// Whether it is the same study with the same editions, however that is stored.
  bool operator==(const Manifest& other) const;
};

/// Refuses, naming the key, a study that would alter or drop results of the stored one. `stored_root` is the
/// manifest's config, parsed. The analyses in `redone` may have changed, and those that have are returned.
Names check_extends(const Study& study, const Manifest& stored, const Setting& stored_root, const std::string& folder,
                    const Names& redone);

/// The named analyses, and all that rest on them in any scenario.
Names with_dependents(const Study& study, Names names);

}  // namespace stipple
