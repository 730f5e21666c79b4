#include "store/archive.hpp"

#include <fmt/format.h>

#include <ranges>

#include "analyses/migrations.hpp"
#include "store/manifest.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

bool is_whole(const RecordKey& key) { return !key.is_joint() && has_layout(key); }

}  // namespace

Archive::Archive(Folder folder, const Manifest& manifest, const Study* study, Care care, const Scope& scope)
    : folder_(std::move(folder)),
      manifest_(manifest),
      study_(study),
      care_(care),
      scope_(scope),
      names_(manifest),
      whole_(manifest.ids.size() * (manifest.analyses.size() + 1)) {
  try {
    if (results_stamp_) h5::read_twice([&] { scan_results(); });
  } catch (const h5::Error& error) {
    throw InputError(unreadable(folder_.results(), error));
  }
  refresh();
}

/// Whether the result that a chunk or a failure is of is there.
bool Archive::is_superseded(const RecordKey& key) const {
  if (!key.is_joint()) return has({key.scenario, {key.item.index}, key.replicate});
  const auto pieces =
      static_cast<int>(manifest_.joint_pieces.at(key.scenario * manifest_.analyses.size() + key.item.index));
  return key.item.chunk < 0 &&
         std::ranges::all_of(
             std::views::iota(0, pieces),
             [&](int piece) { return has({key.scenario, {key.item.index, piece}, RecordKey::all}); });
}

/// Whether it is what a replicate's own job leaves for a shared sample. No other joint work has chunks.
bool Archive::is_observation(const RecordKey& key) const {
  return key.item.chunk == 0 && !key.is_joint() && key.item.index >= 0 && !manifest_.joint_ids.empty() &&
         manifest_.joint_ids[key.scenario * manifest_.analyses.size() + key.item.index] != 0;
}

bool Archive::is_news(const RecordKey& key) const {
  if (key.item.index == Item::chain_state) return last_chain_state(key.scenario, UINT32_MAX) < key.replicate;
  if (is_superseded(key)) return false;
  return key.item.chunk == failure_chunk || !has(key);  // a second failure may have another message
}

void Archive::note(const RecordKey& key, Place place) {
  if (!is_whole(key)) {
    others_[key] = place;
    return;
  }
  std::vector<Place>& places = whole_[list_index(key)];
  places.resize(manifest_.replicates);
  places[key.replicate] = place;
}

const Archive::Place* Archive::locate(const RecordKey& key) const {
  if (!is_whole(key)) {
    const auto found = others_.find(key);
    return found == others_.end() ? nullptr : &found->second;
  }
  const std::vector<Place>& places = whole_[list_index(key)];
  return places.empty() || places[key.replicate].file == Place::absent ? nullptr : &places[key.replicate];
}

void Archive::scan_results() {
  results_ = open_stored(folder_.results());
  const Manifest stored = read_manifest(results_);
  const h5::Node own = results_["study"];
  const auto digest_under = [&](const char* name) { return own.has(name) ? own[name].read_identifiers().at(0) : 0; };
  // No record depends on these, but what a merge makes of the records does.
  is_merged_ = stored == manifest_ && stored.joint_ids == manifest_.joint_ids &&
               (study_ == nullptr ||
                (stored.release == Release::present && digest_under("samples_id") == study_->samples_digest() &&
                 digest_under("labels_id") == study_->labels_digest()));
  const std::uint32_t replicates = std::min(stored.replicates, manifest_.replicates);
  for (int item = Item::pattern; item < std::ssize(manifest_.analyses); ++item) {
    if (item >= 0) {
      const int old = index_of(stored.analyses, manifest_.analyses[item]);
      if (old < 0 || stored.history.editions[old] != manifest_.history.editions[item]) continue;
    }
    const h5::Node done = results_[group_of(manifest_.analyses, item) + "/done"];
    for (std::size_t row = 0; row < stored.ids.size(); ++row) {
      const auto scenario = names_.scenario(stored.ids[row]);
      if (!scenario) continue;
      check_interruption();
      const std::vector<double> flags = done.read({row, 0}, {1, replicates});
      for (std::uint32_t replicate = 0; replicate < replicates; ++replicate) {
        const RecordKey key{*scenario, {item}, replicate};
        if (flags[replicate] != 0 && !has(key)) note(key, {Place::in_results, 0, row});
      }
    }
  }
  scan_loose(own["unfinished"]);
  if (own.has("joint")) scan_loose(own["joint"]);
}

void Archive::scan_loose(const h5::Node& group) {
  const BundleIndex index(group, true);
  const std::vector<double> values = group["values"].read();
  auto next = values.begin();
  for (std::size_t k = 0; k < index.layout_of.size(); ++k) {
    const std::uint64_t* const row = &index.keys[k * KeyNames::width];
    const auto length = static_cast<std::ptrdiff_t>(row[KeyNames::width - 1]);
    if (const auto key = names_.decode(row)) {
      Record record{*key, {next, next + length}};
      keep(index.layout_of[k] > 0 && study_ != nullptr
               ? migrated(*key, index.layouts.at(index.layout_of[k] - 1), std::move(record.values))
               : std::move(record));
    }
    next += length;
  }
}

void Archive::keep(Record record) {
  note(record.key, {Place::in_results});
  carried_[record.key] = std::move(record.values);
}

void Archive::refresh() {
  const std::vector<fs::path> present = folder_.list_parts();
  for (const fs::path& path : present) {
    if (std::ranges::binary_search(seen_, path)) continue;
    check_interruption();
    // Another process may have merged it, or set it aside.
    try {
      h5::read_twice([&] { scan_part(path); });
    } catch (const h5::Error& error) {
      if (FileStamp::of(path)) note_damage(path, error);
    } catch (const FileFault&) {
      if (FileStamp::of(path)) throw;
    }
  }
  seen_ = present;
}

void Archive::note_damage(const fs::path& path, const h5::Error& error) {
  const fs::path aside = folder_.path / "damaged";
  std::error_code failed;
  if (care_ == Care::set_aside && (fs::create_directory(aside, failed) || !failed))
    fs::rename(path, aside / path.filename(), failed);
  warnings_.push_back(fmt::format(
      "the part {} is damaged ({}). {}`stipple run` computes its work again.", path.string(), excerpt(error.what()),
      care_ == Care::set_aside && !failed ? "It is set aside in " + aside.string() + ", and " : ""));
}

/// A drawn pattern may be read by another scenario's shard.
bool Archive::may_read(const std::vector<std::uint64_t>& keys) const {
  for (std::size_t at = 0; scope_.shards > 1 && at + KeyNames::width <= keys.size(); at += KeyNames::width) {
    const std::optional<RecordKey> key = names_.decode(&keys[at]);
    if (!key || key->is_joint() || scope_.holds(*study_, key->scenario, key->replicate)) return true;
    if (key->item.index < 0 && study_->scenarios.like(key->scenario).source->is_drawn() && study_->scenarios.size() > 1)
      return true;
  }
  return scope_.shards == 1;
}

void Archive::check_all() {
  scope_ = {};
  if (!std::exchange(has_trusted_, false)) return;
  for (std::vector<Place>& places : whole_) places.clear();
  others_.clear();
  seen_.clear();
  parts_.clear();
  stints_.clear();
  stored_rows_.clear();
  results_stamp_ = FileStamp::of(folder_.results());
  if (results_stamp_) scan_results();
  refresh();
}

void Archive::scan_part(const fs::path& path) {
  const h5::Node file = open_stored(path);
  const bool is_trusted = care_ == Care::trust || (scope_.shards > 1 && !may_read(file["keys"].read_identifiers()));
  has_trusted_ |= is_trusted;
  const BundleIndex index(file, !is_trusted);
  const std::vector<std::uint64_t>& keys = index.keys;
  const Release release = index.has_layouts                         ? Release::present
                          : file.text("stipple_version") == "0.3.0" ? Release::v0_3_0
                                                                    : Release::v0_2_0;
  std::optional<RecordKey> latest;
  const auto count = [&](const char* name) { return file.has_attribute(name) ? file.number(name) : 0; };
  Stint stint{{file.number("started"), static_cast<std::uint32_t>(count("shard")),
               static_cast<std::uint64_t>(count("records_before"))}};
  stint.seconds = file.number("written") - stint.run.started;
  Place place{static_cast<std::int32_t>(files_.size()), 0, file["values"].file_offset()};
  files_.push_back(path);
  bool all_placed = true;
  for (std::size_t at = 0; at + KeyNames::width <= keys.size(); at += KeyNames::width) {
    place.length = static_cast<std::uint32_t>(keys[at + KeyNames::width - 1]);
    const auto key = names_.decode(&keys[at]);
    if (key && is_merged_) is_merged_ = !is_news(*key);
    if (key) note(*key, place);
    if (key && study_ != nullptr && has_layout(*key) &&
        (!latest || latest->scenario != key->scenario || latest->item != key->item || key->is_joint())) {
      const std::uint64_t number = index.layout_of[at / KeyNames::width];
      note_layout(*(latest = key), place.file, number > 0 ? &index.layouts.at(number - 1) : nullptr, release);
    }
    if (key && (is_whole(*key) || is_observation(*key))) {
      const bool has_pattern = manifest_.pattern_owners[key->scenario] == key->scenario || manifest_.analyses.empty();
      stint.replicates += 1.0 / static_cast<double>(manifest_.analyses.size() + (has_pattern ? 1 : 0));
    }
    all_placed &= key.has_value() || names_.is_retired(&keys[at]);
    place.offset += place.length * sizeof(double);
  }
  stints_.push_back(stint);
  if (all_placed) parts_.push_back(path);
}

void Archive::note_layout(const RecordKey& key, std::int32_t file, const Layout* stored, Release release) {
  const Scenario& scenario = study_->scenarios[key.scenario];
  if (stored == nullptr && key.item.index < 0) return;  // patterns had the present one
  const Layout own = stored != nullptr ? *stored : layout_in(release, *scenario.analyses[key.item.index]);
  if (own != scenario.layout(key))
    old_layouts_.try_emplace(
        {file, key.item.index < 0 ? scenario.pattern_owner : key.scenario, key.item.index, key.is_joint()}, own);
}

/// A part's values are one plain array, so they are read without opening it through HDF5 again.
std::vector<double> Archive::read_values(const Place& place) {
  ReadAhead& ahead = read_ahead_[place.file % read_ahead_.size()];
  const std::size_t bytes = place.length * sizeof(double);
  if (bytes == 0) return {};
  if (ahead.file != place.file || place.offset < ahead.offset ||
      place.offset + bytes > ahead.offset + ahead.values.size() * sizeof(double)) {
    constexpr std::size_t usual = 1 << 13;
    ahead.file = Place::absent;  // in case the reading fails
    ahead.values.resize(std::max<std::size_t>(place.length, usual));
    InputFile file(files_[place.file]);
    file.seek(place.offset);
    ahead.values.resize(
        file.read({reinterpret_cast<char*>(ahead.values.data()), ahead.values.size() * sizeof(double)}) /
        sizeof(double));
    ahead.file = place.file;
    ahead.offset = place.offset;
    if (ahead.values.size() < place.length)
      throw std::runtime_error(files_[place.file].string() + " can no longer be read.\nRun the same command again.");
    if (place.length > usual) return std::exchange(ahead.values, {});
  }
  const auto first = ahead.values.begin() + static_cast<std::ptrdiff_t>((place.offset - ahead.offset) / sizeof(double));
  return {first, first + place.length};
}

Record Archive::migrated(const RecordKey& key, const Layout& stored, std::vector<double> values) const {
  const Scenario& scenario = study_->scenarios[key.scenario];
  if (stored == scenario.layout(key)) return {key, std::move(values)};
  return {key, migrate({stored, values}, scenario.layout(key),
                       key.item.index >= 0 && !key.is_joint() ? scenario.analyses[key.item.index].get() : nullptr)};
}

Record Archive::read_stored(const RecordKey& key, bool with_points) {
  try {
    const int item = key.item.index;
    if (!stored_rows_.contains(item))
      stored_rows_.try_emplace(item, results_, group_of(manifest_.analyses, item), item);
    StoredRows& rows = stored_rows_.at(item);
    std::vector<double> values =
        rows.fetch(study_->scenarios[key.scenario], locate(key)->offset, key.replicate, with_points);
    return rows.old_layout() ? migrated(key, *rows.old_layout(), std::move(values)) : Record{key, std::move(values)};
  } catch (const h5::Error& error) {
    throw std::runtime_error(unreadable(folder_.results(), error));
  }
}

Record Archive::fetch(const RecordKey& key) {
  const Place& place = *locate(key);
  if (place.file == Place::in_results)
    return carried_.contains(key) ? Record{key, carried_.at(key)} : read_stored(key, true);
  const std::uint32_t owner = key.item.index == Item::pattern ? manifest_.pattern_owners[key.scenario] : key.scenario;
  const auto old =
      has_layout(key) ? old_layouts_.find({place.file, owner, key.item.index, key.is_joint()}) : old_layouts_.end();
  return old != old_layouts_.end() ? migrated(key, old->second, read_values(place)) : Record{key, read_values(place)};
}

bool Archive::has_present_layout(const RecordKey& key) {
  const Place& place = *locate(key);
  if (place.file != Place::in_results)
    return !old_layouts_.contains({place.file,
                                   key.item.index < 0 ? manifest_.pattern_owners[key.scenario] : key.scenario,
                                   key.item.index, false});
  read_stored(key, false);
  return !stored_rows_.at(key.item.index).old_layout();
}

Record Archive::fetch_header(const RecordKey& key) {
  Place place = *locate(key);
  if (place.file == Place::in_results) return read_stored(key, false);
  const std::size_t size = study_->scenarios[key.scenario].layout(key).fixed_size();
  if (!has_present_layout(key)) {
    Record whole = fetch(key);
    whole.values.resize(size);
    return whole;
  }
  place.length = std::min<std::size_t>(place.length, size);
  return {key, read_values(place)};
}

std::vector<double> Archive::fetch_rows(const RecordKey& key, const std::string& column, std::size_t rows,
                                        std::size_t first, std::size_t count) {
  const Scenario& scenario = study_->scenarios[key.scenario];
  const Layout& layout = scenario.layout(key);
  const std::size_t width = layout.find(column)->width;
  const Place& place = *locate(key);
  if (place.file == Place::in_results) {
    try {
      return stored_rows_.at(key.item.index).fetch_rows(scenario, {place.offset, key.replicate, first}, column, count);
    } catch (const h5::Error& error) {
      throw std::runtime_error(unreadable(folder_.results(), error));
    }
  }
  if (layout.rows_in(place.length) != rows)
    throw std::runtime_error("a stored record does not fit the study.\nRun it into a new folder.");
  return read_values({place.file, static_cast<std::uint32_t>(count * width),
                      place.offset + sizeof(double) * (layout.locate(column, rows).first + first * width)});
}

std::optional<std::uint32_t> Archive::last_chain_state(std::uint32_t scenario, std::uint32_t before) const {
  auto found = others_.lower_bound({scenario, {Item::chain_state}, before});
  if (found == others_.begin()) return std::nullopt;
  const RecordKey& key = (--found)->first;
  return key.scenario == scenario && key.item == Item{Item::chain_state} ? std::optional(key.replicate) : std::nullopt;
}

bool Archive::has_failed(const RecordKey& key) const {
  const RecordKey failure{key.scenario, {key.item.index, failure_chunk}, key.replicate};
  return has(failure) && !is_superseded(failure);
}

std::size_t Archive::count_records(const std::optional<Scope>& scope) const {
  const auto holds = [&](std::uint32_t scenario, std::uint32_t replicate) {
    return !scope || scope->holds(*study_, scenario, replicate);
  };
  std::size_t count = 0;
  for (std::size_t list = 0; list < whole_.size(); ++list) {
    const auto scenario = static_cast<std::uint32_t>(list / (manifest_.analyses.size() + 1));
    for (std::uint32_t replicate = 0; replicate < whole_[list].size(); ++replicate)
      count += whole_[list][replicate].file != Place::absent && holds(scenario, replicate) ? 1 : 0;
  }
  for (const auto& [key, place] : others_)
    count += key.item.chunk != failure_chunk && (key.is_joint() || holds(key.scenario, key.replicate)) ? 1 : 0;
  return count;
}

Tally Archive::tally() const {
  Tally tally{manifest_.ids.size() * manifest_.replicates};
  for (std::uint32_t scenario = 0; scenario < manifest_.ids.size(); ++scenario) {
    for (std::uint32_t replicate = 0; replicate < manifest_.replicates; ++replicate) {
      bool done = true;
      bool failed = false;
      bool waits = true;
      for (int item = Item::pattern; item < std::ssize(manifest_.analyses); ++item) {
        if (has({scenario, {item}, replicate})) continue;
        done = false;
        failed |= has({scenario, {item, failure_chunk}, replicate});
        waits = waits && is_observation({scenario, {item, 0}, replicate}) && has({scenario, {item, 0}, replicate});
      }
      tally.waiting += !done && !failed && waits ? 1 : 0;
      tally.done += done ? 1 : 0;
      tally.failed += failed ? 1 : 0;
    }
  }
  for (const std::uint64_t pieces : manifest_.joint_pieces) tally.pieces += pieces;
  for (const auto& [key, place] : others_) tally.pieces_done += key.is_joint() && key.item.chunk >= 0 ? 1 : 0;
  return tally;
}

bool Archive::is_empty() const {
  return std::ranges::all_of(whole_, &std::vector<Place>::empty) &&
         std::ranges::all_of(others_, [](const auto& entry) { return entry.first.item.chunk == failure_chunk; });
}

std::vector<Record> Archive::loose_records(bool joint) {
  std::vector<Record> records;
  for (const auto& [key, place] : others_) {
    const bool needed = key.item.index == Item::chain_state
                            ? last_chain_state(key.scenario, UINT32_MAX) == key.replicate
                            : !is_superseded(key);
    if (needed && key.is_joint() == joint) records.push_back(fetch(key));
  }
  return records;
}

std::vector<Failure> Archive::failures() {
  std::vector<Failure> failures;
  for (const auto& [key, place] : others_) {
    if (key.item.chunk == failure_chunk && has_failed(key)) failures.push_back(as_failure(fetch(key)));
  }
  return failures;
}

double Archive::rate(const std::set<std::uint32_t>& shards) const {
  const auto order = [](const Stint& stint) { return std::pair(stint.run.records_before, stint.run.started); };
  std::map<std::uint32_t, Stint> latest;
  for (const Stint& stint : stints_) {
    if (!shards.empty() && !shards.contains(stint.run.shard)) continue;
    Stint& run = latest[shards.empty() ? 0 : stint.run.shard];
    if (order(stint) > order(run)) run = {stint.run};
    if (order(stint) < order(run)) continue;
    run.seconds = std::max(run.seconds, stint.seconds);
    run.replicates += stint.replicates;
  }
  double rate = 0;
  for (const auto& [shard, run] : latest) rate += run.replicates / std::max(run.seconds, 1e-3);
  return latest.empty() ? undefined : rate;
}

}  // namespace stipple
