#pragma once

#include <memory>
#include <vector>

#include "support/system.hpp"

namespace stipple {

/// Reserves room for a large array in huge pages, where the system allows. In small pages, filling it faults every
/// four kilobytes, and random access to it spends most of its time translating addresses.
template <class T>
void reserve_huge_pages(std::vector<T>& values, std::size_t count) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  values.reserve(count);
  void* start = values.data();
  std::size_t bytes = count * sizeof(T);
  if (std::align(huge_page, huge_page, start, bytes) != nullptr) os::advise_huge_pages(start, bytes);
}

}  // namespace stipple
