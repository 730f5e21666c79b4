#pragma once

#include <cstdint>
#include <optional>
#include <tuple>
#include <type_traits>

namespace stipple {

template <class T>
inline constexpr bool is_optional = false;
template <class T>
inline constexpr bool is_optional<std::optional<T>> = true;

/// Copies a value to or from bytes with `codec.copy(place, size)`, in one order for both directions: a const value is
/// written, and any other is read. A struct that is not plain bytes lists its members in a static `members(self)`.
template <class Codec, class T>
void transfer(Codec& codec, T& value) {
  using Plain = std::remove_const_t<T>;
  constexpr bool reads = !std::is_const_v<T>;
  if constexpr (std::is_trivially_copyable_v<Plain>) {
    codec.copy(&value, sizeof value);
  } else if constexpr (requires { Plain::members(value); }) {
    std::apply([&](auto&... each) { (transfer(codec, each), ...); }, Plain::members(value));
  } else if constexpr (requires { value.second; }) {
    transfer(codec, value.first);
    transfer(codec, value.second);
  } else if constexpr (is_optional<Plain>) {
    bool is_set = value.has_value();
    codec.copy(&is_set, sizeof is_set);
    if constexpr (reads) value = is_set ? Plain(std::in_place) : std::nullopt;
    if (value) transfer(codec, *value);
  } else {
    std::uint64_t size = value.size();
    codec.copy(&size, sizeof size);
    if constexpr (reads && requires { typename Plain::mapped_type; }) {
      for (; size > 0; --size) {
        std::pair<typename Plain::key_type, typename Plain::mapped_type> entry;
        transfer(codec, entry);
        value.insert(std::move(entry));
      }
    } else {
      if constexpr (reads) value.resize(size);
      if constexpr (requires { value.data(); } && std::is_trivially_copyable_v<typename Plain::value_type>) {
        if (size > 0) codec.copy(value.data(), size * sizeof value[0]);
      } else {
        for (auto& element : value) transfer(codec, element);
      }
    }
  }
}

}  // namespace stipple
