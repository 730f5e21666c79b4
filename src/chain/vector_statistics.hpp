// The statistics that the vector chain follows. vector_chain.cpp includes this once for each vector target.
//
//   range(start), band(start, scale)    the furthest that it looks, and the widest band of doubt
//   mark(point)                         the point's mark in the lanes, if it is `marked`
//   change(search)                      works out what a step would change, and returns theta times that as a Weight
//   log_ratio()                         the same, with Chain's arithmetic
//   settle<step>(mask, from, to)        makes that change if the mask is all ones
//   add_changes(statistic)              adds all the changes made

namespace stipple::HWY_NAMESPACE {

using Start = VectorChain::Start;

/// A logarithm in fixed point. Sums of these decide all but the closest of Metropolis's tests.
using Weight = std::int64_t;
constexpr double weight_unit = 0x1p28;
/// The largest parameter, other than a forbidden one.
constexpr double largest_theta = 128;
/// The largest part of a log ratio that is not interaction. Beyond it a step is decided on doubles.
constexpr double largest_odds = 1000;
/// Theta is out by under a unit, and no step changes a statistic by as much as this.
constexpr Weight weight_error = 1 << 17;
HWY_INLINE Weight to_weight(double logarithm) { return static_cast<Weight>(logarithm * weight_unit); }
inline Weight weight_of(double theta) { return to_weight(std::max(theta, -0x1p22)); }

/// Points are neighbours within one distance.
class FixedReach {
 public:
  static constexpr bool marked = false;
  static double range(const Start& start) { return start.rule.r[0][0]; }
  static int band(const Start& start, const Scale& scale) { return scale.band(range(start)); }
  static int mark(const Point& /*point*/) { return 0; }

  FixedReach(const Window& window, const Scale& scale, double r)
      : outer_(everywhere(scale.outer(r))), limit_(window.close_limit(r)) {}
  FixedReach(const Start& start, const Scale& scale) : FixedReach(start.proposer.window, scale, range(start)) {}

  HWY_INLINE Shorts outer(const Lanes& /*lanes*/, const Centre& /*centre*/, std::size_t /*vector*/) const {
    return outer_;
  }
  double limit(const Point& /*a*/, const Point& /*b*/) const { return limit_; }

 private:
  Shorts outer_;
  double limit_;
};

/// Discs are neighbours if they overlap. A mark is a radius in coarse steps.
class DiscReach {
 public:
  static constexpr bool marked = true;
  static double range(const Start& start) { return 2 * largest_radius(start); }
  static int band(const Start& start, const Scale& scale) { return 2 * error(start, scale) + 1; }
  int mark(const Point& point) const { return static_cast<int>(point.radius * per_length_ + 0.5); }

  DiscReach(const Start& start, const Scale& scale)
      : margin_(everywhere(error(start, scale) + 1)), window_(start.proposer.window), per_length_(scale.per_length) {}

  HWY_INLINE Shorts outer(const Lanes& lanes, const Centre& centre, std::size_t vector) const {
    const Shorts sum = lanes.marks(vector) + centre.mark;
    return hn::MulFixedPoint15(sum, sum) + margin_;
  }
  double limit(const Point& a, const Point& b) const { return window_.close_limit(a.radius + b.radius); }

  /// A larger one ends the run. The chance of that is small, unless the law reaches across much of the window.
  static double largest_radius(const Start& start) {
    const Box& box = start.proposer.window.box();
    double largest = std::min(start.rule.rare_radius, 0.24 * std::max(box.width(), box.height()));
    for (const Point& point : start.points) largest = std::max(largest, point.radius);
    return largest;
  }

 private:
  /// The most by which rounding moves a squared distance against a squared sum of radii: three squares are rounded,
  /// and the radii add a step to the distance's error.
  static int error(const Start& start, const Scale& scale) {
    const double sum = range(start) * scale.per_length;
    return static_cast<int>(1.5 + (square(sum + scale.error + 1) - square(sum)) / 32768);
  }

  Shorts margin_;
  const Window& window_;
  double per_length_;
};

/// Each pair of types has its own distance; 0, which only a hard core may be, is for none.
/// A mark is the two byte numbers of its type's entry in a row.
class TypedReach {
 public:
  static constexpr std::size_t most_types = 8;
  static int mark_of(int type) { return 0x0100 + 0x0202 * type; }

  TypedReach(const Matrix& r, const Window& window, const Scale& scale) {
    for (std::size_t a = 0; a < r.size(); ++a) {
      for (std::size_t b = 0; b < r.size(); ++b) {
        outer_[a][b] = static_cast<std::int16_t>(r[a][b] > 0 ? scale.outer(r[a][b]) : 0);
        limits_[a][b] = window.close_limit(r[a][b]);
      }
    }
  }

  /// The reach of a point of one type.
  struct Row {
    Shorts outers;
    const double* limits;

    HWY_INLINE Shorts outer(const Lanes& lanes, const Centre& /*centre*/, std::size_t vector) const {
      return hn::TableLookupBytes(outers, lanes.marks(vector));
    }
    double limit(const Point& /*centre*/, const Point& other) const { return limits[other.type]; }
  };
  HWY_INLINE Row of(int type) const { return {hn::LoadDup128(shorts, outer_[type].data()), limits_[type].data()}; }

 private:
  alignas(16) std::array<std::array<std::int16_t, most_types>, most_types> outer_{};
  std::array<std::array<double, most_types>, most_types> limits_{};
};

/// What the statistics with one entry share.
class OneStatistic {
 public:
  explicit OneStatistic(const Start& start) : theta_(start.theta[0]), weight_(weight_of(theta_)) {}

  double log_ratio() const { return theta_ * static_cast<double>(change_); }
  void add_changes(std::span<double> statistic) const { statistic[0] += static_cast<double>(total_); }
  void forget_changes() { total_ = 0; }
  /// Of the present step, and then whether it was accepted.
  HWY_INLINE Weight note(int change) { return weight_ * (change_ = change); }
  HWY_INLINE void count(std::int64_t mask) { total_ += change_ & mask; }

 private:
  double theta_;
  Weight weight_;
  std::int64_t change_ = 0;
  std::int64_t total_ = 0;
};

/// The number of pairs of neighbours.
template <class Reach>
class Pairs : public Reach, public OneStatistic {
 public:
  Pairs(const Start& start, const Scale& scale) : Reach(start, scale), OneStatistic(start) {}

  template <class Search>
  HWY_INLINE Weight change(Search& search) {
    int change = 0;
    search.for_each_group(*this, [&](std::size_t, Bits lost, Bits met)
                                     STIPPLE_INLINED { change += std::popcount(met) - std::popcount(lost); });
    return note(change);
  }
  template <Step>
  HWY_INLINE void settle(std::int64_t mask, const Centre& /*from*/, const Centre& /*to*/) {
    count(mask);
  }
};

/// A short table of g(number of neighbours), in small whole numbers.
class TermTable {
 public:
  static constexpr int last = 15;  // g is constant from here on
  static bool holds(const std::vector<double>& terms) {
    return terms.size() <= last + 1 &&
           std::ranges::all_of(terms, [](double g) { return g == std::floor(g) && std::abs(g) < 64; });
  }

  explicit TermTable(const std::vector<double>& terms) {
    const auto g = [&](std::size_t t) { return terms[std::min(t, terms.size() - 1)]; };
    for (int t = 0; t <= last; ++t) {
      terms_[t] = static_cast<int>(g(t));
      rises_[t] = static_cast<std::uint8_t>(lift + g(t + 1) - g(t));
    }
  }

  /// By count, up to `last`: what one more neighbour adds to a point's term, each lifted by the same amount.
  HWY_INLINE Bytes rises() const { return hn::LoadDup128(bytes, rises_.data()); }
  /// That of one point whose count falls from this by 1.
  HWY_INLINE int rise_to(int count) const { return rises_[std::min<unsigned>(count - 1, last)]; }
  /// The term of a point with so many neighbours, less the lifts in their rises.
  HWY_INLINE int own(int neighbours) const { return terms_[std::min(neighbours, last)] - lift * neighbours; }

 private:
  static constexpr int lift = 128;  // the bytes must not be negative

  alignas(16) std::array<std::uint8_t, last + 1> rises_{};  // lift + g(t + 1) - g(t)
  std::array<int, last + 1> terms_{};
};

/// The sum over the points of g(number of neighbours).
class NeighbourTerms : public FixedReach, public OneStatistic {
 public:
  static constexpr int most_points = 256;  // so that a count fits a byte

  NeighbourTerms(const Start& start, const Scale& scale)
      : FixedReach(start, scale), OneStatistic(start), terms_(start.rule.terms) {}

  template <class Search>
  HWY_INLINE Weight change(Search& search) {
    const std::uint8_t* const now = &counts_[current_];
    std::uint8_t* const next = &counts_[current_ ^ capacity];
    auto sum = hn::SumsOf8(hn::Zero(bytes));
    int left = 0;
    int joined = 0;
    search.for_each_group(*this, [&](std::size_t k, Bits lost, Bits met) STIPPLE_INLINED {
      left += std::popcount(lost);
      joined += std::popcount(met);
      Bytes counts = hn::Load(bytes, now + k * group);
      if constexpr (Search::leaves) counts += hn::VecFromMask(bytes, mask_of(lost));  // which is -1
      const Bytes rises = hn::TableLookupBytes(terms_.rises(), hn::Min(counts, hn::Set(bytes, TermTable::last)));
      if constexpr (Search::leaves) sum -= hn::SumsOf8(hn::IfThenElseZero(mask_of(lost), rises));
      if constexpr (Search::joins) {
        sum += hn::SumsOf8(hn::IfThenElseZero(mask_of(met), rises));
        counts -= hn::VecFromMask(bytes, mask_of(met));
      }
      hn::Store(counts, bytes, next + k * group);
    });
    if constexpr (Search::joins) {
      std::uint8_t* const own = next + (search.new_lane() & -group);
      hn::Store(hn::IfThenElse(mask_of(Bits{1} << search.new_lane() % group),
                               hn::Set(bytes, static_cast<std::uint8_t>(joined)), hn::Load(bytes, own)),
                bytes, own);
    }
    const int own = (Search::joins ? terms_.own(joined) : 0) - (Search::leaves ? terms_.own(left) : 0);
    return note(own + static_cast<int>(sum_of_lanes(sum)));
  }
  template <Step>
  HWY_INLINE void settle(std::int64_t mask, const Centre& /*from*/, const Centre& /*to*/) {
    count(mask);
    current_ ^= mask & capacity;
  }

 private:
  alignas(64) std::array<std::uint8_t, std::size_t{2} * capacity> counts_{};  // before and after a step, in turn
  TermTable terms_;
  std::size_t current_ = 0;
};

/// The number of close pairs of each two types, and of pairs within their hard core.
class TypedPairs {
 public:
  static constexpr bool marked = true;
  static double range(const Start& start) { return std::ranges::max(std::views::join(start.rule.r)); }
  /// By rounding, a shorter distance may have a band that is one wider.
  static int band(const Start& start, const Scale& scale) { return scale.band(range(start)) + 1; }
  static int mark(const Point& point) { return TypedReach::mark_of(point.type); }

  TypedPairs(const Start& start, const Scale& scale)
      : close_(start.rule.r, start.proposer.window, scale),
        hard_(start.rule.hard_core, start.proposer.window, scale),
        types_(static_cast<int>(start.rule.r.size())),
        has_hard_core_(!start.rule.hard_core.empty()) {
    for (int a = 0; a < types_; ++a) {
      for (int b = 0; b < types_; ++b) {
        const double theta = start.theta[pair_index(types_, a, b)];
        pairs_[a][b] = {theta, weight_of(theta)};
      }
    }
  }

  template <class Search>
  HWY_INLINE Weight change(Search& search) {
    type_ = search.type();
    const auto close = close_.of(type_);
    const auto hard = hard_.of(type_);
    Bits broken = 0;
    std::array<Bits, most_groups> lost;
    std::array<Bits, most_groups> met;
    search.for_each_group(close, [&](std::size_t k, Bits left, Bits joined) STIPPLE_INLINED {
      lost[k] = left;
      met[k] = joined;
    });
    if (has_hard_core_)
      search.template for_each_group<false>(hard,
                                            [&](std::size_t, Bits, Bits joined) STIPPLE_INLINED { broken |= joined; });
    Weight weight = broken != 0 ? weight_of(forbidden) : 0;
    for (int other = 0; other < types_; ++other) {
      int change = 0;
      for (std::size_t k = 0; k < search.groups(); ++k)
        change += std::popcount(met[k] & members_[other].bits[k]) - std::popcount(lost[k] & members_[other].bits[k]);
      weight += pairs_[type_][other].weight * (by_type_[other] = change);
    }
    return weight;
  }
  /// Asked only of a step that breaks no hard core.
  double log_ratio() const {
    double sum = 0;
    for (int other = 0; other < types_; ++other) sum += pairs_[type_][other].theta * by_type_[other];
    return sum;
  }
  template <Step step>
  HWY_INLINE void settle(std::int64_t mask, const Centre& from, const Centre& to) {
    for (int other = 0; other < types_; ++other) pairs_[type_][other].total += by_type_[other] & mask;
    if constexpr (step != Step::birth) members_[type_].flip_if(mask, from.lane);
    if constexpr (step != Step::death) members_[type_].flip_if(mask, to.lane);
  }
  void add_changes(std::span<double> statistic) const {
    for (int a = 0; a < types_; ++a) {
      for (int b = 0; b < types_; ++b) statistic[pair_index(types_, a, b)] += static_cast<double>(pairs_[a][b].total);
    }
  }
  void forget_changes() {
    for (Pair& pair : std::views::join(pairs_)) pair.total = 0;
  }

 private:
  static constexpr int most_types = TypedReach::most_types;

  struct Pair {
    double theta = 0;
    Weight weight = 0;
    std::int64_t total = 0;  // the change made by steps about a point of the first type
  };

  std::array<LaneSet, most_types> members_{};
  TypedReach close_;
  TypedReach hard_;
  std::array<std::array<Pair, most_types>, most_types> pairs_{};
  std::array<int, most_types> by_type_{};
  int types_;
  int type_ = 0;
  bool has_hard_core_;
};

}  // namespace stipple::HWY_NAMESPACE
