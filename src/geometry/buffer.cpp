// The distance is followed down a tree of squares, each with the segments that can be nearest in it, and its contour is
// traced through the smallest. Joining a shape for each segment would cost their number times their overlaps.
#include "geometry/buffer.hpp"

#include <array>
#include <bit>
#include <cstdint>
#include <deque>
#include <utility>

#include "support/error.hpp"
#include "support/interruption.hpp"
#include "support/numbers.hpp"

namespace stipple {

namespace {

class Contour {
 public:
  Contour(std::span<const Segment> segments, double distance, const Box& frame, double side)
      : distance_(distance), side_(side), frame_(frame.grown(2 * side)) {
    // Odd shares of a cell, so that no node lies on a contour of round numbers.
    origin_ = {frame_.x0 - 1.3819660113 * side, frame_.y0 - 1.2928932188 * side};
    const auto cells = std::bit_ceil(static_cast<std::uint64_t>(std::max(frame_.width(), frame_.height()) / side) + 4);
    descend(0, 0, cells, segments, 0);
    std::ranges::sort(links_, {}, &Link::from);
  }

  std::vector<Ring> rings() const {
    std::vector<Ring> result;
    std::vector<char> is_used(links_.size());
    for (std::size_t start = 0; start < links_.size(); ++start) {
      Ring ring;
      for (std::size_t at = start; std::exchange(is_used.at(at), 1) == 0;) {
        while (ring.size() > 1 && is_straight(ring[ring.size() - 2], ring.back(), links_[at].place)) ring.pop_back();
        ring.push_back(links_[at].place);
        at = std::ranges::lower_bound(links_, links_[at].to, {}, &Link::from) - links_.begin();
      }
      if (ring.size() > 2) result.push_back(std::move(ring));
    }
    return result;
  }

 private:
  /// A stretch of the contour, from one side of a cell to another.
  struct Link {
    std::uint64_t from;
    std::uint64_t to;
    Vertex place;  // on the first
  };

  bool is_straight(Vertex a, Vertex b, Vertex c) const { return Segment{a, c}.distance(b) < 1e-7 * side_; }
  Vertex node(double column, double row) const { return origin_ + side_ * Vertex{column, row}; }
  /// Negative inside. It changes no faster than the place does.
  double level(Vertex place, double nearest) const {
    return std::max(
        {nearest - distance_, frame_.x0 - place.x, place.x - frame_.x1, frame_.y0 - place.y, place.y - frame_.y1});
  }

  /// `near` has the nearest segment of every place in the square of so many cells.
  void descend(std::uint64_t column, std::uint64_t row, std::uint64_t cells, std::span<const Segment> near,
               std::size_t depth) {
    if (cells == 1) {
      trace(column, row, near);
      return;
    }
    if (cells == 64) check_interruption();
    const double half = static_cast<double>(cells) / 2;
    const Vertex centre = node(static_cast<double>(column) + half, static_cast<double>(row) + half);
    const double reach = 1.4143 * half * side_;
    gaps_.resize(near.size());
    std::ranges::transform(near, gaps_.begin(), [&](const Segment& segment) { return segment.distance(centre); });
    const double nearest = std::ranges::min(gaps_);
    if (std::abs(level(centre, nearest)) > reach) return;
    std::vector<Segment>& own = depth < lists_.size() ? lists_[depth] : lists_.emplace_back();
    own.clear();
    for (std::size_t k = 0; k < near.size(); ++k) {
      if (gaps_[k] <= nearest + 2 * reach) own.push_back(near[k]);
    }
    for (std::uint64_t k = 0; k < 4; ++k)
      descend(column + k % 2 * cells / 2, row + k / 2 * cells / 2, cells / 2, own, depth + 1);
  }

  void trace(std::uint64_t column, std::uint64_t row, std::span<const Segment> near) {
    // Corners and sides go anticlockwise from the bottom left.
    const std::array columns{column, column + 1, column + 1, column};
    const std::array rows{row, row, row + 1, row + 1};
    std::array<Vertex, 4> places;
    std::array<double, 4> levels{};
    for (std::size_t k = 0; k < 4; ++k) {
      places.at(k) = node(static_cast<double>(columns.at(k)), static_cast<double>(rows.at(k)));
      double nearest = infinity;
      for (const Segment& segment : near) nearest = std::min(nearest, segment.distance(places.at(k)));
      levels.at(k) = level(places.at(k), nearest);
    }
    const auto is_in = [&](std::size_t k) { return levels.at(k % 4) < 0; };
    const auto name_of = [&](std::size_t side) {
      const std::size_t lower = std::array{0, 1, 3, 0}.at(side % 4);
      return columns.at(lower) << 33 | rows.at(lower) << 1 | side % 2;
    };
    // Where two opposite corners are inside, the middle says whether they are joined.
    const std::size_t turn = levels[0] + levels[1] + levels[2] + levels[3] < 0 ? 1 : 3;
    for (std::size_t k = 0; k < 4; ++k) {
      if (!is_in(k) || is_in(k + 1)) continue;
      std::size_t entry = k + turn;
      while (is_in(entry) || !is_in(entry + 1)) entry += turn;
      const double share = std::clamp(levels.at(k) / (levels.at(k) - levels.at((k + 1) % 4)), 1e-4, 1 - 1e-4);
      links_.push_back({name_of(k), name_of(entry), places.at(k) + share * (places.at((k + 1) % 4) - places.at(k))});
    }
  }

  double distance_;
  double side_;
  Box frame_;
  Vertex origin_;
  std::vector<Link> links_;
  std::deque<std::vector<Segment>> lists_;  // by depth
  std::vector<double> gaps_;
};

}  // namespace

std::vector<Ring> rings_within(std::span<const Segment> segments, double distance, const Box& frame) {
  if (segments.empty() || distance <= 0) return {};
  double total = 0;
  for (const Segment& segment : segments) total += length(segment.to - segment.from);
  if (total > 1e6 * distance)
    throw InputError(
        "the distance is under a millionth of the edge's length.\nGive a larger one, in the units of the points.");
  const double scale = std::min(distance, std::max(frame.width(), frame.height()));
  const double side = std::clamp(std::max(std::min(total / 2000, scale / 16), total / 2e5), scale / 128, scale / 4);
  return Contour(segments, distance, frame, side).rings();
}

}  // namespace stipple
