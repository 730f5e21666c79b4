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

PointGrid::PointGrid(const Pattern& pattern, int type, Window window, const kernels::Table& table)
    : window_(std::move(window)), table_(&table), places_(pattern.size(), UINT32_MAX) {
  const auto count =
      static_cast<std::size_t>(std::ranges::count_if(pattern, [&](const Point& p) { return has_type(p, type); }));
  const Box& box = window_.box();
  // A row's cells are one run of memory, so narrow cells cost nothing and tall ones keep the runs few and long.
  const double spacing = count > 128 ? std::sqrt(box.width() * box.height() / static_cast<double>(count)) : infinity;
  const auto lay_out = [&](double origin, double extent, double side) {
    const int cells = static_cast<int>(std::clamp(extent / side, 1.0, static_cast<double>(count) + 1));
    return Axis{origin, cells / extent, cells};
  };
  across_ = lay_out(box.x0, box.width(), spacing / 2);
  down_ = lay_out(box.y0, box.height(), spacing * 5);
  const auto cell_of = [&](const Point& p) {
    return static_cast<std::size_t>(down_.cell(p.y)) * across_.cells + across_.cell(p.x);
  };

  starts_.assign(static_cast<std::size_t>(across_.cells) * down_.cells + 1, 0);
  for (const Point& point : pattern) starts_[cell_of(point) + 1] += has_type(point, type) ? 1 : 0;
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  members_.resize(count);
  x_.resize(count + kernels::lanes);
  y_.resize(count + kernels::lanes);
  std::vector<std::uint32_t> next = starts_;
  for (std::uint32_t i = 0; i < pattern.size(); ++i) {
    if (!has_type(pattern[i], type)) continue;
    const std::uint32_t place = next[cell_of(pattern[i])]++;
    members_[place] = i;
    places_[i] = place;
    x_[place] = pattern[i].x;
    y_[place] = pattern[i].y;
  }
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
  found.count = table_->gather(
      {x_.data(), y_.data(), {centre.x, centre.y}, window_.period(), square(found.least), window_.close_limit(r)},
      {found.runs.data(), next}, found.values.data(), found.wants_offsets ? found.dx.data() : nullptr, found.dy.data());
}

double PointGrid::nearest(const Point& centre, double most, std::size_t self, Distances& scratch) const {
  double r = std::sqrt(window_.area() / static_cast<double>(size() + 1));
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
