#include "search/dynamic_points.hpp"

#include "support/huge_pages.hpp"

namespace stipple {

using kernels::lanes;

DynamicPoints::DynamicPoints(Window window, double range, std::size_t expected, const kernels::Table& table)
    : window_(std::move(window)),
      table_(&table),
      range_(range),
      expected_(std::max(expected, fewest_expected)),
      grid_(window_, range, expected_),
      entries_(Neighbours::padding) {
  reserve_huge_pages(entries_, expected_ + Neighbours::padding);
  vacant_.reserve(fewest_expected);
  fill_cells();
}

void DynamicPoints::rearrange(double range) {
  range_ = range;
  expected_ = std::max(expected_, size_);
  grid_ = CellGrid(window_, range, expected_);
  fill_cells();
}

void DynamicPoints::fill_cells() {
  per_unit_ = std::min(grid_.steps().x, grid_.steps().y);
  const auto factor = [&](double steps) {
    return std::min(32767, static_cast<std::int32_t>(std::lround(32768 * per_unit_ / steps)));
  };
  aspect_ = factor(grid_.steps().x) | factor(grid_.steps().y) << 16;
  cells_.assign(grid_.size(), {});
  annexes_.assign(cells_.size(), {});
  for (std::uint32_t i = 0; i < cells_.size(); ++i) cells_[i].first = i;
  for (std::vector<kernels::Block>* blocks : {&xy_, &slots_}) {
    reserve_huge_pages(*blocks, cells_.size() + cells_.size() / 2 + 16);
    blocks->assign(cells_.size(), {});
  }
  view_ = {cells_.data(), xy_.data(), slots_.data()};
  list_room_ = std::size_t{5} * lanes;
  for (Slot slot = 0; slot < static_cast<Slot>(entries_.size()); ++slot) {
    if (holds(slot)) put_in(slot, coarse((*this)[slot]));
  }
}

void DynamicPoints::add_slot() {
  vacant_.push_back(static_cast<Slot>(entries_.size()));
  entries_.emplace_back();
}

void DynamicPoints::move_to_annex(std::uint32_t index) {
  Annex& annex = annexes_[index];
  if (cells_[index].size >= annex.blocks * lanes) {
    annex = {static_cast<std::uint32_t>(xy_.size()),
             std::max(2 * cells_[index].size / lanes, grid_.has_many_cells() ? 2U : 8U)};
    xy_.resize(annex.first + annex.blocks);
    slots_.resize(xy_.size());
    view_ = {cells_.data(), xy_.data(), slots_.data()};
    list_room_ = std::max(list_room_, static_cast<std::size_t>(4 * annex.blocks + 1) * lanes);
  }
  move_cell(cells_[index], annex.first);
}

void DynamicPoints::move_cell(kernels::Cell& cell, std::uint32_t first) {
  for (std::uint32_t k = 0; k < cell.size; ++k) {
    const std::uint32_t lane = first * lanes + k;
    xy_at(lane) = xy_at(cell.first * lanes + k);
    slot_at(lane) = slot_at(cell.first * lanes + k);
    entries_[slot_at(lane)].lane = static_cast<std::int32_t>(lane);
  }
  cell.first = first;
}

int DynamicPoints::count_exactly(const Point& centre, const SearchRadius& radius, Slot except) {
  find(centre, radius, except, spare_);
  return spare_.size();
}

void DynamicPoints::settle(const Point& centre, const SearchRadius& radius, Neighbours& neighbours) const {
  neighbours.keep_if([&](Slot slot) { return window_.squared_distance(centre, (*this)[slot]) <= radius.limit; });
}

}  // namespace stipple
