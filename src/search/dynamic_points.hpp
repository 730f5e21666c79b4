#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <limits>
#include <vector>

#include "search/cell_grid.hpp"

namespace stipple {

/// A point's place in a DynamicPoints. It stays the same until the point is removed.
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
  friend class DynamicPoints;
  void close(int size) {
    static constexpr std::array<Slot, padding> filler{0, 1, 2, 3, 4, 5, 6, 7};
    size_ = size;
    std::memcpy(&slots_[size], filler.data(), sizeof filler);
  }

  std::vector<Slot> slots_;
  int size_ = 0;
};

/// A search radius, prepared for one DynamicPoints's present layout.
struct SearchRadius {
  double limit = 0;  ///< Window::close_limit() of the radius.
  kernels::Disc disc;
};

/// A set of points that changes, with quick searches for the r-close ones. A vector kernel scans coarse 16-bit
/// coordinates; the rare point near the circle is settled on the stored doubles, so the answers are exact. Where
/// the grid is folded, every point that the kernel finds is settled.
class DynamicPoints {
 public:
  /// There is room for this many points from the start.
  static constexpr std::size_t fewest_expected = 128;

  /// `range` is the largest radius that will be searched; `expected` is a guess at the number of points.
  DynamicPoints(Window window, double range, std::size_t expected, const kernels::Table& table = kernels::active());

  DynamicPoints(const DynamicPoints&) = delete;
  DynamicPoints& operator=(const DynamicPoints&) = delete;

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

  [[gnu::always_inline]] Slot add(const Point& point) {
    if (vacant_.empty()) [[unlikely]]
      add_slot();
    const Slot slot = vacant_.back();
    vacant_.pop_back();
    entries_[slot] = {point.x, point.y, point.radius, point.type};
    put_in(slot, coarse(point));
    ++size_;
    return slot;
  }
  [[gnu::always_inline]] void remove(Slot slot) {
    take_out(slot);
    vacant_.push_back(slot);
    --size_;
  }
  [[gnu::always_inline]] void move(Slot slot, const Point& point) {
    const Coarse to = coarse(point);
    if (grid_.has_many_cells()) {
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
    return {window_.close_limit(radius),
            {grid_.is_folded() ? 0 : squared(std::max(units - slack, 0.0)), squared(units + slack + 1), aspect_}};
  }

  /// The number of points within the radius, but for the one in slot `except`.
  [[gnu::always_inline]] int count(const Point& centre, const SearchRadius& radius, Slot except) {
    const Coarse place = coarse(centre);
    const kernels::Found found =
        table_->count[grid_.has_many_cells() ? 1 : 0](view_, cells_around(place), radius.disc, place.xy());
    if (found.doubtful) [[unlikely]]
      return count_exactly(centre, radius, except);
    if (except == no_slot) return found.count;
    return found.count - static_cast<int>(window_.squared_distance(centre, (*this)[except]) <= radius.limit);
  }

  /// The points within the radius, but for the one in slot `except`.
  [[gnu::always_inline]] void find(const Point& centre, const SearchRadius& radius, Slot except,
                                   Neighbours& neighbours) const {
    if (neighbours.slots_.size() < list_room_) [[unlikely]]
      neighbours.slots_.resize(list_room_);
    const Coarse place = coarse(centre);
    const kernels::Found found = table_->list[grid_.has_many_cells() ? 1 : 0](
        view_, cells_around(place), radius.disc, place.xy(), except, neighbours.slots_.data());
    neighbours.close(found.count);
    if (found.doubtful) [[unlikely]]
      settle(centre, radius, neighbours);
  }

  /// Hints that a slot, or the cells around a location, will soon be read; by find(), if `lists`. GCC drops a call that
  /// does nothing else.
  [[gnu::always_inline]] void prefetch(Slot slot) const { __builtin_prefetch(&entries_[slot]); }
  [[gnu::always_inline]] void prefetch(const Point& centre, bool lists) const {
    const kernels::Around around = cells_around(coarse(centre));
#pragma GCC unroll 4
    for (std::size_t k = 0; k < around.size(); ++k) {
      __builtin_prefetch(&xy_[around[k]]);
      if (lists || k == 0) __builtin_prefetch(&slots_[around[k]]);
      if (k % 2 == 0) __builtin_prefetch(&cells_[around[k]]);  // the next one is mostly in the same line
    }
  }

 private:
  using Coarse = CellGrid::Coarse;

  struct Entry {
    double x = 0;
    double y = 0;
    double radius = 0;
    int type = 0;
    std::int32_t lane = -1;
  };
  /// A cell's home is the block with its own index. While it needs more, it lies in an annex at the end of the arrays.
  struct Annex {
    std::uint32_t first = 0;
    std::uint32_t blocks = 0;
  };

  Coarse coarse(const Point& point) const { return grid_.coarse(point); }
  [[gnu::always_inline]] kernels::Around cells_around(Coarse place) const {
    return grid_.has_many_cells() ? grid_.cells_around(place) : kernels::Around{};
  }
  void fill_cells();
  int count_exactly(const Point& centre, const SearchRadius& radius, Slot except);
  std::int32_t& xy_at(std::uint32_t lane) { return xy_[lane / kernels::lanes].values[lane % kernels::lanes]; }
  Slot& slot_at(std::uint32_t lane) { return slots_[lane / kernels::lanes].values[lane % kernels::lanes]; }
  void settle(const Point& centre, const SearchRadius& radius, Neighbours& neighbours) const;

  [[gnu::always_inline]] void put_in(Slot slot, Coarse place) {
    const std::uint32_t index = grid_.has_many_cells() ? grid_.cell_of(place) : 0;
    kernels::Cell& cell = cells_[index];
    if (cell.size >= kernels::lanes && (cell.first == index || cell.size == annexes_[index].blocks * kernels::lanes))
        [[unlikely]]
      move_to_annex(index);
    const std::uint32_t lane = cell.first * kernels::lanes + cell.size++;
    xy_at(lane) = place.xy();
    slot_at(lane) = slot;
    entries_[slot].lane = static_cast<std::int32_t>(lane);
  }
  [[gnu::always_inline]] void take_out(Slot slot) {
    const std::int32_t hole = entries_[slot].lane;
    std::uint32_t index = grid_.has_many_cells() ? static_cast<std::uint32_t>(hole) / kernels::lanes : 0;
    if (index >= cells_.size()) [[unlikely]]  // it is in an annex
      index = grid_.cell_of(coarse((*this)[slot]));
    kernels::Cell& cell = cells_[index];
    const std::uint32_t last = cell.first * kernels::lanes + --cell.size;
    const Slot filler = slot_at(last);
    xy_at(hole) = xy_at(last);
    slot_at(hole) = filler;
    entries_[filler].lane = hole;
    entries_[slot].lane = -1;
    if (cell.first != index && cell.size < kernels::lanes - 4) [[unlikely]]
      move_cell(cell, index);
  }
  void add_slot();
  void move_to_annex(std::uint32_t index);
  void move_cell(kernels::Cell& cell, std::uint32_t first);

  Window window_;
  const kernels::Table* table_;
  double range_ = 0;
  std::size_t expected_;
  std::size_t size_ = 0;
  std::size_t list_room_ = 0;
  CellGrid grid_;
  double per_unit_ = 0;
  std::int32_t aspect_ = 0;
  std::vector<Entry> entries_;
  std::vector<Slot> vacant_;
  std::vector<kernels::Cell> cells_;
  std::vector<Annex> annexes_;
  std::vector<kernels::Block> xy_;
  std::vector<kernels::Block> slots_;
  kernels::Cells view_;  // of cells_, xy_ and slots_
  Neighbours spare_;
};

}  // namespace stipple
