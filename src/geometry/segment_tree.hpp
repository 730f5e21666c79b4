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
    for (std::size_t at = 0; at < nodes_.size();) {
      const Node& node = nodes_[at];
      const bool meets = node.box.meets(box);
      for (std::size_t k = node.begin; meets && node.is_leaf() && k < node.end; ++k) {
        if (entries_[k].segment.box().meets(box)) visit(entries_[k].index);
      }
      at = meets ? at + 1 : node.next;
    }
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

  void add_node(std::uint32_t begin, std::uint32_t end);
  void approach(std::size_t at, Vertex point, double& least) const;

  std::vector<Entry> entries_;
  std::vector<Node> nodes_;
};

}  // namespace stipple
