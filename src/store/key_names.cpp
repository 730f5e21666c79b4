#include "store/key_names.hpp"

namespace stipple {

KeyNames::KeyNames(const Manifest& manifest)
    : scenario_ids_(manifest.ids), item_ids_{1, 0}, joint_ids_(manifest.joint_ids), replicates_(manifest.replicates) {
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
  const std::size_t items = manifest.analyses.size();
  std::map<std::pair<int, std::uint64_t>, std::uint32_t> firsts;
  for (std::size_t at = 0; at < joint_ids_.size(); ++at) {
    if (joint_ids_[at] == 0) continue;
    const auto first = firsts.try_emplace({at % items, joint_ids_[at]}, at / items).first;
    if (manifest.joint_pieces[at] == 0) sample_owners_.insert(*first);
  }
}

void KeyNames::encode(const RecordKey& key, std::size_t length, std::vector<std::uint64_t>& rows) const {
  const auto& [scenario, item, replicate] = key;
  append(rows, std::array<std::uint64_t, width>{scenario_ids_[scenario], item_ids_[item.index - Item::chain_state],
                                                static_cast<std::uint64_t>(item.chunk - failure_chunk),
                                                key.is_joint() ? joint_id(scenario, item.index) : replicate, length});
}

std::optional<std::uint32_t> KeyNames::scenario(std::uint64_t id) const {
  const auto found = scenarios_.find(id);
  return found == scenarios_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<RecordKey> KeyNames::decode(const std::uint64_t* row) const {
  const auto own = scenario(row[0]);
  const auto item = std::ranges::find(item_ids_, row[1]);
  if (!own || item == item_ids_.end()) return std::nullopt;
  const Item found{static_cast<int>(item - item_ids_.begin()) + Item::chain_state,
                   static_cast<int>(row[2]) + failure_chunk};
  if (row[3] < replicates_) return RecordKey{*own, found, static_cast<std::uint32_t>(row[3])};
  if (row[3] != joint_id(*own, found.index)) return std::nullopt;
  // A longer sweep may have put another scenario before the one that stored a sample.
  const auto owner = sample_owners_.find({found.index, row[3]});
  return RecordKey{owner != sample_owners_.end() ? owner->second : *own, found, RecordKey::all};
}

bool KeyNames::is_retired(const std::uint64_t* row) const {
  return std::ranges::count(retired_ids_, row[1]) > 0 ||
         (row[3] > RecordKey::all && std::ranges::count(item_ids_, row[1]) > 0);
}

// A byte is stored as a signed number, whatever sign this processor gives a char.
Record as_record(const Failure& failure) {
  Record record{failure.key};
  record.key.item.chunk = failure_chunk;
  for (const char byte : failure.message) record.values.push_back(static_cast<std::int8_t>(byte));
  return record;
}

Failure as_failure(const Record& record) {
  Failure failure{record.key};
  failure.key.item.chunk = Item::whole;
  for (const double byte : record.values) failure.message += static_cast<char>(static_cast<int>(byte));
  return failure;
}

}  // namespace stipple
