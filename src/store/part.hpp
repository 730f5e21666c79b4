#pragma once

#include <chrono>

#include "store/folder.hpp"
#include "study/changes.hpp"
#include "study/job.hpp"

namespace stipple {

/// Translates between a study's indices and the identifiers in stored files, which outlast a change of order.
class KeyNames {
 public:
  static constexpr std::size_t width = 5;  ///< Scenario, item, chunk, replicate, and the number of values.

  explicit KeyNames(const Manifest& manifest);

  void encode(const RecordKey& key, std::size_t length, std::vector<std::uint64_t>& rows) const;
  /// Nothing for a record that the study has no place for.
  std::optional<RecordKey> decode(const std::uint64_t* row) const;
  /// Whether the record is of an earlier edition of an analysis, and so of no more use.
  bool is_retired(const std::uint64_t* row) const { return std::ranges::count(retired_ids_, row[1]) > 0; }
  std::optional<std::uint32_t> scenario(std::uint64_t id) const;

 private:
  std::vector<std::uint64_t> scenario_ids_;
  std::vector<std::uint64_t> item_ids_;  // from Item::chain_state up
  std::vector<std::uint64_t> retired_ids_;
  std::map<std::uint64_t, std::uint32_t> scenarios_;
  std::uint32_t replicates_;
};

/// A failure is stored as a record of its message, under this chunk.
inline constexpr std::int32_t failure_chunk = -2;
Record as_record(const Failure& failure);
Failure as_failure(const Record& record);

/// Records that wait to be written. The values of small ones are copied into large blocks, so that the memory that
/// the threads work in is used again.
class RecordBundle {
 public:
  RecordBundle() = default;
  RecordBundle(RecordBundle&&) = default;
  RecordBundle& operator=(RecordBundle&&) = default;

  void add(Record record);
  bool empty() const { return entries_.empty(); }
  std::size_t bytes() const { return bytes_; }
  /// Writes the datasets `keys`, `values` and `checksum` into a group.
  void write(const h5::Node& group, const KeyNames& names);

 private:
  struct Entry {
    RecordKey key;
    std::span<const double> values;
  };

  std::vector<Entry> entries_;  // they point into the two below
  std::vector<std::vector<double>> full_;
  std::vector<double> filling_;  // never grows past what it reserved
  std::size_t bytes_ = 0;
};

/// Reads the keys of such a group. Throws h5::Error if `verify` finds that a byte has changed.
std::vector<std::uint64_t> read_record_keys(const h5::Node& group, bool verify);

/// Gathers what one process finishes, and writes it as a part at each checkpoint.
class PartWriter {
 public:
  /// `started` is the run's start in seconds since 1970, from which `status` works out the rate.
  PartWriter(Folder folder, const Manifest& manifest, double checkpoint_seconds, double started);

  void add(Outcome outcome);
  /// The first checkpoints come sooner, so that even a short run has something to show.
  void write_if_due();
  void write();

 private:
  using Clock = std::chrono::steady_clock;

  void check_owner();

  Folder folder_;
  Manifest manifest_;
  std::optional<FileStamp> checked_;  // of study.h5
  KeyNames names_;
  double longest_interval_;
  double interval_;
  double started_;
  Clock::time_point last_ = Clock::now();
  RecordBundle records_;
};

}  // namespace stipple
