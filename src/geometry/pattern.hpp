#pragma once

#include <algorithm>
#include <cstdint>
#include <tuple>
#include <vector>

namespace stipple {

/// A location with its marks. An unmarked point has type 0 and radius 0.
struct Point {
  double x = 0;
  double y = 0;
  double radius = 0;
  int type = 0;
  std::uint32_t row = 0;  ///< Of its numeric marks and its labels, if its pattern has any.

  bool operator==(const Point&) const = default;
};

using Pattern = std::vector<Point>;

/// A pattern's numeric marks. Its points name their rows, so they keep their marks however they are sorted or sifted.
struct Marks {
  std::size_t width = 0;
  std::vector<double> values;
  /// By label and row, which value of a column of the data a point has, or whether it meets a filter. They are not
  /// stored.
  std::vector<std::vector<int>> labels;

  double of(const Point& point, std::size_t mark) const { return values[point.row * width + mark]; }
  /// Gives the point the row that is appended next.
  void start_row(Point& point) const { point.row = width > 0 ? static_cast<std::uint32_t>(values.size() / width) : 0; }

  static auto members(auto& own) { return std::tie(own.width, own.values, own.labels); }
};

/// Stands for "whatever the type" where a type is asked for.
inline constexpr int any_type = -1;

/// One type, several, or any.
class TypeSet {
 public:
  TypeSet(int type = any_type) : members_(type == any_type ? 0 : 1, type) {}

  bool is_any() const { return members_.empty(); }
  /// Sorted; empty for any type.
  const std::vector<int>& members() const { return members_; }
  bool holds(int type) const {
    return members_.size() == 1 ? members_[0] == type : is_any() || std::ranges::binary_search(members_, type);
  }
  bool meets(const TypeSet& other) const {
    return is_any() || std::ranges::any_of(members_, [&](int type) { return other.holds(type); });
  }
  TypeSet with(const TypeSet& other) const {
    TypeSet both;
    if (!is_any() && !other.is_any())
      std::ranges::set_union(members_, other.members_, std::back_inserter(both.members_));
    return both;
  }
  auto operator<=>(const TypeSet&) const = default;

 private:
  std::vector<int> members_;
};

/// The number of points of each of the first `types` types.
inline std::vector<std::size_t> count_by_type(const Pattern& pattern, std::size_t types) {
  std::vector<std::size_t> counts(types);
  for (const Point& point : pattern) ++counts.at(static_cast<std::size_t>(point.type));
  return counts;
}

}  // namespace stipple
