#pragma once

#include "study/changes.hpp"

namespace stipple {

/// Translates between a study's indices and the identifiers in stored files, which outlast a change of order.
class KeyNames {
 public:
  static constexpr std::size_t width = 5;  ///< Scenario, item, chunk, replicate, and the number of values.

  explicit KeyNames(const Manifest& manifest);

  void encode(const RecordKey& key, std::size_t length, std::vector<std::uint64_t>& rows) const;
  /// Nothing for a record that the study has no place for.
  std::optional<RecordKey> decode(const std::uint64_t* row) const;
  /// Whether a record that has no place is of no more use: it is of an earlier edition of an analysis, or is joint work
  /// on other samples or fewer replicates.
  bool is_retired(const std::uint64_t* row) const;
  std::optional<std::uint32_t> scenario(std::uint64_t id) const;

 private:
  std::uint64_t joint_id(std::uint32_t scenario, int analysis) const {
    return joint_ids_.empty() || analysis < 0 ? 0 : joint_ids_[scenario * (item_ids_.size() - 2) + analysis];
  }

  std::vector<std::uint64_t> scenario_ids_;
  std::vector<std::uint64_t> item_ids_;  // from Item::chain_state up
  std::vector<std::uint64_t> retired_ids_;
  std::vector<std::uint64_t> joint_ids_;
  /// By analysis and joint id, the scenario that owns a sample which later ones share.
  std::map<std::pair<int, std::uint64_t>, std::uint32_t> sample_owners_;
  std::map<std::uint64_t, std::uint32_t> scenarios_;
  std::uint32_t replicates_;
};

/// A failure is stored as a record of its message, under this chunk.
inline constexpr std::int32_t failure_chunk = -2;
Record as_record(const Failure& failure);
Failure as_failure(const Record& record);

}  // namespace stipple
