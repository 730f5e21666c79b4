// A Gaussian is the convolution of two narrower ones, and on a lattice of 0.6 bandwidths that integral is a sum, to
// 10^-6. So each source is spread over the nearest nodes, and each target gathers from them. No term is negative, so
// small sums keep their precision, as they would not through a Fourier transform. Only tiles with targets are laid out.
#include "intensity/gaussian_sums.hpp"

#include <cstring>
#include <numeric>

#include "search/point_grid.hpp"
#include "support/huge_pages.hpp"

namespace stipple {
namespace {

constexpr std::int64_t width = kernels::lanes;  // the nodes that one place touches along an axis
constexpr std::int64_t tile = 224;
constexpr double node_spacing = 0.6;
constexpr std::size_t table_steps = 256;

using Pair = double __attribute__((vector_size(16)));
using kernels::Stencil;

Pair load(const double* from) {
  Pair pair;
  std::memcpy(&pair, from, sizeof pair);
  return pair;
}

/// exp(-d^2 / (2 sd^2)), summed over the turns of a circle.
double wrapped_gaussian(double d, double sd, double period) {
  if (sd > period) return sd * std::sqrt(2 * pi) / period;
  double sum = 0;
  for (int turn = -7; turn <= 7; ++turn) sum += std::exp(-square((d + turn * period) / sd) / 2);
  return sum;
}

/// The nodes along x or y. A side of a torus that one stencil would span has just its 16 nodes.
class Axis {
 public:
  Axis(double start, double extent, double bandwidth, bool is_periodic)
      : bandwidth_(bandwidth),
        extent_(extent),
        wraps_(is_periodic && extent <= width * node_spacing * bandwidth),
        spacing_(wraps_ ? extent / width : node_spacing * bandwidth),
        start_(start),
        last_(wraps_ ? 0 : static_cast<std::int64_t>(extent / spacing_) + 2 * margin) {
    static const std::vector<Stencil> plain = tabulate(node_spacing, infinity);
    if (wraps_) own_ = tabulate(spacing_ / bandwidth, width);
    table_ = wraps_ ? own_.data() : plain.data();
  }

  /// The number of nodes at which a stencil may start.
  std::int64_t size() const { return last_ + 1; }
  /// How far beyond the box a periodic image can matter.
  double image_reach() const { return wraps_ ? -1 : width * spacing_; }
  std::int64_t first_node(double x) const { return wraps_ ? 0 : static_cast<std::int64_t>(position(x)); }

  /// Returns the first node.
  std::int64_t stencil(double x, Stencil& weights) const {
    const double at = position(x);
    const auto node = static_cast<std::int64_t>(at);
    const double fine = (at - static_cast<double>(node)) * table_steps;
    const auto step = static_cast<std::int64_t>(fine);
    kernels_.blend(table_[step], table_[step + 1], fine - static_cast<double>(step), weights);
    if (!wraps_) return node;
    std::ranges::rotate(weights, weights.end() - node % width);
    return 0;
  }

  double kernel(double d) const {
    return wraps_ ? wrapped_gaussian(d, bandwidth_, extent_) : std::exp(-square(d / bandwidth_) / 2);
  }

 private:
  static constexpr std::int64_t margin = width + 1;

  /// By the place's fraction of the way from the stencil's eighth node to its ninth. `period` is in nodes.
  static std::vector<Stencil> tabulate(double spacing, double period) {
    const double sd = std::sqrt(0.5) / spacing;
    const double scale = std::sqrt(spacing / std::sqrt(pi / 2));
    std::vector<Stencil> table(table_steps + 1);
    for (std::size_t step = 0; step <= table_steps; ++step) {
      for (std::size_t k = 0; k < width; ++k) {
        const double d = static_cast<double>(k) - 7 - static_cast<double>(step) / table_steps;
        table[step][k] = scale * (std::isinf(period) ? std::exp(-square(d / sd) / 2) : wrapped_gaussian(d, sd, period));
      }
    }
    return table;
  }

  double position(double x) const {
    return std::clamp((x - start_) / spacing_ + margin, 0.0, static_cast<double>(wraps_ ? 3 * width : last_));
  }

  const kernels::Table& kernels_ = kernels::active();
  double bandwidth_;
  double extent_;
  bool wraps_;
  double spacing_;
  double start_;
  std::int64_t last_;
  std::vector<Stencil> own_;
  const Stencil* table_;
};

/// Places by tile, each with its index.
using Tiled = std::vector<std::pair<std::uint64_t, std::uint32_t>>;

class Lattice {
 public:
  Lattice(const Window& window, double bandwidth, std::span<const Vertex> sources, std::span<const double> weights)
      : across(window.box().x0, window.box().width(), bandwidth, window.is_torus()),
        up(window.box().y0, window.box().height(), bandwidth, window.is_torus()),
        stride_(std::min(across.size(), tile) + 3 * width),
        sources_(sources),
        weights_(weights) {
    if (window.is_torus()) add_images(window.box());
    source_tiles_ = tiled(sources_);
  }

  /// With `less_own`, each target is a source, whose own term is left out.
  std::vector<double> sums(std::span<const Vertex> targets, bool less_own, const SpareCores& cores) const {
    std::vector<double> result(targets.size());
    const Tiled order = tiled(targets);
    std::vector<std::size_t> starts;
    for (std::size_t i = 0; i < order.size(); ++i) {
      if (i == 0 || order[i].first != order[i - 1].first) starts.push_back(i);
    }
    const std::size_t tiles = starts.size();
    starts.push_back(order.size());
    const std::size_t shares = std::clamp<std::size_t>(targets.size() / 8192, std::min<std::size_t>(tiles, 1), tiles);
    cores.for_each(shares, [&](std::size_t share) {
      std::vector<double> nodes(stride_ * (std::min(up.size(), tile) + 3 * width));
      for (std::size_t t = tiles * share / shares; t < tiles * (share + 1) / shares; ++t) {
        const std::uint64_t key = order[starts[t]].first;
        const Corner corner{static_cast<std::int64_t>(key & UINT32_MAX) * tile - width,
                            static_cast<std::int64_t>(key >> 32) * tile - width};
        const std::vector<std::int64_t> touched = spread(key, corner, nodes);
        if (touched.empty()) continue;
        gather(targets, std::span(order).subspan(starts[t], starts[t + 1] - starts[t]), corner, nodes, less_own,
               result);
        if (touched.size() * width * width > nodes.size()) std::ranges::fill(nodes, 0);
        for (std::size_t k = 0; touched.size() * width * width <= nodes.size() && k < touched.size() * width; ++k)
          std::fill_n(&nodes[touched[k / width] + k % width * stride_], width, 0);
      }
    });
    return result;
  }

  bool is_one_tile() const { return across.size() <= tile && up.size() <= tile; }

  /// The same sums in one tile, where the pixels of a column share a stencil.
  std::vector<double> sums(const Pixels& pixels) const {
    std::vector<double> nodes(stride_ * (up.size() + 3 * width));
    spread(0, {-width, -width}, nodes);
    std::vector<Stencil> stencils(pixels.grid().columns);
    std::vector<std::int64_t> starts(stencils.size());
    for (std::int64_t column = 0; column < std::ssize(stencils); ++column)
      starts[column] = across.stencil(pixels.centre(column, 0).x, stencils[column]) + width;
    std::vector<double> result;
    reserve_huge_pages(result, pixels.size());
    std::array<double, tile + 4 * width> collapsed;
    Stencil y;
    for (const Pixels::Run& run : pixels.runs()) {
      const double* const line = &nodes[(up.stencil(pixels.centre(0, run.row).y, y) + width) * stride_];
      for (std::int64_t at = starts[run.column]; at < starts[run.column + run.length - 1] + width; at += width)
        kernels_.collapse(y, line + at, stride_, &collapsed[at]);
      for (std::int64_t column = run.column; column < run.column + run.length; ++column)
        result.push_back(dot(&collapsed[starts[column]], stencils[column].data()));
    }
    return result;
  }

  const Axis across;
  const Axis up;

 private:
  struct Corner {
    std::int64_t column;
    std::int64_t row;
  };

  void add_images(const Box& box) {
    images_.assign(sources_.begin(), sources_.end());
    image_weights_.assign(weights_.begin(), weights_.end());
    const auto copy_along = [&](double Vertex::* coordinate, double low, double high, double reach) {
      for (std::size_t i = 0, end = images_.size(); i < end; ++i) {
        for (const double side : {-1.0, 1.0}) {
          Vertex image = images_[i];
          if ((side > 0 ? image.*coordinate - low : high - image.*coordinate) > reach || reach < 0) continue;
          image.*coordinate += side * (high - low);
          images_.push_back(image);
          if (!weights_.empty()) image_weights_.push_back(image_weights_[i]);
        }
      }
    };
    copy_along(&Vertex::x, box.x0, box.x1, across.image_reach());
    copy_along(&Vertex::y, box.y0, box.y1, up.image_reach());
    sources_ = images_;
    weights_ = image_weights_;
  }

  Tiled tiled(std::span<const Vertex> places) const {
    Tiled order(places.size());
    const bool is_one = is_one_tile();
    for (std::uint32_t i = 0; i < places.size(); ++i) {
      order[i] = {is_one ? 0 : up.first_node(places[i].y) / tile << 32 | across.first_node(places[i].x) / tile, i};
    }
    if (!is_one) std::ranges::sort(order);
    return order;
  }

  /// Returns where each source's stencil starts.
  std::vector<std::int64_t> spread(std::uint64_t key, Corner corner, std::vector<double>& nodes) const {
    std::vector<std::int64_t> touched;
    const std::uint64_t column = key & UINT32_MAX;
    Stencil x;
    Stencil y;
    for (std::uint64_t row = std::max<std::uint64_t>(key >> 32, 1) - 1; row <= (key >> 32) + 1; ++row) {
      auto source = std::ranges::lower_bound(source_tiles_, (row << 32) + std::max<std::uint64_t>(column, 1) - 1, {},
                                             &Tiled::value_type::first);
      for (; source != source_tiles_.end() && source->first <= (row << 32) + column + 1; ++source) {
        const Vertex place = sources_[source->second];
        const auto is_far = [](std::int64_t node) { return node <= 0 || node >= tile + 2 * width - 1; };
        if (source->first != key &&
            (is_far(across.first_node(place.x) - corner.column) || is_far(up.first_node(place.y) - corner.row)))
          continue;
        touched.push_back((up.stencil(place.y, y) - corner.row) * stride_ + across.stencil(place.x, x) - corner.column);
        kernels_.spread(x, y, weights_.empty() ? 1 : weights_[source->second], &nodes[touched.back()], stride_);
      }
    }
    return touched;
  }

  static double dot(const double* a, const double* b) {
    std::array<Pair, 2> sums{};
#pragma GCC unroll 8
    for (std::size_t k = 0; k < width / 2; ++k) sums[k % 2] += load(a + 2 * k) * load(b + 2 * k);
    return (sums[0] + sums[1])[0] + (sums[0] + sums[1])[1];
  }

  /// Targets that follow each other in one row, as pixels do, share the sums over the rows of their stencils.
  void gather(std::span<const Vertex> targets, std::span<const Tiled::value_type> own, Corner corner,
              const std::vector<double>& nodes, bool less_own, std::vector<double>& result) const {
    std::array<double, tile + 4 * width> collapsed;
    std::int64_t begin = 0;  // the part of it that holds for this y
    std::int64_t end = 0;
    const double* line = nullptr;
    double latest = undefined;
    Stencil x;
    Stencil y;
    for (const auto& [key, index] : own) {
      const Vertex place = targets[index];
      if (place.y != latest) {
        line = &nodes[(up.stencil(latest = place.y, y) - corner.row) * stride_];
        end = 0;
      }
      const std::int64_t column = across.stencil(place.x, x) - corner.column;
      if (column < begin || column > end) begin = end = column;
      for (; end < column + width; end += width) kernels_.collapse(y, line + end, stride_, &collapsed[end]);
      result[index] = dot(&collapsed[column], x.data());
      if (less_own) result[index] -= dot(x.data(), x.data()) * dot(y.data(), y.data());
    }
  }

  const kernels::Table& kernels_ = kernels::active();
  std::size_t stride_;
  std::span<const Vertex> sources_;
  std::span<const double> weights_;
  std::vector<Vertex> images_;  // the sources, then their copies about a torus
  std::vector<double> image_weights_;
  Tiled source_tiles_;
};

}  // namespace

std::vector<double> gaussian_sums(const Window& window, double bandwidth, std::span<const Vertex> sources,
                                  std::span<const double> weights, std::span<const Vertex> targets,
                                  const SpareCores& cores) {
  return Lattice(window, bandwidth, sources, weights).sums(targets, false, cores);
}

std::vector<double> gaussian_sums(const Window& window, double bandwidth, std::span<const Vertex> sources,
                                  const Pixels& targets, const SpareCores& cores) {
  const Lattice lattice(window, bandwidth, sources, {});
  const bool shares_columns = lattice.is_one_tile() && std::cmp_less(targets.grid().columns, targets.size());
  return shares_columns ? lattice.sums(targets) : lattice.sums(targets.centres(), false, cores);
}

std::vector<double> gaussian_sums_of_others(const Window& window, double bandwidth, std::span<const Vertex> places,
                                            const SpareCores& cores) {
  const Lattice lattice(window, bandwidth, places, {});
  std::vector<double> sums = lattice.sums(places, true, cores);
  // A place with no other within 3.7 bandwidths is beyond the lattice's precision. Such places lie apart, so summing
  // their terms one by one visits each source a few times at most.
  const double faint = 1e-3 * lattice.across.kernel(0) * lattice.up.kernel(0);
  if (places.empty() || std::ranges::min(sums) >= faint) return sums;
  Pattern pattern(places.size());
  std::ranges::transform(places, pattern.begin(), [](Vertex place) { return Point{place.x, place.y}; });
  const PointGrid grid(pattern, any_type, window);
  Distances found{.wants_offsets = true};
  for (const std::size_t i : grid.members()) {
    if (sums[i] >= faint) continue;
    sums[i] = 0;
    const double nearest = grid.nearest(pattern[i], 39 * bandwidth, i, found, 8 * bandwidth);
    if (std::isinf(nearest)) continue;
    grid.within(pattern[i], std::hypot(nearest, 7 * bandwidth), i, found);
    for (std::size_t k = 0; k < found.count; ++k)
      sums[i] += lattice.across.kernel(found.dx[k]) * lattice.up.kernel(found.dy[k]);
  }
  return sums;
}

double least_bandwidth(const Window& window) {
  return std::max(1e-10 * std::max(window.box().width(), window.box().height()), 100 * window.tolerance());
}

}  // namespace stipple
