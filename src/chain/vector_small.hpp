// A small pattern and its statistic. vector_chain.cpp includes this once for each vector target.

namespace stipple::HWY_NAMESPACE {

/// Searches every point, and has no branch on what it finds or on the verdict.
template <class Statistic>
class SmallPattern {
 public:
  using Spot = Lanes::Spot;
  using Site = Centre;
  static constexpr bool marked = Statistic::marked;
  static constexpr bool has_radii = std::is_base_of_v<DiscReach, Statistic>;
  static constexpr bool always_stretches = false;

  SmallPattern(const Start& start, const Scale& scale)
      : lanes_(start.proposer.window, scale, Statistic::band(start, scale)),
        statistic_(start, scale),
        largest_radius_(Statistic::range(start) / 2) {}

  int size() const { return lanes_.size(); }
  /// How many steps are sure to fit.
  int room(bool only_moves) const { return only_moves ? longest_batch : capacity - size(); }
  bool fits(double radius) const { return !has_radii || radius <= largest_radius_; }
  Point operator[](int index) const { return lanes_[index]; }
  int type(int index) const { return marked ? lanes_.type(index) : 0; }
  Statistic& statistic() { return statistic_; }
  const Statistic& statistic() const { return statistic_; }

  HWY_INLINE Centre site(int index) const { return lanes_.centre(index); }
  /// From a word of the window's lattice, or from a Point.
  template <class Location>
  HWY_INLINE void locate(const Location& location, Spot& spot) const {
    lanes_.locate(location, spot);
  }
  HWY_INLINE Centre propose(const Spot& spot, int type, double radius) {
    if constexpr (marked) lanes_.propose_marks(type, radius);
    return lanes_.propose(spot, statistic_.mark({.radius = radius, .type = type}));
  }

  template <Step step, Care care>
  HWY_INLINE Weight change(const Centre& from, const Centre& to) {
    Search<step, care> search(lanes_, from, to);
    const Weight weight = statistic_.change(search);
    if (search.is_doubtful()) [[unlikely]]
      return change_exactly<step>(from.index, to.x, to.y, to.mark);
    return weight;
  }

  /// The last point takes the lane of one that dies, as it takes its place in Chain's list.
  template <Step step>
  HWY_INLINE void settle(std::int64_t mask, const Centre& from, const Centre& to) {
    const Verdict verdict{mask, hn::BitCast(shorts, hn::Set(hn::Repartition<std::int64_t, decltype(shorts)>(), mask))};
    const int lane = step == Step::birth ? size() : from.index;
    statistic_.template settle<step>(verdict, lanes_, lane);
    lanes_.set_if<marked>(verdict, lane, step == Step::death ? lanes_.centre(size() - 1) : to);
    if constexpr (step != Step::move) lanes_.grow(static_cast<int>(step == Step::birth ? -mask : mask));
  }

 private:
  template <Step step>
  HWY_NOINLINE Weight change_exactly(int own, Shorts x, Shorts y, Shorts mark) {
    const Centre to{x, y, mark, Lanes::proposed};
    Search<step, Care::exact> search(lanes_, step == Step::birth ? to : lanes_.centre(own), to);
    return statistic_.change(search);
  }

  Lanes lanes_;
  Statistic statistic_;
  double largest_radius_;
};

}  // namespace stipple::HWY_NAMESPACE
