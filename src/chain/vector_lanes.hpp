// Points in 16-bit lanes, and the search of a small pattern. vector_chain.cpp includes this once for each vector
// target.

namespace stipple::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<std::int16_t> shorts;
constexpr hn::RebindToUnsigned<decltype(shorts)> naturals;
constexpr hn::ScalableTag<std::int32_t> words;
constexpr hn::Repartition<std::uint8_t, decltype(shorts)> bytes;
constexpr hn::RebindToSigned<decltype(bytes)> signed_bytes;
using Bytes = hn::Vec<decltype(bytes)>;
using Words = hn::Vec<decltype(words)>;
using Shorts = hn::Vec<decltype(shorts)>;
constexpr int width = hn::MaxLanes(shorts);
/// Two vectors of coordinates give one of bytes, and that gives a word with a bit for each lane.
constexpr int group = 2 * width;
using Bits = std::uint64_t;
constexpr int capacity = 512;
constexpr int most_groups = capacity / group;

HWY_INLINE Shorts everywhere(int value) { return hn::Set(shorts, static_cast<std::int16_t>(value)); }
HWY_INLINE auto as_naturals(Shorts values) { return hn::BitCast(naturals, values); }

template <class Tag, class Mask>
HWY_INLINE Bits bits_of(Tag tag, Mask mask) {
  Bits bits = 0;
  hn::StoreMaskBits(tag, mask, reinterpret_cast<std::uint8_t*>(&bits));
  return bits;
}
HWY_INLINE auto mask_of(Bits bits) { return hn::LoadMaskBits(bytes, reinterpret_cast<const std::uint8_t*>(&bits)); }
/// A lane's bit if it is in this group, and otherwise 0.
HWY_INLINE Bits bit_in(std::size_t own_group, std::size_t lane) {
  return Bits{lane / group == own_group} << lane % group;
}

/// Eight lanes of each in turn, held at 255. Highway 1.0 has no such operation, nor the next.
HWY_INLINE hn::Vec<decltype(signed_bytes)> narrowed(Shorts a, Shorts b) {
#if HWY_TARGET == HWY_AVX3
  return {_mm512_packus_epi16(a.raw, b.raw)};
#elif STIPPLE_NEON
  return hn::BitCast(signed_bytes, Bytes(vqmovun_high_s16(vqmovun_s16(a.raw), b.raw)));
#else
  return {_mm256_packus_epi16(a.raw, b.raw)};
#endif
}
HWY_INLINE Bits sign_bits(hn::Vec<decltype(signed_bytes)> values) {
#if HWY_TARGET == HWY_AVX2
  return static_cast<std::uint32_t>(_mm256_movemask_epi8(values.raw));
#else
  return bits_of(signed_bytes, values < hn::Zero(signed_bytes));
#endif
}

/// The lanes of a group's first vector come before those of its second, so that a search may leave that out.
constexpr int nth_lane(int n) { return (n & -group) + n % width / 8 * 16 + n / width % 2 * 8 + n % 8; }

/// Highway's SumOfLanes() spreads the sum over a vector again, which would lengthen every step.
template <class Values>
HWY_INLINE auto sum_of_lanes(Values values) {
  constexpr hn::Half<hn::DFromV<Values>> half;
  if constexpr (hn::MaxLanes(hn::DFromV<Values>()) == 1) {
    return hn::GetLane(values);
  } else {
    return sum_of_lanes(hn::LowerHalf(half, values) + hn::UpperHalf(half, values));
  }
}

HWY_INLINE Shorts all_but(std::ptrdiff_t lane) {
  static constexpr auto gap = [] {
    std::array<std::int16_t, 2 * width> lanes{};
    for (int i = 0; i < 2 * width; ++i) lanes[i] = i != width ? -1 : 0;
    return lanes;
  }();
  return hn::LoadU(shorts, &gap[width - lane]);
}

/// How far each coarse squared distance is below its outer limit, or 0.
HWY_INLINE Shorts room_within(Shorts outer, Shorts dx, Shorts dy) {
  // The square of -2^15 is right only as an unsigned number. NEON gives one less, which is beyond every limit too.
  const auto rest = hn::SaturatedSub(as_naturals(outer), as_naturals(hn::MulFixedPoint15(dx, dx)));
  return hn::BitCast(shorts, hn::SaturatedSub(rest, as_naturals(hn::MulFixedPoint15(dy, dy))));
}

/// A 16-bit value for each lane, stored in the order that narrowed() undoes.
class Column {
 public:
  /// The groups' vectors are numbered in a row.
  HWY_INLINE Shorts load(std::size_t vector) const { return hn::Load(shorts, &values_[vector * width]); }
  /// A whole vector is stored, so that the next load of it need not wait.
  HWY_INLINE void set(std::size_t lane, Shorts value) {
    static constexpr auto places = [] {
      std::array<std::size_t, capacity> all{};
      for (int i = 0; i < capacity; ++i) all[i] = (i & -group) + i / 8 % 2 * width + i % group / 16 * 8 + i % 8;
      return all;
    }();
    std::int16_t* const own = &values_[places[lane] & -width];
    hn::Store(hn::IfVecThenElse(all_but(places[lane] % width), hn::Load(shorts, own), value), shorts, own);
  }

 private:
  alignas(64) std::array<std::int16_t, capacity> values_{};
};

/// Some of the lanes, by group.
struct LaneSet {
  std::array<Bits, most_groups> bits{};

  /// `mask` is all ones or none.
  HWY_INLINE void flip_if(std::int64_t mask, std::size_t lane) {
    bits[lane / group] ^= mask & (Bits{1} << lane % group);
  }
  HWY_INLINE void erase(std::size_t lane) { bits[lane / group] &= ~(Bits{1} << lane % group); }
};

/// Coarse coordinates, which wrap round at 2^16. Squared distances have units of 2^15 squared steps.
struct Scale {
  /// With so many steps for a unit of length along each axis.
  Scale(const Window& window, Vertex along, bool stretches)
      : origin{window.box().x0, window.box().y0},
        steps(along),
        per_length(std::min(along.x, along.y)),
        stretched(stretches),
        // Each coordinate of a difference is out by about a step at most, and by 1.5 more once it is stretched.
        error((stretched ? 3.6 : 1.42) + 4 * window.tolerance() * per_length),
        area(window.area() * square(per_length) / 32768) {}

  /// A window that is no torus gets one so wide that no two points are within the range across its seam.
  static Scale of_whole(const Window& window, double range) {
    const Vertex sides{window.box().width(), window.box().height()};
    const double even = 65536 / (std::max(sides.x, sides.y) + 1.01 * range);
    const Vertex along = window.is_torus() ? Vertex{65536 / sides.x, 65536 / sides.y} : Vertex{even, even};
    return {window, along, along.x != along.y};
  }

  /// The factor, in units of 2^-15, that brings an axis with these steps to the common unit.
  Shorts stretch(double along) const {
    return everywhere(std::min(32767, static_cast<int>(std::lround(32768 * per_length / along))));
  }
  bool reaches(double radius) const { return radius * per_length + error < 32700; }
  /// No r-close pair has a coarse squared distance of this or more. Rounding the two squares adds up to 1.
  int outer(double r) const { return static_cast<int>(square(r * per_length + error) / 32768) + 2; }
  /// How many values below outer() do not prove that a pair is r-close.
  int band(double r) const {
    return outer(r) - static_cast<int>(square(std::max(r * per_length - error, 0.0)) / 32768);
  }
  /// Whether a search of all these points will do. In a long thin window the steps are so coarse that most searches
  /// would have to be settled.
  bool suits(double range, int own_band, std::size_t points) const {
    return range * per_length < 32500 && own_band <= 126 && pi * own_band * static_cast<double>(points) / area < 0.5;
  }

  Vertex origin;
  Vertex steps;  // for a unit of length along each axis
  double per_length;
  bool stretched;
  double error;  // of a distance
  double area;
};

/// A quick search only notes whether any point lay too near the circle to judge; an exact one settles those on their
/// doubles. `unstretched` is quick, in a window that needs no stretch.
enum class Care : std::uint8_t { unstretched, quick, exact };

/// The point in one lane, spread over all lanes.
struct Centre {
  Shorts x;
  Shorts y;
  Shorts mark;
  int index;
  std::size_t lane;
};

/// The points, and some that were proposed. A point's mark is whatever the statistic makes of its type or radius.
///
/// Every proposal is written to a spare lane, and a verdict only says which lanes are present. So a step can measure
/// its distances before the steps ahead of it are decided.
class Lanes {
 public:
  /// They take turns, so that a lane is used again only when its verdict is long past.
  static constexpr int spares = 4;
  struct alignas(32) Spot {
    std::uint64_t word;  ///< That picked a point of the window's lattice; for any other point, the bits of x.
    std::uint64_t y;
    std::array<std::int16_t, 2> coarse;
  };

  Lanes(const Window& window, const Scale& scale, int band)
      : stretch_x_(scale.stretch(scale.steps.x)),
        stretch_y_(scale.stretch(scale.steps.y)),
        band_(hn::Set(signed_bytes, static_cast<std::int8_t>(band - 128))),
        window_(window),
        scale_(scale),
        across_(static_cast<std::uint64_t>(window.box().width() * scale.steps.x * 0x1p15)),
        down_(static_cast<std::uint64_t>(window.box().height() * scale.steps.y * 0x1p15)) {
    for (int n = 0; n < capacity; ++n) order_[n] = nth_lane(n);
  }

  int size() const { return size_; }
  /// So many hold every point.
  std::size_t vectors() const { return vectors_; }
  std::size_t lane_of(int index) const { return order_[index]; }
  int type(std::size_t lane) const { return marks_[lane].type; }
  Point point(std::size_t lane) const {
    const Spot& spot = spots_[lane];
    const Point place = spot.y == on_lattice ? window_.lattice_point(spot.word)
                                             : Point{std::bit_cast<double>(spot.word), std::bit_cast<double>(spot.y)};
    return {place.x, place.y, marks_[lane].radius, marks_[lane].type};
  }
  HWY_INLINE Shorts marks(std::size_t vector) const { return mark_.load(vector); }

  HWY_INLINE Centre centre(int index) const {
    const std::size_t lane = order_[index];
    return {everywhere(spots_[lane].coarse[0]), everywhere(spots_[lane].coarse[1]), everywhere(marks_[lane].mark),
            index, lane};
  }
  HWY_INLINE void locate(std::uint64_t word, Spot& spot) const {
    spot.word = word;
    spot.y = on_lattice;
    spot.coarse[0] = static_cast<std::int16_t>((word >> 32) * across_ >> 47);
    spot.coarse[1] = static_cast<std::int16_t>((word & 0xFFFFFFFF) * down_ >> 47);
  }
  HWY_INLINE void locate(const Point& point, Spot& spot) const {
    spot.word = std::bit_cast<std::uint64_t>(point.x);
    spot.y = std::bit_cast<std::uint64_t>(point.y);
    spot.coarse[0] = static_cast<std::int16_t>(static_cast<int>((point.x - scale_.origin.x) * scale_.steps.x));
    spot.coarse[1] = static_cast<std::int16_t>(static_cast<int>((point.y - scale_.origin.y) * scale_.steps.y));
  }
  template <bool marked>
  HWY_INLINE Centre propose(const Spot& spot, int type, double radius, int mark) {
    const int index = size_ + static_cast<int>(turn_++ % spares);
    const std::size_t lane = order_[index];
    spots_[lane].word = spot.word;
    spots_[lane].y = spot.y;
    spots_[lane].coarse[0] = spot.coarse[0];
    spots_[lane].coarse[1] = spot.coarse[1];
    if constexpr (marked) marks_[lane] = {radius, type, static_cast<std::int16_t>(mark)};
    return {everywhere(spot.coarse[0]), everywhere(spot.coarse[1]), everywhere(mark), index, lane};
  }

  /// The last point takes the index of one that dies, as it does in Chain's list.
  template <Step step, bool marked>
  HWY_INLINE void settle(std::int64_t mask, const Centre& from, const Centre& to) {
    if constexpr (step != Step::birth) present_.flip_if(mask, from.lane);
    if constexpr (step != Step::death) {
      present_.flip_if(mask, to.lane);
      x_.set(to.lane, to.x);
      y_.set(to.lane, to.y);
      if constexpr (marked) mark_.set(to.lane, to.mark);
    }
    const int first = step == Step::birth ? size_ : from.index;
    const int second = step == Step::death ? size_ - 1 : to.index;
    const std::size_t a = step == Step::birth ? order_[first] : from.lane;
    const std::size_t b = step == Step::death ? order_[second] : to.lane;
    order_[first] = a ^ ((a ^ b) & mask);
    order_[second] = b ^ ((a ^ b) & mask);
    if constexpr (step != Step::move) size_ += static_cast<int>(step == Step::birth ? -mask : mask);
    if (step == Step::birth && std::cmp_greater(size_ + spares, vectors_ * width)) [[unlikely]]
      ++vectors_;
  }

 private:
  template <Step, Care>
  friend class Search;

  struct Marks {
    double radius;
    int type;
    std::int16_t mark;
  };
  static constexpr std::uint64_t on_lattice = UINT64_MAX;  // a NaN

  Column x_;
  Column y_;
  Column mark_;
  Shorts stretch_x_;
  Shorts stretch_y_;
  hn::Vec<decltype(signed_bytes)> band_;  // less 128
  LaneSet present_;
  std::array<std::size_t, capacity> order_{};  // the lanes of the points by index, and then the vacant ones
  std::array<Spot, capacity> spots_{};
  std::array<Marks, capacity> marks_{};
  const Window& window_;
  Scale scale_;
  std::uint64_t across_;  // the steps across the window, times 2^15
  std::uint64_t down_;
  std::size_t vectors_ = 1;
  int size_ = 0;
  unsigned turn_ = 0;
};

/// One step's search for the neighbours of the point that leaves and of the one that joins.
///
/// A `reach` has outer(lanes, centre, vector), the coarse limits for one vector, and limit(a, b), the exact one.
template <Step step, Care care>
class Search {
 public:
  static constexpr bool leaves = step != Step::birth;
  static constexpr bool joins = step != Step::death;

  HWY_INLINE Search(const Lanes& lanes, const Centre& from, const Centre& to) : from_(from), to_(to), lanes_(lanes) {}

  /// Calls visit(group, lost, met) with the neighbours in each group, of the point that leaves and the one that joins.
  template <bool wants_lost = true, class Reach, class Visit>
  HWY_INLINE void for_each_group(const Reach& reach, Visit visit) {
    const auto look = [&](std::size_t own_group, auto is_whole) STIPPLE_INLINED {
      const Bits others = lanes_.present_.bits[own_group] & ~(leaves ? bit_in(own_group, from_.lane) : 0);
      visit(own_group, leaves && wants_lost ? neighbours<is_whole>(own_group, others, from_, reach) : 0,
            joins ? neighbours<is_whole>(own_group, others, to_, reach) : 0);
    };
    const std::size_t vectors = lanes_.vectors();
    for (std::size_t k = 0; k < vectors / 2; ++k) look(k, std::true_type());
    if (vectors % 2 == 1) look(vectors / 2, std::false_type());
  }
  std::size_t groups() const { return (lanes_.vectors() + 1) / 2; }
  std::size_t new_lane() const { return to_.lane; }
  /// The type of the point that this step is about.
  int type() const { return lanes_.type(leaves ? from_.lane : to_.lane); }

  /// A vacant lane may raise a doubt too, which costs less than leaving it out.
  HWY_INLINE bool is_doubtful() const { return !hn::AllFalse(signed_bytes, least_ < lanes_.band_); }

 private:
  /// A room comes with 127 added, so its byte has the sign bit if it is near, and the doubtful ones are the lowest.
  template <bool is_whole, class Reach>
  HWY_INLINE Bits neighbours(std::size_t own_group, Bits others, const Centre& centre, const Reach& reach) {
    const auto rooms = narrowed(room(2 * own_group, centre, reach),
                                is_whole ? room(2 * own_group + 1, centre, reach) : hn::Zero(shorts));
    Bits near = others & sign_bits(rooms);
    if constexpr (care != Care::exact) {
      least_ = hn::Min(least_, rooms);
      return near;
    }
    for (Bits doubtful = near & bits_of(signed_bytes, rooms < lanes_.band_); doubtful != 0; doubtful &= doubtful - 1) {
      const Point point = lanes_.point(centre.lane);
      const Point other = lanes_.point(own_group * group + std::countr_zero(doubtful));
      if (lanes_.window_.squared_distance(point, other) > reach.limit(point, other)) near ^= doubtful & -doubtful;
    }
    return near;
  }

  template <class Reach>
  HWY_INLINE Shorts room(std::size_t vector, const Centre& centre, const Reach& reach) const {
    Shorts dx = lanes_.x_.load(vector) - centre.x;
    Shorts dy = lanes_.y_.load(vector) - centre.y;
    if (care != Care::unstretched && stretched_) [[unlikely]] {
      dx = hn::MulFixedPoint15(dx, lanes_.stretch_x_);
      dy = hn::MulFixedPoint15(dy, lanes_.stretch_y_);
    }
    return room_within(reach.outer(lanes_, centre, vector) + everywhere(127), dx, dy);
  }

  Centre from_;
  Centre to_;
  const Lanes& lanes_;
  hn::Vec<decltype(signed_bytes)> least_ = hn::Zero(signed_bytes);
  bool stretched_ = lanes_.scale_.stretched;
};

}  // namespace stipple::HWY_NAMESPACE
