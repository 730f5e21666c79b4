#pragma once

#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <string>

namespace stipple {

/// Values that are slow to make, shared between threads. Beyond a quarter of a gigabyte it forgets the least recently
/// used.
class Cache {
 public:
  /// The value under the key, which `make` gives if it is not there. T has bytes().
  template <class T, class Make>
  std::shared_ptr<const T> get(const std::string& key, Make make) {
    return std::static_pointer_cast<const T>(find(key, [&] {
      const std::shared_ptr<const T> value = make();
      return Made{value, value->bytes()};
    }));
  }

 private:
  struct Made {
    std::shared_ptr<const void> value;
    std::size_t bytes = 0;
  };
  struct Entry {
    std::string key;
    std::mutex making;
    Made made;  // written under both mutexes
  };

  std::shared_ptr<const void> find(const std::string& key, const std::function<Made()>& make);

  std::mutex mutex_;
  std::list<std::shared_ptr<Entry>> entries_;  // the latest first
};

}  // namespace stipple
