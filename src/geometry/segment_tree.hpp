#pragma once

#include <cstdint>
#include <span>

#include "geometry/plane.hpp"

namespace stipple {

/// Segments in nested boxes, for finding those near a place.
class SegmentTree {
 public:
  SegmentTree() = default;
  explicit SegmentTree(std::span<const Segment> segments);

  /// Calls visit(index) for each segment whose own box meets this one, in no particular order.
  template <class Visit>
  void for_each_meeting(const Box& box, Visit visit) const {
    for_each_in_leaves([&](const Box& own) { return own.meets(box); },
                       [&](const Entry& entry) {
                         if (entry.segment.box().meets(box)) visit(entry.index);
                       });
  }
  /// The same for those within a distance of a point, and some others beside them.
  template <class Visit>
  void for_each_near(Vertex point, double distance, Visit visit) const {
    for_each_in_leaves([&](const Box& own) { return own.squared_gap(point) <= distance * distance * (1 + 1e-9); },
                       [&](const Entry& entry) { visit(entry.index); });
  }

  /// The distance to the nearest segment, or `most` if none is nearer.
  double distance(Vertex point, double most) const;

 private:
  struct Entry {
    Segment segment;
    std::size_t index;
  };
  /// Its first child follows it, and the second follows the first one's descendants.
  struct Node {
    Box box;
    std::uint32_t begin;
    std::uint32_t end;
    std::uint32_t next;  // after its descendants

    bool is_leaf() const { return end - begin <= 4; }
  };

  template <class Test, class Visit>
  void for_each_in_leaves(Test test, Visit visit) const {
    for (std::size_t at = 0; at < nodes_.size();) {
      const Node& node = nodes_[at];
      const bool passes = test(node.box);
      for (std::size_t k = node.begin; passes && node.is_leaf() && k < node.end; ++k) visit(entries_[k]);
      at = passes ? at + 1 : node.next;
    }
  }
  void add_node(std::uint32_t begin, std::uint32_t end);
  void approach(std::size_t at, Vertex point, double& least) const;

  std::vector<Entry> entries_;
  std::vector<Node> nodes_;
};

}  // namespace stipple
