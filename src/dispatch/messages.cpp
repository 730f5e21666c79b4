#include "dispatch/messages.hpp"

#include <cstring>
#include <stdexcept>

namespace stipple {
namespace {

/// Visits the members of a value, const or not, in one order for both directions.
template <class Codec, class T>
void transfer(Codec& codec, T& value) {
  using Plain = std::remove_const_t<T>;
  const auto each = [&](auto&... members) { (transfer(codec, members), ...); };
  if constexpr (std::is_trivially_copyable_v<Plain>) {
    codec.copy(&value, sizeof value);
  } else if constexpr (std::is_same_v<Plain, Record>) {
    each(value.key, value.values);
  } else if constexpr (std::is_same_v<Plain, Job>) {
    each(value.scenario, value.replicate, value.draws, value.hands_back, value.wanted, value.given,
         value.stores_pattern);
  } else if constexpr (std::is_same_v<Plain, Task>) {
    each(value.id, value.jobs);
  } else if constexpr (std::is_same_v<Plain, Report>) {
    each(value.id, value.seconds, value.handed_back, value.failed);
  } else if constexpr (std::is_same_v<Plain, Setup>) {
    each(value.config, value.directory, value.folder, value.token, value.contents, value.started,
         value.history.editions, value.history.errata, value.history.box_draws, value.script_files);
  } else if constexpr (std::is_same_v<Plain, ScriptFile>) {
    each(value.name, value.digest, value.text);
  } else {
    std::uint64_t size = value.size();
    codec.copy(&size, sizeof size);
    if constexpr (!std::is_const_v<T>) value.resize(size);
    if constexpr (std::is_trivially_copyable_v<typename Plain::value_type>) {
      if (size > 0) codec.copy(value.data(), size * sizeof value[0]);
    } else {
      for (auto& element : value) transfer(codec, element);
    }
  }
}

struct Packer {
  std::string bytes;
  void copy(const void* from, std::size_t size) { bytes.append(static_cast<const char*>(from), size); }
};

struct Unpacker {
  std::string_view bytes;
  void copy(void* to, std::size_t size) {
    if (size > bytes.size()) throw std::runtime_error("a message is cut short; do all ranks run the same stipple?");
    std::memcpy(to, bytes.data(), size);
    bytes.remove_prefix(size);
  }
};

template <class T>
std::string packed(const T& value) {
  Packer packer;
  transfer(packer, value);
  return std::move(packer.bytes);
}

template <class T>
void unpacked(std::string_view bytes, T& value) {
  Unpacker unpacker{bytes};
  transfer(unpacker, value);
}

}  // namespace

std::string pack(const Setup& setup) { return packed(setup); }
std::string pack(const Task& task) { return packed(task); }
std::string pack(const Report& report) { return packed(report); }
std::string pack(const std::vector<Activity>& activities) { return packed(activities); }
void unpack(std::string_view bytes, std::vector<Activity>& activities) { unpacked(bytes, activities); }
void unpack(std::string_view bytes, Setup& setup) { unpacked(bytes, setup); }
void unpack(std::string_view bytes, Task& task) { unpacked(bytes, task); }
void unpack(std::string_view bytes, Report& report) { unpacked(bytes, report); }

}  // namespace stipple
