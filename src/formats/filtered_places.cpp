#include "formats/filtered_places.hpp"

namespace stipple {

void FilteredPlaces::add(const std::string& key, TableRow& row, const Coordinates& coordinates) {
  constexpr std::size_t most = 1 << 16;
  Sample& sample = samples_[key];
  ++sample.seen;
  const std::size_t slot =
      sample.places.size() < most
          ? sample.places.size()
          : digest({reinterpret_cast<const char*>(&sample.seen), sizeof sample.seen}) % sample.seen;
  if (slot >= most) return;
  // Such a row may hold anything, and must not sway how the others' numbers are read.
  const auto read = [&](std::size_t column) {
    std::string text(row.text(column));
    std::ranges::replace(text, ',', '.');
    return parse_number(text).value_or(undefined);
  };
  const Vertex place{read(coordinates.x()), read(coordinates.y())};
  if (std::isfinite(place.x + place.y))
    (slot < sample.places.size() ? sample.places[slot] : sample.places.emplace_back()) = place;
}

bool FilteredPlaces::lie_apart_from(const std::string& key, const Pattern& kept) const {
  const auto found = samples_.find(key);
  const std::size_t fewer = found == samples_.end() ? 0 : std::min(found->second.places.size(), kept.size());
  if (fewer < 36) return false;
  const std::vector<Vertex>& others = found->second.places;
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
