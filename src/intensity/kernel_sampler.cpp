#include "intensity/kernel_sampler.hpp"

#include <numeric>

#include "intensity/kernel_mass.hpp"
#include "support/ordering.hpp"

namespace stipple {

KernelSampler::KernelSampler(const KernelEstimate& estimate)
    : window_(estimate.window()), bandwidth_(estimate.bandwidth()) {
  const bool is_thin = bandwidth_ > 10 * window_.area() / window_.perimeter();  // few moved points would stay inside
  if (pieces_of_side(window_, bandwidth_ / 4) > (is_thin ? 4e6 : 32768)) {
    sort_points(estimate.points());
    return;
  }
  const Vertex usual = window_.cover_grid(std::max(4096.0, window_.snug_pieces())).cell_size();
  lay_cells(estimate, grid_of_side(window_, std::min(bandwidth_ / 4, std::max(usual.x, usual.y))));
}

void KernelSampler::lay_cells(const KernelEstimate& estimate, const Grid& grid) {
  cell_size_ = grid.cell_size();
  std::vector<Vertex> centroids;
  for_each_piece(window_.edges(), grid, [&](const Piece& piece) {
    const Box box = grid.cell(piece.column, piece.row);
    cells_.push_back({{box.x0, box.y0}, piece.is_whole});
    centroids.push_back(piece.centroid);
    cumulative_.push_back(piece.area);
  });
  std::ranges::transform(cumulative_, estimate.at(centroids), cumulative_.begin(), std::multiplies{});
  std::partial_sum(cumulative_.begin(), cumulative_.end(), cumulative_.begin());
}

void KernelSampler::sort_points(std::span<const Vertex> points) {
  points_.assign(points.begin(), points.end());
  const auto outer = std::ranges::stable_partition(points_, [&](Vertex point) {
    return window_.boundary_distance({point.x, point.y}, 6 * bandwidth_) >= 6 * bandwidth_;
  });
  inner_ = points_.size() - outer.size();
  // The mass is least at a corner. The floor bounds the work, and shorts only the tips of spikes.
  std::vector<Vertex> places(outer.begin(), outer.end());
  for (const Ring& ring : window_.rings()) append(places, ring);
  least_mass_ =
      std::max(0.9 * std::ranges::min(kernel_masses(window_, bandwidth_, places)),
               std::min(2 * pi * square(bandwidth_), 2 * bandwidth_ * window_.area() / window_.perimeter()) / 100);
}

Vertex KernelSampler::draw_from_cells(Random& random) const {
  const double chosen = random.uniform() * cumulative_.back();
  const Cell& cell = cells_[count_below(std::span(cumulative_).first(cells_.size() - 1), chosen)];
  while (true) {
    const double x = cell.corner.x + random.uniform() * cell_size_.x;
    const Point point{x, cell.corner.y + random.uniform() * cell_size_.y};
    if (cell.is_whole || window_.encloses(point)) return {point.x, point.y};
  }
}

void KernelSampler::add_moved(std::size_t tries, Random& random, std::vector<Vertex>& drawn) const {
  const double boost = 2 * pi * square(bandwidth_) / least_mass_;
  const std::size_t outer = points_.size() - inner_;
  const double inner_share =
      static_cast<double>(inner_) / (static_cast<double>(inner_) + boost * static_cast<double>(outer));
  std::vector<std::pair<Vertex, bool>> moved;
  std::vector<Vertex> doubtful;
  for (std::size_t k = 0; k < tries; ++k) {
    const bool is_inner = random.uniform() < inner_share;
    const Vertex from = points_[is_inner ? random.below(inner_) : inner_ + random.below(outer)];
    const double x = from.x + bandwidth_ * random.normal();
    const Point to = window_.wrap({x, from.y + bandwidth_ * random.normal()});
    if (!window_.encloses(to)) continue;
    moved.push_back({{to.x, to.y}, is_inner});
    if (!is_inner) doubtful.push_back({to.x, to.y});
  }
  const std::vector<double> masses = kernel_masses(window_, bandwidth_, doubtful);
  auto mass = masses.begin();
  for (const auto& [place, is_inner] : moved) {
    if (is_inner || random.uniform() * *mass++ < least_mass_) drawn.push_back(place);
  }
}

std::vector<Vertex> KernelSampler::draw(std::size_t count, Random& random) const {
  std::vector<Vertex> drawn;
  while (drawn.size() < count) {
    if (cells_.empty()) {
      add_moved(count - drawn.size() + 64, random, drawn);
    } else {
      drawn.push_back(draw_from_cells(random));
    }
  }
  drawn.resize(count);
  return drawn;
}

}  // namespace stipple
