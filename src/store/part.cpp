#include "store/part.hpp"

#include "store/manifest.hpp"
#include "support/huge_pages.hpp"

namespace stipple {
namespace {

constexpr std::size_t largest_part = std::size_t{64} << 20;
constexpr std::size_t checksum_block = std::size_t{1} << 18;

template <class T>
std::uint64_t add_to_checksum(std::span<const T> values, std::uint64_t sum) {
  return digest({reinterpret_cast<const char*>(values.data()), values.size_bytes()}, sum);
}

}  // namespace

KeyNames::KeyNames(const Manifest& manifest)
    : scenario_ids_(manifest.ids), item_ids_{1, 0}, replicates_(manifest.replicates) {
  for (std::size_t item = 0; item < manifest.analyses.size(); ++item) {
    const std::string& name = manifest.analyses[item];
    // No name has a slash.
    const auto id = [&](std::uint64_t edition) {
      return digest(edition == 0 ? name : name + "/" + std::to_string(edition));
    };
    const std::uint64_t edition = manifest.history.editions[item];
    item_ids_.push_back(id(edition));
    for (std::uint64_t back = 1; back <= std::min<std::uint64_t>(edition, 1000); ++back)
      retired_ids_.push_back(id(edition - back));
  }
  for (std::uint32_t scenario = 0; scenario < scenario_ids_.size(); ++scenario)
    scenarios_[scenario_ids_[scenario]] = scenario;
}

void KeyNames::encode(const RecordKey& key, std::size_t length, std::vector<std::uint64_t>& rows) const {
  const auto& [scenario, item, replicate] = key;
  append(rows,
         std::array<std::uint64_t, width>{scenario_ids_[scenario], item_ids_[item.index - Item::chain_state],
                                          static_cast<std::uint64_t>(item.chunk - failure_chunk), replicate, length});
}

std::optional<std::uint32_t> KeyNames::scenario(std::uint64_t id) const {
  const auto found = scenarios_.find(id);
  return found == scenarios_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<RecordKey> KeyNames::decode(const std::uint64_t* row) const {
  const auto own = scenario(row[0]);
  const auto item = std::ranges::find(item_ids_, row[1]);
  if (!own || item == item_ids_.end() || row[3] >= replicates_) return std::nullopt;
  return RecordKey{
      *own,
      {static_cast<int>(item - item_ids_.begin()) + Item::chain_state, static_cast<int>(row[2]) + failure_chunk},
      static_cast<std::uint32_t>(row[3])};
}

Record as_record(const Failure& failure) {
  Record record{failure.key, {failure.message.begin(), failure.message.end()}};
  record.key.item.chunk = failure_chunk;
  return record;
}

Failure as_failure(const Record& record) {
  Failure failure{record.key, {record.values.begin(), record.values.end()}};
  failure.key.item.chunk = Item::whole;
  return failure;
}

void RecordBundle::add(Record record) {
  constexpr std::size_t block = std::size_t{1} << 21;
  const std::size_t length = record.values.size();
  bytes_ += sizeof(Entry) + (KeyNames::width + length) * sizeof(double);
  if (length > block / 64) {
    entries_.push_back({record.key, full_.emplace_back(std::move(record.values))});
    return;
  }
  if (filling_.size() + length > filling_.capacity()) {
    full_.push_back(std::exchange(filling_, {}));
    reserve_huge_pages(filling_, block);
  }
  append(filling_, record.values);
  entries_.push_back({record.key, std::span(filling_).last(length)});
}

void RecordBundle::write(const h5::Node& group, const KeyNames& names) {
  std::ranges::sort(entries_, {}, &Entry::key);  // the order in which a merge reads them
  std::vector<std::uint64_t> keys;
  keys.reserve(entries_.size() * KeyNames::width);
  std::size_t size = 0;
  for (const Entry& entry : entries_) {
    names.encode(entry.key, entry.values.size(), keys);
    size += entry.values.size();
  }
  group.add("keys", keys);
  std::uint64_t checksum = add_to_checksum<std::uint64_t>(keys, 0);
  h5::Node values = group.add_dataset("values", h5::Type::real, {size});
  std::vector<double> block;
  block.reserve(std::min(size, checksum_block));
  std::size_t written = 0;
  const auto write_block = [&] {
    values.write({written}, {block.size()}, block);
    checksum = add_to_checksum<double>(block, checksum);
    written += block.size();
    block.clear();
  };
  for (const Entry& entry : entries_) {
    for (std::span<const double> rest = entry.values; !rest.empty();) {
      const std::size_t taken = std::min(rest.size(), checksum_block - block.size());
      append(block, rest.first(taken));
      rest = rest.subspan(taken);
      if (block.size() == checksum_block) write_block();
    }
  }
  if (!block.empty()) write_block();
  values.close();
  group.add("checksum", std::span(&checksum, 1));
}

std::vector<std::uint64_t> read_record_keys(const h5::Node& group, bool verify) {
  std::vector<std::uint64_t> keys = group["keys"].read_identifiers();
  if (!verify) return keys;
  std::uint64_t checksum = add_to_checksum<std::uint64_t>(keys, 0);
  const h5::Node values = group["values"];
  const std::size_t size = values.shape().at(0);
  for (std::size_t start = 0; start < size; start += checksum_block) {
    checksum = add_to_checksum<double>(values.read({start}, {std::min(checksum_block, size - start)}), checksum);
  }
  if (group["checksum"].read_identifiers() != std::vector{checksum}) throw h5::Error("its checksum does not match");
  return keys;
}

PartWriter::PartWriter(Folder folder, const Manifest& manifest, double checkpoint_seconds, double started)
    : folder_(std::move(folder)),
      manifest_(manifest),
      names_(manifest),
      longest_interval_(checkpoint_seconds),
      interval_(std::min(checkpoint_seconds, 2.0)),
      started_(started) {}

void PartWriter::add(Outcome outcome) {
  for (const Failure& failure : outcome.failures) records_.add(as_record(failure));
  for (Record& record : outcome.records) records_.add(std::move(record));
}

void PartWriter::write_if_due() {
  if (records_.empty() ||
      (records_.bytes() < largest_part && std::chrono::duration<double>(Clock::now() - last_).count() < interval_))
    return;
  write();
  interval_ = std::min(2 * interval_, longest_interval_);
}

/// While this run was suspended, another may have taken it for dead and begun another study.
void PartWriter::check_owner() {
  const std::optional<FileStamp> stamp = FileStamp::of(folder_.manifest());
  if (stamp && stamp == checked_) return;
  const std::optional<Manifest> present = find_manifest(folder_);
  if (present && (present->config != manifest_.config || present->all_contents() != manifest_.all_contents() ||
                  present->history.editions != manifest_.history.editions))
    throw std::runtime_error("another run has changed the study in " + folder_.path.string() +
                             ", so this one ends.\nRun the study that you want again.");
  checked_ = stamp;
}

void PartWriter::write() {
  if (records_.empty()) return;
  RecordBundle records = std::exchange(records_, {});
  check_owner();
  write_safely(folder_.parts() / (unique_name() + ".h5"), [&](const h5::Node& file) {
    file.set("started", started_);
    file.set("written", seconds_since_1970());
    records.write(file, names_);
  });
  last_ = Clock::now();
}

}  // namespace stipple
