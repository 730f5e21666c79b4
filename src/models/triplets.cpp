#include "chain/chain.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

/// Geyer's triplet statistic: the number of triples whose three pairs are all r-close.
class Triangles {
 public:
  explicit Triangles(double radius) : radius_(radius) {}

  static std::array<double, 1> blank() { return {}; }
  void prepare(const DynamicPoints& points) { search_ = points.prepare(radius_); }

  /// The close pairs among the new point's neighbours. An integral asks at one place after another, and so mostly finds
  /// the neighbours that it found before; then only the pairs of those that differ are counted.
  void gain(DynamicPoints& points, const Point& added, Slot except, std::array<double, 1>& out) {
    points.find(added, search_, except, neighbours_);
    if (states_.size() < points.slot_limit()) states_.resize(2 * points.slot_limit());
    for (const Slot slot : neighbours_) states_[slot] = State::wanted;
    const auto stays = [&](const Member& member) {
      return states_[member.slot] == State::wanted && points[member.slot] == member.point;
    };
    const std::size_t staying = std::partition(members_.begin(), members_.end(), stays) - members_.begin();
    if (3 * staying < 2 * members_.size()) {
      members_.clear();
      pairs_ = 0;
    }
    while (members_.size() > staying) {
      const Point leaver = members_.back().point;
      members_.pop_back();
      pairs_ -= close_members(points.window(), leaver);
    }
    for (const Member& member : members_) states_[member.slot] = State::other;
    for (const Slot slot : neighbours_) {
      if (std::exchange(states_[slot], State::other) != State::wanted) continue;
      pairs_ += close_members(points.window(), points[slot]);
      members_.push_back({points[slot], slot});
    }
    out[0] = static_cast<double>(pairs_);
  }

 private:
  enum class State : std::uint8_t { other, wanted };
  struct Member {
    Point point;
    Slot slot;
  };

  std::int64_t close_members(const Window& window, const Point& point) const {
    std::int64_t count = 0;
    for (const Member& member : members_)
      count += window.squared_distance(point, member.point) <= search_.limit ? 1 : 0;
    return count;
  }

  double radius_;
  SearchRadius search_;
  Neighbours neighbours_;
  std::vector<Member> members_;  // the neighbours of the last place, as they were then
  std::int64_t pairs_ = 0;       // among them
  std::vector<State> states_;    // by slot
};

Model read_triplets(const Setting& setting, const Names& /*types*/) {
  Model model = read_beta_and_gamma(setting, true);
  const double r = setting.at("r").positive();
  model.gibbs = make_gibbs(Triangles(r), r, r);
  model.gibbs->instability = unstable_above_one;
  return model;
}

}  // namespace

ModelEntry triplets_model() {
  return {{"triplets", "a factor gamma for each three points that are all r-close",
           gibbs_keys({{"r", "interaction distance"}})},
          read_triplets};
}

}  // namespace stipple
