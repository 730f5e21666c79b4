#include "geometry/overlay.hpp"

#include <unordered_map>

#include "geometry/lattice.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace stipple {

namespace {

/// The result is where the first's winding number, the second's times `sign`, and `offset` add up to 1 or more.
struct Rule {
  int sign;
  int offset;

  bool holds(bool in_first, bool in_second) const { return (in_first ? 1 : 0) + (in_second ? sign : 0) + offset > 0; }
};

bool come_near(const Segment& a, const Segment& b, double near) {
  const auto parts = [](const Segment& line, const Segment& other) {
    return cross(line.to - line.from, other.from - line.from) * cross(line.to - line.from, other.to - line.from) < 0;
  };
  return (parts(a, b) && parts(b, a)) ||
         std::min({a.distance(b.from), a.distance(b.to), b.distance(a.from), b.distance(a.to)}) <= near;
}

using RingFlags = std::array<std::vector<char>, 2>;

/// By operand and ring, whether it comes near the other operand's boundary.
RingFlags find_meeting(const std::array<std::vector<Ring>, 2>& rings, double near) {
  RingFlags meets{std::vector<char>(rings[0].size()), std::vector<char>(rings[1].size())};
  const std::vector<Segment> edges = edges_of(rings[1]);
  std::vector<std::size_t> owners;
  for (std::size_t k = 0; k < rings[1].size(); ++k) owners.resize(owners.size() + rings[1][k].size(), k);
  const SegmentTree tree(edges);
  for (std::size_t k = 0; k < rings[0].size(); ++k) {
    for (const Segment& edge : edges_of({rings[0][k]})) {
      tree.for_each_meeting(edge.box().grown(near), [&](std::size_t other) {
        if (meets[0][k] + meets[1][owners[other]] < 2 && come_near(edge, edges[other], near))
          meets[0][k] = meets[1][owners[other]] = 1;
      });
    }
  }
  return meets;
}

/// Adds the rings that may lie round a flagged one, without which its winding would be wrong.
void add_enclosing(const std::array<std::vector<Ring>, 2>& rings, RingFlags& flags) {
  std::vector<Segment> diagonals;
  for (const int side : {0, 1}) {
    for (std::size_t k = 0; k < rings.at(side).size(); ++k) {
      const Box box = bounding_box(rings.at(side)[k]);
      if (flags.at(side)[k] != 0) diagonals.push_back({{box.x0, box.y0}, {box.x1, box.y1}});
    }
  }
  if (diagonals.empty()) return;
  const SegmentTree tree(diagonals);
  for (const int side : {0, 1}) {
    for (std::size_t k = 0; k < rings.at(side).size(); ++k) {
      const Box box = bounding_box(rings.at(side)[k]);
      tree.for_each_meeting(box, [&](std::size_t other) {
        if (box.holds(diagonals[other].from) && box.holds(diagonals[other].to)) flags.at(side)[k] = 1;
      });
    }
  }
}

/// The rings of the result, from those of the operands that have to be cut. With `restores`, coordinates that came from
/// those are theirs again, and not the lattice's.
std::vector<Ring> cut_rings(const std::vector<Ring>& tangled, int offset, const Box& frame, bool restores) {
  const Lattice lattice(frame);
  std::array<std::unordered_map<double, double>, 2> originals;
  const auto position = [&](Vertex place) {
    const Vertex own{std::round(lattice.position(place).x), std::round(lattice.position(place).y)};
    if (restores) {
      originals[0].try_emplace(own.x, place.x);
      originals[1].try_emplace(own.y, place.y);
    }
    return own;
  };
  std::vector<Segment> edges = edges_of(tangled);
  for (Segment& edge : edges) edge = {position(edge.from), position(edge.to)};
  for (const Segment& side : offset < 0 ? Window(frame).edges() : std::vector<Segment>{})
    edges.push_back({lattice.position(side.to), lattice.position(side.from)});
  const auto is_sliver = [](const Ring& ring) {
    double perimeter = 0;
    for (const Segment& edge : edges_of({ring})) perimeter += length(edge.to - edge.from);
    return std::abs(signed_area(ring)) < 4 * perimeter;
  };
  std::vector<Ring> rings;
  for (Face& face : wound_faces(edges)) {
    for (std::size_t k = 0; k < face.size() && !is_sliver(face[0]); ++k) {
      if (is_sliver(face[k])) continue;
      Ring& ring = rings.emplace_back(face[k]);
      if ((signed_area(ring) > 0) != (k == 0)) std::ranges::reverse(ring);
      for (Vertex& vertex : ring) {
        const auto [x, y] = std::pair(originals[0].find(vertex.x), originals[1].find(vertex.y));
        vertex = lattice.place(vertex);
        vertex = {x != originals[0].end() ? x->second : vertex.x, y != originals[1].end() ? y->second : vertex.y};
      }
    }
  }
  return rings;
}

/// Most rings of a large outline meet none of the other's, and are kept or dropped whole.
Area overlay(const Window& first, const Window& second, Rule rule) {
  const Box box = first.box().with(second.box());
  const double extent = std::max(box.width(), box.height());
  std::array rings{first.rings(), second.rings()};
  RingFlags is_tangled = find_meeting(rings, 1e-6 * extent);
  add_enclosing(rings, is_tangled);
  std::vector<Ring> tangled;
  std::vector<Ring> kept;
  for (const int side : {0, 1}) {
    for (std::size_t k = 0; k < rings.at(side).size(); ++k) {
      Ring& ring = rings.at(side)[k];
      const bool is_in_other = (side == 0 ? second : first).encloses({ring[0].x, ring[0].y});
      if (side == 1 && rule.sign < 0) std::ranges::reverse(ring);
      if (is_tangled.at(side)[k] != 0) {
        tangled.push_back(std::move(ring));
      } else if (side == 0 ? rule.holds(true, is_in_other) != rule.holds(false, is_in_other)
                           : rule.holds(is_in_other, true) != rule.holds(is_in_other, false)) {
        kept.push_back(std::move(ring));
      }
    }
  }
  // Where rounding has left two edges crossed, a coarser lattice avoids that.
  for (int attempt = 0;; ++attempt) {
    std::vector<Ring> all = cut_rings(
        tangled, rule.offset, box.grown(attempt < 2 ? extent / 64 : std::ldexp(extent, attempt - 2)), attempt == 0);
    append(all, kept);
    try {
      return area_within(std::move(all));
    } catch (const InputError&) {
      if (attempt == 5)
        throw InputError("its boundary runs too close to another's to be cut by it.\nMove or resize it slightly.");
    }
  }
}

}  // namespace

Area area_within(std::vector<Ring> rings) {
  if (rings.empty()) return std::nullopt;
  Polygon polygon = Polygon::of_oriented(std::move(rings));
  return polygon.area() < 1e-6 * polygon.box().area() ? std::nullopt : Area(Window(std::move(polygon)));
}

Area common_part(const Area& first, const Area& second) {
  if (!first || !second || !first->box().meets(second->box())) return std::nullopt;
  for (const auto& [inner, outer] : {std::tie(*first, *second), std::tie(*second, *first)}) {
    const Box room = outer.box().grown(1e-8 * std::max(inner.box().width(), inner.box().height()));
    if (outer.polygon() == nullptr && room.with(inner.box()) == room) return inner.without_torus();
  }
  if (first->polygon() != nullptr || second->polygon() != nullptr) return overlay(*first, *second, {1, -1});
  const auto& [a, b] = std::tie(first->box(), second->box());
  const Box both{std::max(a.x0, b.x0), std::min(a.x1, b.x1), std::max(a.y0, b.y0), std::min(a.y1, b.y1)};
  return both.shorter_side() > 1e-8 * a.shorter_side() + 1e5 * first->tolerance() ? Area(Window(both)) : std::nullopt;
}

Area own_part(const Area& first, const Area& second) {
  if (!first) return std::nullopt;
  return second ? overlay(*first, *second, {-1, 0}) : first->without_torus();
}

Area united(const Area& first, const Area& second) {
  return first && second ? overlay(*first, *second, {1, 0}) : first ? first : second;
}

}  // namespace stipple
