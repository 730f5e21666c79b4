#include "formats/filtered_places.hpp"
#include <utility>

namespace stipple {

namespace {

/// Whether a row is in the sample of a pattern with so many. One that is out stays out as they grow.
bool is_sampled(int number, std::uint64_t seen) {
  constexpr std::uint64_t usual = 1 << 16;
  return seen <= usual || (digest({reinterpret_cast<const char*>(&number), sizeof number}) >> 32) * seen < usual << 32;
}

}  // namespace

bool FilteredPlaces::add(const std::string& key, TableRow& row, int number, const Coordinates& coordinates) {
  const auto place = static_cast<std::size_t>(keys_.number(key));
  Sample& sample = place < samples_.size() ? samples_[place] : samples_.emplace_back();
  if (!is_sampled(number, ++sample.seen)) return false;
  const Point point{row.loose_number(coordinates.x()), row.loose_number(coordinates.y())};
  if (!std::isfinite(point.x + point.y)) return false;
  sample.rows.pattern.push_back(point);
  sample.rows.rows.push_back(number);
  return true;
}

void FilteredPlaces::shelve(const std::shared_ptr<Spool>& spool) {
  for (Sample& sample : samples_) sample.rows.shelve(spool);
}

const PointGroup& FilteredPlaces::thinned(int place) const {
  if (std::exchange(latest_place_, place) == place) return latest_;
  const PointGroup all = samples_[place].rows.fetched();
  latest_ = {};
  for (std::size_t i = 0; i < all.rows.size(); ++i) {
    if (!is_sampled(all.rows[i], samples_[place].seen)) continue;
    latest_.pattern.push_back(all.pattern[i]);
    latest_.rows.push_back(all.rows[i]);
  }
  return latest_;
}

bool FilteredPlaces::lie_apart_from(const std::string& key, const PointGroup& group) const {
  const int found = keys_.find(key);
  if (found < 0 || group.size() < 36 || samples_[found].seen < group.size() + 36) return false;
  const PointGroup own = group.fetched();
  const Pattern& kept = own.pattern;
  const PointGroup& all = thinned(found);
  std::vector<Vertex> others;
  auto next = own.rows.begin();
  for (std::size_t i = 0; i < all.rows.size(); ++i) {
    next = std::find_if(next, own.rows.end(), [&](int row) { return row >= all.rows[i]; });
    if (next == own.rows.end() || *next != all.rows[i]) others.push_back({all.pattern[i].x, all.pattern[i].y});
  }
  const std::size_t fewer = std::min(others.size(), kept.size());
  if (fewer < 36) return false;
  const Box box = bounding_box(kept).with(bounding_box(others));
  if (!(box.shorter_side() > 0) || !std::isfinite(box.area())) return false;
  // Were they mixed, a cell would hold three of the rarer sort, and lack it one time in twenty.
  const double side = std::max(std::sqrt(3 * box.area() / static_cast<double>(fewer)),
                               (box.width() + box.height()) / static_cast<double>(fewer));
  const auto columns = static_cast<std::size_t>(box.width() / side) + 1;
  std::vector<std::array<double, 2>> cells(columns * (static_cast<std::size_t>(box.height() / side) + 1));
  const auto cell_of = [&](const auto& place) {
    return static_cast<std::size_t>((place.y - box.y0) / side) * columns +
           static_cast<std::size_t>((place.x - box.x0) / side);
  };
  for (const Point& point : kept) cells[cell_of(point)][0] += 1 / static_cast<double>(kept.size());
  for (const Vertex& place : others) cells[cell_of(place)][1] += 1 / static_cast<double>(others.size());
  std::array<double, 2> alone{};
  for (const auto& [own, other] : cells) alone = {alone[0] + (other == 0 ? own : 0), alone[1] + (own == 0 ? other : 0)};
  return std::min(alone[0], alone[1]) > 0.25;
}

}  // namespace stipple
