// A small pattern in 16-bit lanes, and the search of it. vector_chain.cpp includes this once for each vector target.

namespace stipple::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<std::int16_t> shorts;
constexpr hn::RebindToUnsigned<decltype(shorts)> naturals;
constexpr hn::ScalableTag<std::int32_t> words;
constexpr hn::Repartition<std::uint8_t, decltype(shorts)> bytes;
using Bytes = hn::Vec<decltype(bytes)>;
using Words = hn::Vec<decltype(words)>;
using Shorts = hn::Vec<decltype(shorts)>;
constexpr int width = hn::MaxLanes(shorts);
constexpr int capacity = 512;
/// Of steps that are drawn together before any is made.
constexpr int longest_batch = 64;

HWY_INLINE Shorts everywhere(int value) { return hn::Set(shorts, static_cast<std::int16_t>(value)); }
HWY_INLINE auto as_naturals(Shorts values) { return hn::BitCast(naturals, values); }

HWY_INLINE int count_above(Shorts values, Shorts floor) {
#if HWY_TARGET == HWY_AVX3
  return static_cast<int>(hn::CountTrue(shorts, values > floor));
#else  // a mask of bytes is read in one instruction
  const Shorts above = hn::VecFromMask(shorts, values > floor);
  return static_cast<int>(hn::CountTrue(bytes, hn::MaskFromVec(hn::BitCast(bytes, above))) / 2);
#endif
}
HWY_INLINE int count_positive(Shorts values) { return count_above(values, hn::Zero(shorts)); }

/// Eight lanes of each in turn, held at 127. Highway 1.0 has no such operation.
HWY_INLINE Bytes narrowed(Shorts a, Shorts b) {
#if HWY_TARGET == HWY_AVX3
  return {_mm512_packs_epi16(a.raw, b.raw)};
#else
  return {_mm256_packs_epi16(a.raw, b.raw)};
#endif
}

/// Multiplies lane by lane, and adds the products in twos.
HWY_INLINE Words sums_of_products(Shorts a, Shorts b) {
  Words unused = hn::Zero(words);  // on x86 the first result holds both products
  return hn::ReorderWidenMulAccumulate(words, a, b, hn::Zero(words), unused);
}
/// Highway's SumOfLanes() spreads the sum over a vector again, which would lengthen every step.
template <class Values>
HWY_INLINE int sum_of_words(Values values) {
  constexpr hn::Half<hn::DFromV<Values>> half;
  if constexpr (hn::MaxLanes(hn::DFromV<Values>()) == 1) {
    return hn::GetLane(values);
  } else {
    return sum_of_words(hn::LowerHalf(half, values) + hn::UpperHalf(half, values));
  }
}

/// The sums of the even and of the odd lanes of 64 bits.
template <class Values>
HWY_INLINE auto sum_to_two(Values values) {
  constexpr hn::Half<hn::DFromV<Values>> half;
  if constexpr (hn::MaxLanes(hn::DFromV<Values>()) == 2) {
    return values;
  } else {
    return sum_to_two(hn::LowerHalf(half, values) + hn::UpperHalf(half, values));
  }
}

/// All ones but for a 0 in the middle, and all ones up to the middle: a load from an offset gives a mask of lanes.
template <bool gap>
constexpr auto stencil = [] {
  std::array<std::int16_t, 2 * capacity> lanes{};
  for (int i = 0; i < 2 * capacity; ++i) lanes[i] = (gap ? i != capacity : i < capacity) ? -1 : 0;
  return lanes;
}();

HWY_INLINE Shorts all_but(std::ptrdiff_t lane) { return hn::LoadU(shorts, &stencil<true>[capacity - lane]); }

/// How far each coarse squared distance is below its outer limit, or 0.
HWY_INLINE Shorts room_within(Shorts outer, Shorts dx, Shorts dy) {
  // The square of -2^15 is right only as an unsigned number.
  const auto rest = hn::SaturatedSub(as_naturals(outer), as_naturals(hn::MulFixedPoint15(dx, dx)));
  return hn::BitCast(shorts, hn::SaturatedSub(rest, as_naturals(hn::MulFixedPoint15(dy, dy))));
}

/// Asks is_close(lane) wherever the room is within the band of doubt, and clears the lanes that are not.
template <class IsClose>
HWY_INLINE Shorts without_distant(Shorts room, Shorts band, IsClose is_close) {
  std::uint64_t doubtful = 0;
  hn::StoreMaskBits(shorts, hn::AndNot(room > band, room > hn::Zero(shorts)),
                    reinterpret_cast<std::uint8_t*>(&doubtful));
  for (; doubtful != 0; doubtful &= doubtful - 1) {
    const int lane = std::countr_zero(doubtful);
    room = hn::And(room, all_but(is_close(lane) ? width : lane));
  }
  return room;
}

/// Whether a step is accepted, as a mask of all ones or none.
struct Verdict {
  std::int64_t mask;
  Shorts lanes;
};

/// A 16-bit value for each point.
struct alignas(64) Column {
  std::array<std::int16_t, capacity> values{};

  HWY_INLINE Shorts load(std::ptrdiff_t first) const { return hn::Load(shorts, &values[first]); }
  HWY_INLINE void store(std::ptrdiff_t first, Shorts vector) { hn::Store(vector, shorts, &values[first]); }
  HWY_INLINE Shorts spread(int lane) const { return everywhere(values[lane]); }
  /// A whole vector is stored, so that the next load of it need not wait.
  HWY_INLINE void set_if(const Verdict& verdict, int lane, Shorts value) {
    const std::ptrdiff_t first = lane & -width;
    store(first, hn::IfVecThenElse(hn::AndNot(all_but(lane - first), verdict.lanes), value, load(first)));
  }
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

/// A point in every lane.
struct Centre {
  Shorts x;
  Shorts y;
  Shorts mark;
  int index;
};

/// The points, and one more that is proposed. A point's mark is whatever the statistic makes of its type or
/// radius.
class Lanes {
 public:
  static constexpr int proposed = capacity;
  static constexpr int widest_band = 126;
  using Coarse = std::array<std::int16_t, 2>;
  struct Spot {
    std::uint64_t word;  ///< That picked a point of the window's lattice; for any other point, the bits of x.
    std::uint64_t y;
    Coarse coarse;
  };

  Lanes(const Window& window, const Scale& scale, int band)
      : stretch_x_(scale.stretch(scale.steps.x)),
        stretch_y_(scale.stretch(scale.steps.y)),
        band_(everywhere(band)),
        byte_band_(hn::Set(bytes, static_cast<std::uint8_t>(band))),
        window_(window),
        scale_(scale),
        across_(static_cast<std::uint64_t>(window.box().width() * scale.steps.x * 0x1p15)),
        down_(static_cast<std::uint64_t>(window.box().height() * scale.steps.y * 0x1p15)) {}

  int size() const { return size_; }
  /// The vectors up to here hold every point.
  int end() const { return end_; }
  int type(int index) const { return types_[index]; }
  Point operator[](int index) const {
    const Point place = ys_[index] == on_lattice
                            ? window_.lattice_point(words_[index])
                            : Point{std::bit_cast<double>(words_[index]), std::bit_cast<double>(ys_[index])};
    return {place.x, place.y, radii_[index], types_[index]};
  }
  HWY_INLINE Shorts marks(std::ptrdiff_t first) const { return marks_.load(first); }

  HWY_INLINE Centre centre(int lane) const {
    return {everywhere(coarse_[lane][0]), everywhere(coarse_[lane][1]), marks_.spread(lane), lane};
  }
  HWY_INLINE void propose_marks(int type, double radius) {
    types_[proposed] = type;
    radii_[proposed] = radius;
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
  HWY_INLINE Centre propose(const Spot& spot, int mark) {
    words_[proposed] = spot.word;
    ys_[proposed] = spot.y;
    coarse_[proposed] = spot.coarse;
    return {everywhere(spot.coarse[0]), everywhere(spot.coarse[1]), everywhere(mark), proposed};
  }

  template <bool marked>
  HWY_INLINE void set_if(const Verdict& verdict, int lane, const Centre& centre) {
    x_.set_if(verdict, lane, centre.x);
    y_.set_if(verdict, lane, centre.y);
    const std::int64_t source = lane + ((centre.index - lane) & verdict.mask);
    latest_ = lane & -width;
    coarse_[lane] = coarse_[source];
    words_[lane] = words_[source];
    ys_[lane] = ys_[source];
    if constexpr (marked) {
      marks_.set_if(verdict, lane, centre.mark);
      types_[lane] = types_[source];
      radii_[lane] = radii_[source];
    }
  }
  HWY_INLINE void grow(int change) {
    size_ += change;
    // The end lags behind a falling size, so that the length of a search can be predicted.
    if (static_cast<unsigned>(end_ - size_) > width + 12) [[unlikely]]
      end_ = std::max((size_ + width - 1) & -width, width);
  }

 private:
  template <Step, Care>
  friend class Search;

  static constexpr std::uint64_t on_lattice = UINT64_MAX;  // a NaN

  Column x_;
  Column y_;
  Column marks_;
  Shorts stretch_x_;
  Shorts stretch_y_;
  Shorts band_;
  Bytes byte_band_;
  std::array<Coarse, capacity + 1> coarse_{};  // as in x_ and y_, but with no wait for the other lanes
  std::array<std::uint64_t, capacity + 1> words_{};
  std::array<std::uint64_t, capacity + 1> ys_{};
  std::array<double, capacity + 1> radii_{};
  std::array<int, capacity + 1> types_{};
  const Window& window_;
  Scale scale_;
  std::uint64_t across_;  // the steps across the window, times 2^15
  std::uint64_t down_;
  int size_ = 0;
  int end_ = width;
  int latest_ = 0;  // the first lane of the vector that was last written
};

/// One step's search for the neighbours of the point that leaves and of the one that joins.
///
/// A `reach` has outer(lanes, centre, first lane), the coarse limits for one vector, and limit(a, b), the exact one.
template <Step step, Care care>
class Search {
 public:
  static constexpr bool leaves = step != Step::birth;
  static constexpr bool joins = step != Step::death;

  HWY_INLINE Search(const Lanes& lanes, const Centre& from, const Centre& to) : from_(from), to_(to), lanes_(lanes) {}

  const Lanes& lanes() const { return lanes_; }
  /// The lane of the point that leaves.
  int own() const { return from_.index; }
  /// The type of the point that this step is about.
  int type() const { return lanes_.type(leaves ? from_.index : to_.index); }

  /// Calls visit(first lane) for each vector. The one that the last step may have changed comes last, so the others
  /// need not wait for that step's verdict.
  template <class Visit>
  HWY_INLINE void for_each_vector(Visit visit) {
    const std::int16_t* const filled = &stencil<false>[capacity - lanes_.size()];
    const std::int16_t* const others = &stencil<true>[capacity - from_.index];
    const auto look = [&](std::ptrdiff_t first) STIPPLE_INLINED {
      present_ = hn::LoadU(shorts, filled + first);
      if constexpr (leaves) present_ = hn::And(present_, hn::LoadU(shorts, others + first));
      visit(first);
    };
    const std::ptrdiff_t top = lanes_.end() - width;
    const std::ptrdiff_t latest = std::min<std::ptrdiff_t>(lanes_.latest_, top);
    for (std::ptrdiff_t first = 0; first < top; first += width) look(first == latest ? top : first);
    look(latest);
  }
  /// Each is positive in the lanes of the neighbours, and 0 in the rest.
  struct Rooms {
    Shorts left;
    Shorts joined;
    Bytes both;  ///< narrowed()
  };
  template <class Reach>
  HWY_INLINE Rooms rooms(std::ptrdiff_t first, const Reach& reach) {
    return noted(leaves ? room(first, from_, reach) : hn::Zero(shorts),
                 joins ? room(first, to_, reach) : hn::Zero(shorts));
  }
  template <class Reach>
  HWY_INLINE Shorts joined(std::ptrdiff_t first, const Reach& reach) {
    return noted(hn::Zero(shorts), joins ? room(first, to_, reach) : hn::Zero(shorts)).joined;
  }

  HWY_INLINE bool is_doubtful() const {
    const hn::RebindToSigned<decltype(bytes)> signs;
    return !hn::AllFalse(signs, hn::BitCast(signs, hn::SaturatedSub(lanes_.byte_band_, least_)) > hn::Zero(signs));
  }

 private:
  HWY_INLINE Rooms noted(Shorts left, Shorts joined) {
    const Bytes both = narrowed(left, joined);
    if constexpr (care != Care::exact) least_ = hn::Min(least_, both - hn::Set(bytes, 1));  // 0 wraps round to the top
    return {left, joined, both};
  }

  template <class Reach>
  HWY_INLINE Shorts room(std::ptrdiff_t first, const Centre& centre, const Reach& reach) {
    Shorts dx = lanes_.x_.load(first) - centre.x;
    Shorts dy = lanes_.y_.load(first) - centre.y;
    if (care != Care::unstretched && stretched_) [[unlikely]] {
      dx = hn::MulFixedPoint15(dx, lanes_.stretch_x_);
      dy = hn::MulFixedPoint15(dy, lanes_.stretch_y_);
    }
    const Shorts rest = room_within(hn::And(present_, reach.outer(lanes_, centre, first)), dx, dy);
    if constexpr (care == Care::exact) {
      return without_distant(rest, lanes_.band_, [&](int lane) {
        const Point point = lanes_[centre.index];
        const Point other = lanes_[first + lane];
        return lanes_.window_.squared_distance(point, other) <= reach.limit(point, other);
      });
    }
    return rest;
  }

  Centre from_;
  Centre to_;
  Shorts present_;
  Bytes least_ = hn::Set(bytes, 0xFF);
  const Lanes& lanes_;
  bool stretched_ = lanes_.scale_.stretched;
};

}  // namespace stipple::HWY_NAMESPACE
