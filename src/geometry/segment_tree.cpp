#include "geometry/segment_tree.hpp"

#include <array>

namespace stipple {

SegmentTree::SegmentTree(std::span<const Segment> segments) {
  for (const Segment& segment : segments) entries_.push_back({segment, entries_.size()});
  if (!entries_.empty()) add_node(0, entries_.size());
}

void SegmentTree::add_node(std::uint32_t begin, std::uint32_t end) {
  Box box = entries_[begin].segment.box();
  for (std::size_t k = begin; k < end; ++k) box = box.with(entries_[k].segment.box());
  const std::size_t own = nodes_.size();
  if (!nodes_.emplace_back(Node{box, begin, end, 0}).is_leaf()) {
    const std::uint32_t middle = begin + (end - begin) / 2;
    const auto axis = box.width() > box.height() ? &Vertex::x : &Vertex::y;
    std::nth_element(entries_.begin() + begin, entries_.begin() + middle, entries_.begin() + end,
                     [axis](const Entry& a, const Entry& b) {
                       return a.segment.from.*axis + a.segment.to.*axis < b.segment.from.*axis + b.segment.to.*axis;
                     });
    add_node(begin, middle);
    add_node(middle, end);
  }
  nodes_[own].next = nodes_.size();
}

double SegmentTree::distance(Vertex point, double most) const {
  if (!nodes_.empty()) approach(0, point, most);
  return most;
}

void SegmentTree::approach(std::size_t at, Vertex point, double& least) const {
  const Node& node = nodes_[at];
  if (node.is_leaf()) {
    for (std::size_t k = node.begin; k < node.end; ++k) least = std::min(least, entries_[k].segment.distance(point));
    return;
  }
  const std::array<std::size_t, 2> children{at + 1, nodes_[at + 1].next};
  const std::array gaps{nodes_[children[0]].box.squared_gap(point), nodes_[children[1]].box.squared_gap(point)};
  const std::size_t near = gaps[1] < gaps[0] ? 1 : 0;
  if (gaps[near] <= least * least * (1 + 1e-9)) approach(children[near], point, least);
  if (gaps[1 - near] <= least * least * (1 + 1e-9)) approach(children[1 - near], point, least);
}

}  // namespace stipple
