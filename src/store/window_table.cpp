#include "store/window_table.hpp"

#include <ranges>

#include "support/interruption.hpp"

namespace stipple {

namespace {

constexpr std::array vertex_columns{"x", "y", "window", "ring"};

}  // namespace

WindowTable::WindowTable(const h5::Node& group) : is_torus_(group["torus"].read()) {
  for (std::size_t k = 0; k < vertices_.size(); ++k) vertices_.at(k) = group[vertex_columns.at(k)];
}

void WindowTable::write(const h5::Node& group, std::size_t count, std::size_t vertices,
                        const std::function<StoredWindow(std::size_t)>& window_of) {
  const h5::Node windows = group.add_dimension("windows", count);
  const h5::Node vertex = group.add_dimension("vertex", vertices);
  std::array<h5::Node, 4> datasets;
  for (std::size_t k = 0; k < datasets.size(); ++k) {
    datasets.at(k) = group.add_dataset(vertex_columns.at(k), k < 2 ? h5::Type::real : h5::Type::integer, {vertices});
    datasets.at(k).attach({&vertex});
  }
  std::vector<double> is_torus;
  std::array<std::vector<double>, 4> columns;
  for (std::size_t number = 0, written = 0; number < count; ++number) {
    check_interruption();
    StoredWindow window = window_of(number);
    is_torus.push_back(window.is_torus ? 1 : 0);
    if (window.rings.empty()) window.rings = Window(window.box).rings();
    for (double place = 0; const Ring& ring : window.rings) {
      for (const Vertex& own : ring) {
        const std::array row{own.x, own.y, static_cast<double>(number), place};
        for (std::size_t k = 0; k < row.size(); ++k) columns.at(k).push_back(row.at(k));
      }
      place += 1;
    }
    const std::size_t size = columns[0].size();
    if (size < 1 << 14 && number + 1 < count) continue;
    for (std::size_t k = 0; k < columns.size(); ++k)
      datasets.at(k).write({written}, {size}, std::exchange(columns.at(k), {}));
    written += size;
  }
  for (h5::Node& dataset : datasets) dataset.close();
  group.add("torus", is_torus, h5::Type::flag).attach({&windows});
}

Window WindowTable::at(std::size_t number) const {
  if (latest_ && latest_->first == number) return latest_->second;
  const auto start_of = [&](std::size_t window) {
    const std::ranges::iota_view<std::uint32_t, std::uint32_t> places(0, vertices_[2].shape().at(0));
    const auto is_before = [&](std::uint32_t i) {
      return vertices_[2].read({i}, {1})[0] < static_cast<double>(window);
    };
    return static_cast<std::uint64_t>(std::ranges::partition_point(places, is_before) - places.begin());
  };
  const std::uint64_t first = start_of(number);
  const auto read = [&, count = start_of(number + 1) - first](std::size_t k) {
    return vertices_.at(k).read({first}, {count});
  };
  const auto [x, y, ring] = std::array{read(0), read(1), read(3)};
  std::vector<Ring> rings;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (i == 0 || ring[i] != ring[i - 1]) rings.emplace_back();
    rings.back().push_back({x[i], y[i]});
  }
  const Window window{Polygon::of_oriented(std::move(rings))};
  return latest_.emplace(number, is_torus_.at(number) != 0 ? Window(window.box(), true) : window).second;
}

}  // namespace stipple
