#include "store/window_table.hpp"

namespace stipple {

namespace {

constexpr std::array vertex_columns{"x", "y", "window", "ring"};

}  // namespace

WindowTable::WindowTable(const h5::Node& group) : is_torus_(group["torus"].read()) {
  for (std::size_t k = 0; k < vertices_.size(); ++k) vertices_.at(k) = group[vertex_columns.at(k)].read();
}

double WindowTable::add(const Window& window, std::uint64_t id) {
  const auto [entry, is_new] = numbers_.try_emplace(id, is_torus_.size());
  if (!is_new) return entry->second;
  is_torus_.push_back(window.is_torus() ? 1 : 0);
  for (double number = 0; const Ring& ring : window.rings()) {
    for (const Vertex& vertex : ring) {
      const std::array row{vertex.x, vertex.y, entry->second, number};
      for (std::size_t k = 0; k < row.size(); ++k) vertices_.at(k).push_back(row.at(k));
    }
    number += 1;
  }
  return entry->second;
}

void WindowTable::write(const h5::Node& group) const {
  const h5::Node windows = group.add_dimension("windows", is_torus_.size());
  const h5::Node vertex = group.add_dimension("vertex", vertices_[0].size());
  group.add("torus", is_torus_, h5::Type::flag).attach({&windows});
  for (std::size_t k = 0; k < vertices_.size(); ++k)
    group.add(vertex_columns.at(k), vertices_.at(k), k < 2 ? h5::Type::real : h5::Type::integer).attach({&vertex});
}

const Window& WindowTable::at(std::size_t number) const {
  if (const auto found = made_.find(number); found != made_.end()) return found->second;
  const auto& [x, y, owner, ring] = vertices_;
  std::vector<Ring> rings;
  for (auto i = static_cast<std::size_t>(std::ranges::lower_bound(owner, static_cast<double>(number)) - owner.begin());
       i < owner.size() && owner[i] == static_cast<double>(number); ++i) {
    if (rings.empty() || ring.at(i) != ring.at(i - 1)) rings.emplace_back();
    rings.back().push_back({x.at(i), y.at(i)});
  }
  const Window window{Polygon::of_oriented(std::move(rings))};
  return made_[number] = is_torus_.at(number) != 0 ? Window(window.box(), true) : window;
}

}  // namespace stipple
