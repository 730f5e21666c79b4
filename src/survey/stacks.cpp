#include "survey/stacks.hpp"

#include <numeric>

namespace stipple {

namespace {

/// No stack is larger than this.
std::uint32_t bound_on_stacks(const Pattern& pattern) {
  std::vector<std::uint32_t> counts(std::bit_ceil(pattern.size() / 4 + 1));
  for (const Point& point : pattern) {
    const std::array place{point.x + 0.0, point.y + 0.0};
    ++counts[digest({reinterpret_cast<const char*>(place.data()), sizeof place}) & (counts.size() - 1)];
  }
  return std::ranges::max(counts);
}

}  // namespace

std::optional<Stacks> Stacks::of(const Pattern& pattern, std::span<const std::uint32_t> strata, std::size_t kept) {
  if (pattern.size() <= 1000 || bound_on_stacks(pattern) <= 32) return std::nullopt;
  const auto key = [&](std::uint32_t i) {
    return std::tuple(pattern[i].x, pattern[i].y, strata.empty() ? 0 : strata[i]);
  };
  std::vector<std::uint32_t> order(pattern.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::uint32_t i) { return std::pair(key(i), pattern[i].type); });
  Stacks result;
  double saved = 0;
  for (std::size_t k = 0; k < order.size(); ++k) {
    Point point = pattern[order[k]];
    if (k == 0 || key(order[k]) != key(order[k - 1])) result.stacks.push_back({0, std::get<2>(key(order[k]))});
    Stack& stack = result.stacks.back();
    if (stack.counts.empty() || stack.counts.back().first != point.type) stack.counts.emplace_back(point.type, 0);
    stack.counts.back().second += 1;
    point.row = static_cast<std::uint32_t>(result.stacks.size() - 1);
    if (stack.size < kept) {
      result.standing.push_back(point);
      result.ranks.push_back(static_cast<std::uint32_t>(stack.size));
    } else {
      saved += static_cast<double>(stack.size);
    }
    ++stack.size;
  }
  return saved > 16 * static_cast<double>(pattern.size()) + 4e5 ? std::optional(std::move(result)) : std::nullopt;
}

}  // namespace stipple
