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
  static constexpr bool is_large = false;
  static constexpr int most_points =
      std::is_same_v<Statistic, NeighbourTerms> ? NeighbourTerms::most_points : capacity - Lanes::spares;

  SmallPattern(const Start& start, const Scale& scale)
      : lanes_(start.proposer.window, scale, Statistic::band(start, scale)),
        statistic_(start, scale),
        largest_radius_(Statistic::range(start) / 2) {}

  int size() const { return lanes_.size(); }
  /// How many steps are sure to fit.
  int room(bool only_moves) const { return only_moves ? INT_MAX : most_points - size(); }
  bool fits(double radius) const { return !has_radii || radius <= largest_radius_; }
  Point operator[](int index) const { return lanes_.point(lanes_.lane_of(index)); }
  int type(const Centre& centre) const { return marked ? lanes_.type(centre.lane) : 0; }
  Statistic& statistic() { return statistic_; }
  const Statistic& statistic() const { return statistic_; }

  HWY_INLINE Centre site(int index) const { return lanes_.centre(index); }
  /// From a word of the window's lattice, or from a Point.
  template <class Location>
  HWY_INLINE void locate(const Location& location, Spot& spot) const {
    lanes_.locate(location, spot);
  }
  HWY_INLINE Centre propose(const Spot& spot, int type, double radius) {
    return lanes_.propose<marked>(spot, type, radius, statistic_.mark({.radius = radius, .type = type}));
  }

  template <Step step, Care care>
  HWY_INLINE Weight change(const Centre& from, const Centre& to) {
    Search<step, care> search(lanes_, from, to);
    const Weight weight = statistic_.change(search);
    if (search.is_doubtful()) [[unlikely]]
      return change_exactly<step>(from.index, to.index);
    return weight;
  }

  template <Step step>
  HWY_INLINE void settle(std::int64_t mask, const Centre& from, const Centre& to) {
    statistic_.template settle<step>(mask, from, to);
    lanes_.settle<step, marked>(mask, from, to);
  }

 private:
  template <Step step>
  HWY_NOINLINE Weight change_exactly(int from, int to) {
    Search<step, Care::exact> search(lanes_, lanes_.centre(from), lanes_.centre(to));
    return statistic_.change(search);
  }

  Lanes lanes_;
  Statistic statistic_;
  double largest_radius_;
};

}  // namespace stipple::HWY_NAMESPACE
