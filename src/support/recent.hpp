#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>

namespace stipple {

/// Values that are loaded when they are needed. Threads share one that is in use, and the latest is kept
/// until the next is loaded, if it is small.
template <class T>
class Recent {
 public:
  explicit Recent(std::size_t most_bytes) : most_bytes_(most_bytes) {}

  /// `make` gives a pointer to the value, which takes about so many bytes.
  template <class Make>
  std::shared_ptr<const T> get(std::uint64_t key, std::size_t bytes, Make make) const {
    std::unique_lock lock(mutex_);
    std::erase_if(entries_, [](const auto& own) { return own.second.use_count() == 1 && own.second->value.expired(); });
    std::shared_ptr<Entry>& slot = entries_[key];
    if (!slot) slot = std::make_shared<Entry>();
    const std::shared_ptr<Entry> entry = slot;
    lock.unlock();

    const std::scoped_lock making(entry->making);
    std::shared_ptr<const T> value = entry->value.lock();
    if (value) return value;
    lock.lock();
    std::shared_ptr<const T> former = std::move(kept_);
    lock.unlock();
    former.reset();
    value = make();
    lock.lock();
    entry->value = value;
    if (bytes <= most_bytes_) kept_ = value;
    return value;
  }

 private:
  struct Entry {
    std::mutex making;
    std::weak_ptr<const T> value;  // written under both mutexes
  };

  std::size_t most_bytes_;
  mutable std::mutex mutex_;
  mutable std::map<std::uint64_t, std::shared_ptr<Entry>> entries_;
  mutable std::shared_ptr<const T> kept_;
};

}  // namespace stipple
