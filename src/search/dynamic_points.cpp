#include "search/dynamic_points.hpp"

#include <numeric>

#include "support/huge_pages.hpp"

namespace stipple {
namespace {

using kernels::lanes;

constexpr std::size_t most_in_one_cell = 256;
constexpr double points_per_cell = 7;

}  // namespace

DynamicPoints::DynamicPoints(Window window, double range, std::size_t expected, const kernels::Table& table)
    : window_(std::move(window)),
      table_(&table),
      expected_(std::max(expected, fewest_expected)),
      entries_(Neighbours::padding) {
  reserve_huge_pages(entries_, expected_ + Neighbours::padding);
  vacant_.reserve(fewest_expected);
  rearrange(range);
}

DynamicPoints::Axis DynamicPoints::lay_out(double origin, double extent, double wanted_side,
                                           std::uint32_t stride) const {
  const bool torus = window_.is_torus();
  const double least_side = 2.002 * (range_ + 2 * window_.tolerance());
  // Round a torus, coarse coordinates must come back to 0, so its cells come in fours.
  const double most = std::min({extent / least_side, extent / wanted_side + (torus ? 3 : 0), 32768.0});
  int cells = expected_ > most_in_one_cell ? static_cast<int>(most) : 1;
  if (torus) cells -= cells % 4;
  cells = std::max(cells, 1);
  const int units = torus && cells == 1 ? 1 << 16 : cells << cell_bits;
  Axis axis{origin, units / extent, cells, units - 1};
  axis.halves.reserve(units >> (cell_bits - 1));
  for (int half = 0; half < units >> (cell_bits - 1); ++half) {
    const int cell = std::min(half / 2, cells - 1);
    int beside = cell + (half % 2 == 0 ? -1 : 1);
    if (beside < 0 || beside == cells) beside = torus && cells > 1 ? (beside + cells) % cells : cells;
    axis.halves.push_back({cell * stride, beside * stride});
  }
  return axis;
}

void DynamicPoints::rearrange(double range) {
  range_ = range;
  expected_ = std::max(expected_, size_);
  const double roomy = std::sqrt(window_.area() * points_per_cell / static_cast<double>(expected_));
  const Box& box = window_.box();
  const double sparsest =
      window_.is_sparse() ? 0 : std::sqrt(box.width() * box.height() / static_cast<double>(expected_));
  across_ = lay_out(box.x0, box.width(), std::max(roomy, sparsest), 1);
  down_ = lay_out(box.y0, box.height(), std::max(roomy, sparsest), across_.cells + 1);
  gridded_ = across_.cells * down_.cells > 1;
  per_unit_ = std::min(across_.scale, down_.scale);
  const auto factor = [&](const Axis& axis) {
    return std::min(32767, static_cast<std::int32_t>(std::lround(32768 * per_unit_ / axis.scale)));
  };
  aspect_ = factor(across_) | factor(down_) << 16;

  const std::size_t plain = static_cast<std::size_t>(across_.cells + 1) * (down_.cells + 1);
  folded_ = window_.is_sparse() && plain > 2 * expected_;
  cells_.assign(folded_ ? fold_cells() : plain, {});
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

/// The cell in column i and row j gets the index (i mod m) + (j * stride mod m), with a stride near m times the golden
/// ratio. That spreads a strip of any direction evenly, and keeps the four cells of a search distinct. Returns 2 m.
std::size_t DynamicPoints::fold_cells() {
  const auto modulus = static_cast<std::int64_t>(expected_ / 2) | 1;
  auto stride = static_cast<std::int64_t>(0.618034 * static_cast<double>(modulus));
  while (std::gcd(stride, modulus) != 1) ++stride;
  for (const auto& [axis, step] : {std::pair(&across_, std::int64_t{1}), std::pair(&down_, stride)}) {
    for (std::int64_t half = 0; half < std::ssize(axis->halves); ++half) {
      const std::int64_t beside = half / 2 + (half % 2 == 0 ? modulus - 1 : 1);
      axis->halves[half] = {static_cast<std::uint32_t>(half / 2 * step % modulus),
                            static_cast<std::uint32_t>(beside * step % modulus)};
    }
  }
  return 2 * modulus;
}

void DynamicPoints::add_slot() {
  vacant_.push_back(static_cast<Slot>(entries_.size()));
  entries_.emplace_back();
}

void DynamicPoints::move_to_annex(std::uint32_t index) {
  Annex& annex = annexes_[index];
  if (cells_[index].size >= annex.blocks * lanes) {
    annex = {static_cast<std::uint32_t>(xy_.size()), std::max(2 * cells_[index].size / lanes, gridded_ ? 2U : 8U)};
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
