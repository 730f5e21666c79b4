#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "support/random.hpp"

namespace stipple {

/// What random streams have given, for a second analysis that would draw the same. It changes nothing but the time, and
/// keeps nothing more once it is full. Safe to share between threads.
class StreamMemory {
 public:
  /// What `make` gives from this stream, which must always be a T. `bytes` gives the size of one.
  template <class T, class Make, class Bytes>
  T recall(const Stream& stream, Make make, Bytes bytes) {
    const Key key{stream.seed, stream.scenario, stream.replicate, stream.purpose, stream.index};
    std::unique_lock lock(mutex_);
    if (const auto found = values_.find(key); found != values_.end())
      return *static_cast<const T*>(found->second.get());
    lock.unlock();
    T value = make();
    lock.lock();
    bytes_ += bytes(value);
    if (bytes_ <= most_bytes) values_[key] = std::make_shared<const T>(value);
    return value;
  }

 private:
  using Key = std::array<std::uint64_t, 5>;
  static constexpr std::size_t most_bytes = std::size_t{128} << 20;

  std::mutex mutex_;
  std::map<Key, std::shared_ptr<const void>> values_;
  std::size_t bytes_ = 0;
};

}  // namespace stipple
