#include "core/configuration.hpp"

#include <sys/mman.h>

namespace stipple {
namespace {

using kernels::lanes;

constexpr std::size_t most_in_one_cell = 256;
constexpr double points_per_cell = 7;

kernels::Block empty_block() {
  kernels::Block block{};
  block.slot.fill(-1);
  return block;
}

/// Random access to a large pattern otherwise spends most of its time translating addresses.
template <class T>
void reserve_huge_pages(std::vector<T>& values, std::size_t count) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  values.reserve(count);
  void* start = values.data();
  std::size_t bytes = count * sizeof(T);
  if (std::align(huge_page, huge_page, start, bytes) != nullptr) madvise(start, bytes, MADV_HUGEPAGE);
}

}  // namespace

Configuration::Configuration(Window window, double range, std::size_t expected, const kernels::Table& table)
    : window_(std::move(window)), table_(&table), expected_(expected), entries_(Neighbours::padding) {
  reserve_huge_pages(entries_, expected + Neighbours::padding);
  rearrange(range);
}

void Configuration::rearrange(double range) {
  range_ = range;
  expected_ = std::max({expected_, size_, most_in_one_cell / 2});
  const double roomy = std::sqrt(window_.area() * points_per_cell / static_cast<double>(expected_));
  const Box& box = window_.box();
  const double sparsest = std::sqrt(box.width() * box.height() / static_cast<double>(expected_));
  const double least_side = std::max({2.002 * (range + 2 * window_.tolerance()), roomy, sparsest});
  const auto lay_out = [&](double origin, double extent) {
    int cells = expected_ > most_in_one_cell ? static_cast<int>(std::min(extent / least_side, 32768.0)) : 1;
    // Round a torus, coarse coordinates must come back to 0.
    if (window_.is_torus()) cells -= cells % 4;
    cells = std::max(cells, 1);
    const int units = window_.is_torus() && cells == 1 ? 1 << 16 : cells << cell_bits;
    return Axis{origin, units / extent, cells, units - 1};
  };
  across_ = lay_out(box.x0, box.width());
  down_ = lay_out(box.y0, box.height());
  gridded_ = across_.cells * down_.cells > 1;
  count_ = table_->count[gridded_ ? 1 : 0];
  list_ = table_->list[gridded_ ? 1 : 0];
  per_unit_ = std::min(across_.scale, down_.scale);
  const auto factor = [&](const Axis& axis) {
    return std::min(32767, static_cast<std::int32_t>(std::lround(32768 * per_unit_ / axis.scale)));
  };
  aspect_ = factor(across_) | factor(down_) << 16;

  cells_.assign(static_cast<std::size_t>(across_.cells) * down_.cells + 1, {});
  for (std::size_t i = 0; i < cells_.size(); ++i) cells_[i].first = static_cast<std::int32_t>(i);
  reserve_huge_pages(blocks_, cells_.size() + cells_.size() / 2 + 32);
  blocks_.assign(cells_.size(), empty_block());
  list_room_ = std::size_t{5} * lanes;
  for (Slot slot = 0; slot < static_cast<Slot>(entries_.size()); ++slot) {
    if (holds(slot)) put_in(slot, coarse((*this)[slot]));
  }
}

Slot Configuration::add(const Point& point) {
  if (vacant_.empty()) {
    vacant_.push_back(static_cast<Slot>(entries_.size()));
    entries_.emplace_back();
  }
  const Slot slot = vacant_.back();
  vacant_.pop_back();
  entries_[slot] = {point.x, point.y, point.radius, point.type};
  put_in(slot, coarse(point));
  ++size_;
  return slot;
}

void Configuration::remove(Slot slot) {
  take_out(slot);
  vacant_.push_back(slot);
  --size_;
}

void Configuration::put_in(Slot slot, Coarse place) {
  Cell& cell = gridded_ ? cell_of(place) : cells_[0];
  if (cell.size == cell.blocks * lanes) [[unlikely]] {
    const auto first = static_cast<std::int32_t>(blocks_.size());
    blocks_.resize(blocks_.size() + 2 * static_cast<std::size_t>(cell.blocks), empty_block());
    std::copy_n(&blocks_[cell.first], cell.blocks, &blocks_[first]);
    cell.first = first;
    cell.blocks *= 2;
    for (int lane = first * lanes; lane < first * lanes + cell.size; ++lane) entries_[slot_at(lane)].lane = lane;
    list_room_ = std::max(list_room_, static_cast<std::size_t>(4 * cell.blocks + 1) * lanes);
  }
  const int lane = cell.first * lanes + cell.size++;
  xy_at(lane) = place.xy();
  slot_at(lane) = slot;
  entries_[slot].lane = lane;
}

void Configuration::take_out(Slot slot) {
  Cell& cell = gridded_ ? cell_of(coarse((*this)[slot])) : cells_[0];
  const int hole = entries_[slot].lane;
  const int last = cell.first * lanes + --cell.size;
  const Slot filler = slot_at(last);
  xy_at(hole) = xy_at(last);
  slot_at(hole) = filler;
  entries_[filler].lane = hole;
  slot_at(last) = -1;
  entries_[slot].lane = -1;
}

std::array<kernels::Run, 4> Configuration::runs_around(Coarse place) const {
  const std::array<std::size_t, 4> around = cells_around(place);
  return {run_of(cells_[around[0]]), run_of(cells_[around[1]]), run_of(cells_[around[2]]), run_of(cells_[around[3]])};
}

int Configuration::count_exactly(const Point& centre, const SearchRadius& radius, Slot except) {
  find(centre, radius, except, spare_);
  return spare_.size();
}

void Configuration::settle(const Point& centre, const SearchRadius& radius, Neighbours& neighbours) const {
  neighbours.keep_if([&](Slot slot) { return window_.squared_distance(centre, (*this)[slot]) <= radius.limit; });
}

}  // namespace stipple
