#include "support/cache.hpp"

#include <algorithm>

namespace stipple {

std::shared_ptr<const void> Cache::find(const std::string& key, const std::function<Made()>& make) {
  constexpr std::size_t most_bytes = std::size_t{256} << 20;
  constexpr std::size_t fewest_entries = 4;  // so that one pattern's analyses do not push out each other's
  constexpr std::size_t most_entries = 1024;
  std::unique_lock lock(mutex_);
  auto found = std::ranges::find(entries_, key, &Entry::key);
  if (found == entries_.end()) {
    found = entries_.insert(found, std::make_shared<Entry>());
    (*found)->key = key;
  }
  entries_.splice(entries_.begin(), entries_, found);
  const std::shared_ptr<Entry> entry = *found;
  lock.unlock();

  const std::scoped_lock making(entry->making);
  if (entry->made.value) return entry->made.value;
  Made made = make();
  lock.lock();
  entry->made = std::move(made);
  std::size_t bytes = 0;
  for (const std::shared_ptr<Entry>& each : entries_) bytes += each->made.bytes;
  for (; (bytes > most_bytes && entries_.size() > fewest_entries) || entries_.size() > most_entries;
       entries_.pop_back())
    bytes -= entries_.back()->made.bytes;
  return entry->made.value;
}

}  // namespace stipple
