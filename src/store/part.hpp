#pragma once

#include <chrono>

#include "store/folder.hpp"
#include "store/key_names.hpp"
#include "study/job.hpp"

namespace stipple {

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
  /// Writes the datasets `keys`, `values`, `layouts`, `layout_of` and their checksums into a group.
  void write(const h5::Node& group, const KeyNames& names, const Study& study);

 private:
  struct Entry {
    RecordKey key;
    std::span<const double> values;
    std::shared_ptr<const RecordTail> tail;
  };

  std::vector<Entry> entries_;  // they point into the two below
  std::vector<std::vector<double>> full_;
  std::vector<double> filling_;  // never grows past what it reserved
  std::size_t bytes_ = 0;
};

/// What such a group holds, but for its values.
struct BundleIndex {
  /// Throws h5::Error if `verify` finds that a byte has changed.
  BundleIndex(const h5::Node& group, bool verify);

  std::vector<std::uint64_t> keys;
  bool has_layouts = false;  ///< Versions before 0.4.0 stored none.
  std::vector<Layout> layouts;
  std::vector<std::uint64_t> layout_of;  ///< By record, counting from 1; 0 for a chunk, a failure or a chain's state.
};

/// Whether the record under this key has named columns.
inline bool has_layout(const RecordKey& key) {
  return key.is_joint() ? key.item.chunk >= 0 : key.item.chunk == Item::whole && key.item.index != Item::chain_state;
}

/// How much a PartWriter gathers before it writes. A study with large results would otherwise have very many parts.
std::size_t largest_part(const Study& study);

/// What a run's parts say of it, from which `status` works out the rate.
struct RunFacts {
  double started = 0;  ///< In seconds since 1970, by its master's clock. It serves as the run's name.
  std::uint32_t shard = 0;
  std::uint64_t records_before = 0;  ///< In the folder at its start, which puts runs in order with no clock.
};

/// Gathers what one process finishes, and writes it as a part at each checkpoint.
class PartWriter {
 public:
  PartWriter(Folder folder, const Study& study, double checkpoint_seconds, const RunFacts& run);

  void add(Outcome outcome);
  /// The first checkpoints come sooner, so that even a short run has something to show.
  void write_if_due();
  /// If it throws, the records are kept for another try.
  void write();

 private:
  using Clock = std::chrono::steady_clock;

  void check_owner();

  Folder folder_;
  const Study& study_;
  Manifest manifest_;
  std::optional<FileStamp> checked_;  // of study.h5
  KeyNames names_;
  std::size_t largest_;
  double longest_interval_;
  double interval_;
  RunFacts run_;
  Clock::time_point begun_ = Clock::now();
  Clock::time_point last_ = begun_;
  RecordBundle records_;
};

}  // namespace stipple
