// A Delaunay triangle is open if its circumradius is the disc's or more. The closing is the other triangles, less the
// cap that the disc cuts off beside each edge that they share with an open one (Edelsbrunner et al. 1983). Boost works
// in whole numbers, so ties and coincident points need no care here.
#include "geometry/closing.hpp"

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/polygon/point_data.hpp>
#include <boost/polygon/voronoi.hpp>

#include "geometry/lattice.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

namespace bp = boost::polygon;
using Node = bp::point_data<int>;
using Diagram = bp::voronoi_diagram<double>;

constexpr std::size_t most_arcs = 400'000;

Node rounded(Vertex position) {
  return {static_cast<int>(std::lround(position.x)), static_cast<int>(std::lround(position.y))};
}
Vertex position_of(const Node& node) { return {static_cast<double>(node.x()), static_cast<double>(node.y())}; }

/// Which cells of a grid hold a point. They are so small that an empty disc's centre lies in an empty cell, so only the
/// points near one need be triangulated. A grid that would take too much memory is left empty, which costs only time.
class Crowding {
 public:
  Crowding(const std::vector<Node>& nodes, Vertex extent, double radius) : side_(radius / 1.5) {
    const Vertex cells{std::floor(extent.x / side_) + 1, std::floor(extent.y / side_) + 1};
    if (cells.x * cells.y > 64 * static_cast<double>(nodes.size())) return;
    columns_ = static_cast<std::size_t>(cells.x);
    rows_ = static_cast<std::size_t>(cells.y);
    is_held_.resize(columns_ * rows_);
    for (const Node& node : nodes) is_held_[cell_of(position_of(node)).value()] = true;
    is_deep_.resize(is_held_.size());
    for (std::size_t row = 2; row + 2 < rows_; ++row) {
      for (std::size_t column = 2; column + 2 < columns_; ++column) {
        bool is_deep = true;
        for (std::size_t k = 0; k < 25 && is_deep; ++k)
          is_deep = is_held_[(row + k / 5 - 2) * columns_ + column + k % 5 - 2];
        is_deep_[row * columns_ + column] = is_deep;
      }
    }
  }

  bool is_held(Vertex position) const { return is_set(is_held_, position); }
  /// Whether no empty cell is within the radius.
  bool is_deep(Vertex position) const { return is_set(is_deep_, position); }

 private:
  std::optional<std::size_t> cell_of(Vertex position) const {
    const Vertex cell{std::floor(position.x / side_), std::floor(position.y / side_)};
    if (!(cell.x >= 0 && cell.y >= 0 && cell.x < static_cast<double>(columns_) && cell.y < static_cast<double>(rows_)))
      return std::nullopt;
    return static_cast<std::size_t>(cell.y) * columns_ + static_cast<std::size_t>(cell.x);
  }
  bool is_set(const std::vector<bool>& flags, Vertex position) const {
    const std::optional<std::size_t> cell = cell_of(position);
    return cell && flags[*cell];
  }

  double side_;
  std::size_t columns_ = 0;
  std::size_t rows_ = 0;
  std::vector<bool> is_held_;
  std::vector<bool> is_deep_;
};

/// The edges between closed and open triangles, with the closed ones on their left, and the open ones' vertices.
struct Rim {
  std::vector<Segment> edges;
  std::vector<Node> touching;  // sorted
};

Rim find_rim(const std::vector<Node>& nodes, Vertex extent, double radius) {
  const Crowding crowding(nodes, extent, radius);
  std::vector<Node> sites;
  std::ranges::copy_if(nodes, std::back_inserter(sites),
                       [&](const Node& node) { return !crowding.is_deep(position_of(node)); });
  std::ranges::sort(sites, std::less{});
  sites.erase(std::ranges::unique(sites).begin(), sites.end());
  Diagram diagram;
  bp::construct_voronoi(sites.begin(), sites.end(), &diagram);
  const auto site_of = [&](const Diagram::edge_type& edge) { return position_of(sites[edge.cell()->source_index()]); };
  // A large triangle whose centre is in a held cell only spans the deep points that were left out.
  const auto is_open = [&](const Diagram::vertex_type* vertex) {
    if (vertex == nullptr) return true;
    const Vertex centre{vertex->x(), vertex->y()};
    return length(centre - site_of(*vertex->incident_edge())) >= radius * (1 - 1e-12) && !crowding.is_held(centre);
  };
  Rim rim;
  std::vector<char> touches(sites.size(), diagram.edges().empty() ? 1 : 0);
  for (const Diagram::edge_type& edge : diagram.edges()) {
    if (!is_open(edge.vertex0())) continue;
    touches[edge.cell()->source_index()] = 1;
    if (!is_open(edge.vertex1())) rim.edges.push_back({site_of(edge), site_of(*edge.twin())});
  }
  for (std::size_t k = 0; k < sites.size(); ++k) {
    if (touches[k] != 0) rim.touching.push_back(sites[k]);
  }
  return rim;
}

/// Halves the arc that bulges to the chord's left until it is flat. Square roots give the same bits on any machine.
void add_arc(const Segment& chord, double radius, double flatness, std::vector<Segment>& edges) {
  const Vertex along = chord.to - chord.from;
  const double half_squared = dot(along, along) / 4;
  const double bulge = half_squared / (radius + std::sqrt(std::max(square(radius) - half_squared, 0.0)));
  if (bulge > flatness) {
    const Vertex middle = 0.5 * (chord.from + chord.to) + bulge / length(along) * Vertex{-along.y, along.x};
    add_arc({chord.from, middle}, radius, flatness, edges);
    add_arc({middle, chord.to}, radius, flatness, edges);
    return;
  }
  edges.push_back(chord);
}

/// Arcs cross one another where the closing is thin. It is the part that they wind round.
std::vector<Face> faces_within(const Rim& rim, double radius, double flatness, const Lattice& lattice) {
  std::vector<Segment> edges;
  for (const Segment& edge : rim.edges) add_arc(edge, radius, flatness, edges);
  const auto is_speck = [&](const Ring& ring) {
    return std::abs(signed_area(ring)) < square(1e-2 * flatness * lattice.step());
  };
  std::vector<Face> faces = wound_faces(edges);
  for (Face& face : faces) {
    for (Ring& ring : face) std::ranges::transform(ring, ring.begin(), [&](Vertex own) { return lattice.place(own); });
    if (is_speck(face[0])) face.clear();
    std::erase_if(face, is_speck);
  }
  std::erase(faces, Face{});
  return faces;
}

}  // namespace

Closing close_by_disc(const Pattern& pattern, double radius) {
  Closing result{.touches = std::vector<char>(pattern.size(), 1)};
  const Box box = pattern.empty() ? Box{} : bounding_box(pattern);
  if (!(box.shorter_side() > 0)) return result;
  const Lattice lattice(box);
  std::vector<Node> nodes;
  nodes.reserve(pattern.size());
  for (const Point& point : pattern) nodes.push_back(rounded(lattice.position({point.x, point.y})));
  const double reach = std::min(radius / lattice.step(), 1e18);
  const Rim rim = find_rim(nodes, lattice.position({box.x1, box.y1}) + Vertex{1, 1}, reach);
  if (rim.edges.size() > most_arcs)
    throw InputError(
        "the `radius` is so small that the outline follows the gaps between the points.\nGive a larger one.");
  // Where rounding has left two edges crossed, other chords avoid that.
  const double flatness = std::max(std::min(reach, box.shorter_side() / lattice.step() / 8) / 500, 4.0);
  for (int attempt = 0; !result.window; ++attempt) {
    std::vector<Face> faces = faces_within(rim, reach, std::ldexp(flatness, -attempt), lattice);
    if (faces.empty()) return result;
    try {
      result.window.emplace(Polygon(std::move(faces)));
    } catch (const InputError&) {
      if (attempt == 3) throw;
    }
  }
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    result.touches[i] =
        std::ranges::binary_search(rim.touching, nodes[i], std::less{}) || !result.window->contains(pattern[i]) ? 1 : 0;
  }
  return result;
}

}  // namespace stipple
