#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <limits>
#include <vector>

#include "core/kernels.hpp"
#include "core/window.hpp"

namespace stipple {

/// A point's place in a Configuration. It stays the same until the point is removed.
using Slot = std::int32_t;
inline constexpr Slot no_slot = std::numeric_limits<Slot>::max();

/// The result of a neighbour search; keep one and reuse it.
class Neighbours {
 public:
  /// Slots below this hold no point. They pad the list, so that short lists can be walked without a branch.
  static constexpr int padding = 8;

  int size() const { return size_; }
  const Slot* begin() const { return slots_.data(); }
  const Slot* end() const { return slots_.data() + size_; }
  Slot operator[](int i) const { return slots_[i]; }

  /// Visits every neighbour, and some of the padding slots.
  template <class Visit>
  void for_each_padded(Visit visit) const {
    const Slot* slot = begin();
    const Slot* const last = end();
    do {
#pragma GCC unroll 8
      for (int i = 0; i < padding; ++i) visit(slot[i]);
      slot += padding;
    } while (slot < last);
  }

  template <class Test>
  void keep_if(Test test) {
    int kept = 0;
    for (const Slot slot : *this) {
      slots_[kept] = slot;
      kept += test(slot) ? 1 : 0;
    }
    close(kept);
  }

 private:
  friend class Configuration;
  void close(int size) {
    static constexpr std::array<Slot, padding> filler{0, 1, 2, 3, 4, 5, 6, 7};
    size_ = size;
    std::memcpy(&slots_[size], filler.data(), sizeof filler);
  }

  std::vector<Slot> slots_;
  int size_ = 0;
};

/// A search radius, prepared for one Configuration's present layout.
struct SearchRadius {
  double limit = 0;  ///< Window::close_limit() of the radius.
  kernels::Disc disc;
};

/// A set of points that changes, with quick searches for the r-close ones. A vector kernel scans coarse 16-bit
/// coordinates; the rare point near the circle is settled on the stored doubles, so the answers are exact. A small
/// pattern lies in one cell, and a large one in a grid whose cells are at least twice the range wide.
class Configuration {
 public:
  /// `range` is the largest radius that will be searched; `expected` is a guess at the number of points.
  Configuration(Window window, double range, std::size_t expected, const kernels::Table& table = kernels::active());

  const Window& window() const { return window_; }
  const kernels::Table& table() const { return *table_; }
  std::size_t size() const { return size_; }
  /// Every slot is below this.
  std::size_t slot_limit() const { return entries_.size(); }
  bool holds(Slot slot) const { return entries_[slot].lane >= 0; }
  Point operator[](Slot slot) const {
    const Entry& entry = entries_[slot];
    return {entry.x, entry.y, entry.radius, entry.type};
  }

  Slot add(const Point& point);
  void remove(Slot slot);
  void move(Slot slot, const Point& point) {
    const Coarse to = coarse(point);
    if (gridded_) {
      take_out(slot);
      put_in(slot, to);
    }
    Entry& entry = entries_[slot];
    entry = {point.x, point.y, point.radius, point.type, entry.lane};
    xy_at(entry.lane) = to.xy();
  }

  /// Whether the points have outgrown the grid that was laid out for them.
  bool is_crowded() const { return size_ > 2 * expected_; }
  /// Lays out the grid anew. Slots stay; every SearchRadius must be prepared again.
  void rearrange(double range);
  double range() const { return range_; }

  SearchRadius prepare(double radius) const {
    // Truncating both points, and scaling and rounding the difference, move a coarse distance by under 4 units.
    const double slack = 4 + 2 * window_.tolerance() * per_unit_;
    const double units = radius * per_unit_;
    const auto squared = [](double x) { return static_cast<std::int32_t>(std::min(x * x, 2147483647.0)); };
    return {window_.close_limit(radius), {squared(std::max(units - slack, 0.0)), squared(units + slack + 1), aspect_}};
  }

  /// The number of points within the radius, but for the one in slot `except`.
  [[gnu::always_inline]] int count(const Point& centre, const SearchRadius& radius, Slot except) {
    const kernels::Found found = scan(count_, centre, radius, except, nullptr);
    if (found.doubtful) [[unlikely]]
      return count_exactly(centre, radius, except);
    return found.count;
  }

  /// The points within the radius, but for the one in slot `except`.
  [[gnu::always_inline]] void find(const Point& centre, const SearchRadius& radius, Slot except,
                                   Neighbours& neighbours) const {
    if (neighbours.slots_.size() < list_room_) [[unlikely]]
      neighbours.slots_.resize(list_room_);
    const kernels::Found found = scan(list_, centre, radius, except, neighbours.slots_.data());
    neighbours.close(found.count);
    if (found.doubtful) [[unlikely]]
      settle(centre, radius, neighbours);
  }

  /// Hints that a slot, or the cells around a location, will soon be read. GCC drops a call that does nothing else.
  [[gnu::always_inline]] void prefetch(Slot slot) const { __builtin_prefetch(&entries_[slot]); }
  [[gnu::always_inline]] void prefetch(const Point& centre) const {
    for (const std::size_t index : cells_around(coarse(centre))) {
      __builtin_prefetch(&cells_[index]);
      __builtin_prefetch(&blocks_[index].xy);
      __builtin_prefetch(&blocks_[index].slot);
    }
  }

 private:
  static constexpr int cell_bits = 14;  // so coarse coordinates repeat every four cells

  struct Entry {
    double x = 0;
    double y = 0;
    double radius = 0;
    int type = 0;
    std::int32_t lane = -1;
  };
  /// A cell starts in the block with its own index, and moves to the end of the array when it needs more.
  struct Cell {
    std::int32_t first = 0;
    std::int32_t blocks = 1;
    std::int32_t size = 0;
  };
  struct Axis {
    double origin = 0;
    double scale = 0;
    int cells = 1;
    int last = 0;  // the highest coarse coordinate

    int coarse(double value) const { return std::min(static_cast<int>((value - origin) * scale), last); }
    int cell(int position) const { return cells == 1 ? 0 : position >> cell_bits; }
    /// The adjacent cell on the nearer side, or -1.
    int beside(int position, bool torus) const {
      const int other = cell(position) + ((position >> (cell_bits - 2)) & 2) - 1;
      if (other >= 0 && other < cells) [[likely]]
        return other;
      if (!torus || cells == 1) return -1;
      return other < 0 ? cells - 1 : 0;
    }
  };
  struct Coarse {
    int x;
    int y;
    std::int32_t xy() const {
      return static_cast<std::int32_t>((static_cast<std::uint32_t>(x) & 0xFFFF) | static_cast<std::uint32_t>(y) << 16);
    }
  };

  Coarse coarse(const Point& point) const { return {across_.coarse(point.x), down_.coarse(point.y)}; }
  std::size_t cell_at(int column, int row) const {
    if ((column | row) < 0) return cells_.size() - 1;  // always empty
    return static_cast<std::size_t>(row) * across_.cells + column;
  }
  Cell& cell_of(Coarse place) { return cells_[cell_at(across_.cell(place.x), down_.cell(place.y))]; }
  std::array<std::size_t, 4> cells_around(Coarse place) const {
    const int column = across_.cell(place.x);
    const int row = down_.cell(place.y);
    const int next_column = across_.beside(place.x, window_.is_torus());
    const int next_row = down_.beside(place.y, window_.is_torus());
    return {cell_at(column, row), cell_at(next_column, row), cell_at(column, next_row), cell_at(next_column, next_row)};
  }
  kernels::Run run_of(const Cell& cell) const {
    const kernels::Block* const first = &blocks_[cell.first];
    return {first, first + 1 + (std::max(cell.size - 1, 0) >> 4)};
  }
  [[gnu::always_inline]] kernels::Found scan(kernels::Table::Scan kernel, const Point& centre,
                                             const SearchRadius& radius, Slot except, Slot* slots) const {
    const Coarse place = coarse(centre);
    if (gridded_) return kernel(runs_around(place).data(), radius.disc, place.xy(), except, slots);
    const kernels::Run run = run_of(cells_[0]);
    return kernel(&run, radius.disc, place.xy(), except, slots);
  }
  std::array<kernels::Run, 4> runs_around(Coarse place) const;
  int count_exactly(const Point& centre, const SearchRadius& radius, Slot except);
  std::int32_t& xy_at(std::uint32_t lane) { return blocks_[lane / kernels::lanes].xy[lane % kernels::lanes]; }
  Slot& slot_at(std::uint32_t lane) { return blocks_[lane / kernels::lanes].slot[lane % kernels::lanes]; }
  void settle(const Point& centre, const SearchRadius& radius, Neighbours& neighbours) const;
  void put_in(Slot slot, Coarse place);
  void take_out(Slot slot);

  Window window_;
  const kernels::Table* table_;
  kernels::Table::Scan count_ = nullptr;
  kernels::Table::Scan list_ = nullptr;
  double range_ = 0;
  std::size_t expected_;
  std::size_t size_ = 0;
  std::size_t list_room_ = 0;
  bool gridded_ = false;
  Axis across_;
  Axis down_;
  double per_unit_ = 0;
  std::int32_t aspect_ = 0;
  std::vector<Entry> entries_;
  std::vector<Slot> vacant_;
  std::vector<Cell> cells_;
  std::vector<kernels::Block> blocks_;
  Neighbours spare_;
};

}  // namespace stipple
