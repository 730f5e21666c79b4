#pragma once

#include <set>

#include "store/part.hpp"
#include "store/stored_rows.hpp"
#include "study/plan.hpp"

namespace stipple {

/// How far a study has come, in replicates.
struct Tally {
  std::size_t total = 0;
  std::size_t done = 0;
  std::size_t failed = 0;
  std::size_t waiting = 0;  ///< Those left that lack only what follows from a shared sample.
  std::size_t pieces = 0;   ///< These two are of joint work.
  std::size_t pieces_done = 0;

  bool is_complete() const { return done == total && pieces_done == pieces; }
  std::size_t left() const { return total - done - failed; }
  /// Whether some replicate has yet to have a job of its own.
  bool awaits_replicates() const { return left() > waiting; }
};

/// An index of all the finished work in a folder: results.h5 and the parts. It holds places, not values.
/// Scenarios that have the same patterns share one record of each, whichever of them stored it.
class Archive final : public Ledger {
 public:
  /// What to do about a part whose bytes have changed.
  enum class Care : std::uint8_t { trust, skip, set_aside };

  /// Without `study`, it can fetch only failures. With a `scope`, it trusts the parts that have nothing which those
  /// replicates' jobs may read.
  Archive(Folder folder, const Manifest& manifest, const Study* study, Care care, const Scope& scope = {});

  const Folder& folder() const { return folder_; }
  const Manifest& manifest() const { return manifest_; }
  /// Whether results.h5 is still the file that this index has, or still absent. If not, parts may have gone into it.
  bool is_current() const { return FileStamp::of(folder_.results()) == results_stamp_; }
  const std::optional<FileStamp>& results_stamp() const { return results_stamp_; }
  /// Takes in the parts that have appeared since the last look.
  void refresh();

  bool has(const RecordKey& key) const override { return locate(key) != nullptr; }
  Record fetch(const RecordKey& key) override;
  std::optional<std::uint32_t> last_chain_state(std::uint32_t scenario, std::uint32_t before) const override;

  /// Whether a failure of this item is stored, and no result.
  bool has_failed(const RecordKey& key) const;
  /// The number of different records, without failures. With a scope it counts that one's, and needs the study.
  std::size_t count_records(const std::optional<Scope>& scope = {}) const;
  /// A record without its ragged columns.
  Record fetch_header(const RecordKey& key);
  /// Whether it is stored in the present layout, so that fetch_rows() can read it.
  bool has_present_layout(const RecordKey& key);
  /// Some rows of one ragged column of a record that has `rows` in all.
  std::vector<double> fetch_rows(const RecordKey& key, const std::string& column, std::size_t rows, std::size_t first,
                                 std::size_t count);
  /// Says that other shards' parts are about to be read, so that those are checked too.
  void check_all();
  /// Adds a record that is in no file.
  void keep(Record record);
  Tally tally() const;
  bool is_empty() const;
  /// Whether results.h5 alone has all of it. Parts may remain that only repeat it.
  bool is_merged() const { return is_merged_; }
  /// Those that no later run has mended.
  std::vector<Failure> failures();
  /// What a later run still needs but results.h5 has no dataset for: failures, chunks of unfinished tests, and the last
  /// state of each chain. With `joint`, the pieces and failures of joint work in their place.
  std::vector<Record> loose_records(bool joint);
  /// The parts of which every record is in this index.
  const std::vector<std::filesystem::path>& parts() const { return parts_; }
  /// Replicates a second, over the parts of these shards' latest runs, or else of the latest run; NaN if there are
  /// none.
  double rate(const std::set<std::uint32_t>& shards) const;
  /// Those that have arisen since the last call.
  Names take_warnings() { return std::exchange(warnings_, {}); }

 private:
  struct Place {
    static constexpr std::int32_t absent = -1;
    static constexpr std::int32_t in_results = -2;

    std::int32_t file = absent;
    std::uint32_t length = 0;
    std::uint64_t offset = 0;  // in bytes; in results.h5, the scenario's index there
  };
  struct ReadAhead {
    std::int32_t file = Place::absent;
    std::uint64_t offset = 0;
    std::vector<double> values;
  };
  struct Stint {
    RunFacts run;
    double seconds = 0;
    double replicates = 0;
  };

  const Place* locate(const RecordKey& key) const;
  std::size_t list_index(const RecordKey& key) const {
    const std::size_t owner = key.item.index == Item::pattern ? manifest_.pattern_owners[key.scenario] : key.scenario;
    return owner * (manifest_.analyses.size() + 1) + key.item.index + 1;
  }
  bool is_observation(const RecordKey& key) const;
  bool is_news(const RecordKey& key) const;
  void note(const RecordKey& key, Place place);
  void scan_results();
  void scan_loose(const h5::Node& group);
  /// Remembers the layout of a part's record, if that is not the present one.
  void note_layout(const RecordKey& key, std::int32_t file, const Layout* stored, Release release);
  bool is_superseded(const RecordKey& key) const;
  Record migrated(const RecordKey& key, const Layout& stored, std::vector<double> values) const;
  bool may_read(const std::vector<std::uint64_t>& keys) const;
  void scan_part(const std::filesystem::path& path);
  void note_damage(const std::filesystem::path& path, const h5::Error& error);
  std::vector<double> read_values(const Place& place);
  Record read_stored(const RecordKey& key, bool with_points);

  Folder folder_;
  Manifest manifest_;
  const Study* study_;
  Care care_;
  Scope scope_;
  bool has_trusted_ = false;
  KeyNames names_;
  std::vector<std::vector<Place>> whole_;  // by scenario and item, then replicate; empty until needed
  std::map<RecordKey, Place> others_;
  std::map<RecordKey, std::vector<double>> carried_;  // the loose records of results.h5
  using LayoutKey =
      std::tuple<std::int32_t, std::uint32_t, int, bool>;  // the part, the scenario, the item, and if it is joint
  std::map<LayoutKey, Layout> old_layouts_;
  std::vector<std::filesystem::path> files_;
  std::vector<std::filesystem::path> seen_;
  std::vector<std::filesystem::path> parts_;
  std::array<ReadAhead, 32> read_ahead_;
  std::optional<FileStamp> results_stamp_ = FileStamp::of(folder_.results());
  h5::Node results_;
  bool is_merged_ = false;
  std::map<int, StoredRows> stored_rows_;
  std::vector<Stint> stints_;
  Names warnings_;
};

}  // namespace stipple
