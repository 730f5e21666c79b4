#include "search/point_grid.hpp"

#include <numeric>

namespace stipple {

std::pair<int, int> PointGrid::Axis::wrapped_span(double value, double reach) const {
  const double first = std::floor((value - reach - origin) * scale);
  const double last = std::floor((value + reach - origin) * scale);
  if (last - first + 1 >= cells) return {0, cells - 1};
  const int start = (static_cast<int>(first) + cells) % cells;
  return {start, start + static_cast<int>(last - first)};
}

PointGrid::PointGrid(const Pattern& pattern, const TypeSet& types, Window window, const kernels::Table& table)
    : window_(std::move(window)), table_(&table), places_(pattern.size(), UINT32_MAX) {
  std::vector<std::uint32_t> own(pattern.size());
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < pattern.size(); ++i) {  // with no branch to mispredict
    own[count] = i;
    count += types.holds(pattern[i].type) ? 1 : 0;
  }
  own.resize(count);
  members_.resize(count);
  x_.resize(count + kernels::lanes);
  y_.resize(count + kernels::lanes);
  const double spacing = count > 128 ? std::sqrt(window_.box().area() / static_cast<double>(count)) : infinity;
  const double crowding = sort_into_cells(pattern, own, spacing);
  if (count > 128 && crowding > 64 && !window_.is_torus()) {
    sorted_rows_ = true;
    const double by_area = std::sqrt(window_.area() / static_cast<double>(count));
    sort_into_cells(pattern, own, std::min(spacing * std::sqrt(2.5 / crowding), by_area));
    for (int row = 0; row < down_.cells; ++row) {
      std::sort(
          members_.begin() + starts_[row], members_.begin() + starts_[row + 1],
          [&](std::uint32_t a, std::uint32_t b) { return std::pair(pattern[a].x, a) < std::pair(pattern[b].x, b); });
    }
    for (std::uint32_t place = 0; place < count; ++place) {
      places_[members_[place]] = place;
      x_[place] = pattern[members_[place]].x;
      y_[place] = pattern[members_[place]].y;
    }
  }
}

double PointGrid::sort_into_cells(const Pattern& pattern, std::span<const std::uint32_t> own, double spacing) {
  const Box& box = window_.box();
  const auto count = static_cast<double>(size());
  const auto lay_out = [&](double origin, double extent, double side) {
    const int cells = static_cast<int>(std::clamp(extent / side, 1.0, count + 1));
    return Axis{origin, cells / extent, cells};
  };
  // A row's cells are one run of memory, so narrow cells cost nothing and tall ones keep the runs few and long.
  across_ = lay_out(box.x0, box.width(), sorted_rows_ ? infinity : spacing / 2);
  down_ = lay_out(box.y0, box.height(), spacing * 5);

  // Each cell's start moves up to its end as it fills, which is where the next one's belongs.
  starts_.assign(static_cast<std::size_t>(across_.cells) * down_.cells + 2, 0);
  std::uint64_t squares = 0;
  for (const std::uint32_t i : own) {
    places_[i] = down_.cell(pattern[i].y) * across_.cells + across_.cell(pattern[i].x);
    squares += 2 * std::uint64_t{starts_[places_[i] + 2]++} + 1;
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  starts_.pop_back();
  for (const std::uint32_t i : own) {
    const std::uint32_t place = starts_[places_[i] + 1]++;
    members_[place] = i;
    places_[i] = place;
    x_[place] = pattern[i].x;
    y_[place] = pattern[i].y;
  }
  return static_cast<double>(squares) / count;
}

kernels::Run PointGrid::search_row(int row, double low, double high) const {
  const double* const end = x_.data() + starts_[row + 1];
  const double* const first = std::lower_bound(x_.data() + starts_[row], end, low);
  return {static_cast<std::size_t>(first - x_.data()),
          static_cast<std::size_t>(std::upper_bound(first, end, high) - x_.data())};
}

void PointGrid::within(const Point& centre, double r, std::size_t self, Distances& found) const {
  const std::size_t own = self == nobody ? nobody : places_[self];
  if (found.runs.size() < 2 * static_cast<std::size_t>(down_.cells) + 1) found.runs.resize(2 * down_.cells + 1);
  kernels::Run* next = found.runs.data();
  std::size_t room = kernels::lanes;
  const auto note = [&](std::size_t begin, std::size_t end) {
    if (found.later_only && end <= own) return;
    room += end - begin;
    if (own >= begin && own < end) {
      if (!found.later_only) *next++ = {begin, own};
      begin = own + 1;
    }
    *next++ = {begin, end};
  };
  for_each_run(centre, r, note, found.later_only);
  if (found.values.size() < room) found.values.resize(2 * room);
  if (found.wants_offsets && found.dx.size() < room) {
    found.dx.resize(2 * room);
    found.dy.resize(2 * room);
  }
  if (found.wants_places && found.places.size() < room) found.places.resize(2 * room);
  found.count = table_->gather(
      {x_.data(), y_.data(), {centre.x, centre.y}, window_.period(), square(found.least), window_.close_limit(r)},
      {found.runs.data(), next},
      {found.values.data(), found.wants_offsets ? found.dx.data() : nullptr, found.dy.data(),
       found.wants_places ? found.places.data() : nullptr});
}

double PointGrid::nearest(const Point& centre, double most, std::size_t self, Distances& scratch, double guess) const {
  double r = guess > 0 ? guess : spacing();
  while (true) {
    within(centre, std::min(r, most), self, scratch);
    if (scratch.count > 0) {
      return std::sqrt(*std::min_element(scratch.values.data(), scratch.values.data() + scratch.count));
    }
    if (r >= most || r > window_.box().width() + window_.box().height()) return infinity;
    r *= 2;
  }
}

}  // namespace stipple
