// A small pattern in 16-bit lanes, and the search of it. vector_chain.cpp includes this once for each vector target.

namespace stipple::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<std::int16_t> shorts;
constexpr hn::RebindToUnsigned<decltype(shorts)> naturals;
constexpr hn::ScalableTag<std::int32_t> words;
using Words = hn::Vec<decltype(words)>;
using Shorts = hn::Vec<decltype(shorts)>;
constexpr int width = hn::MaxLanes(shorts);
constexpr int capacity = VectorChain::most_points;

HWY_INLINE Shorts everywhere(int value) { return hn::Set(shorts, static_cast<std::int16_t>(value)); }
HWY_INLINE auto as_naturals(Shorts values) { return hn::BitCast(naturals, values); }

HWY_INLINE int count_positive(Shorts values) {
#if HWY_TARGET == HWY_AVX3
  return static_cast<int>(hn::CountTrue(shorts, values > hn::Zero(shorts)));
#else  // a mask of bytes is read in one instruction
  const hn::Repartition<std::int8_t, decltype(shorts)> bytes;
  const Shorts positive = hn::VecFromMask(shorts, values > hn::Zero(shorts));
  return static_cast<int>(hn::CountTrue(bytes, hn::MaskFromVec(hn::BitCast(bytes, positive))) / 2);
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

/// All ones but for a 0 in the middle, and all ones up to the middle: a load from an offset gives a mask of lanes.
template <bool gap>
constexpr auto stencil = [] {
  std::array<std::int16_t, 2 * capacity> lanes{};
  for (int i = 0; i < 2 * capacity; ++i) lanes[i] = (gap ? i != capacity : i < capacity) ? -1 : 0;
  return lanes;
}();

HWY_INLINE Shorts all_but(std::ptrdiff_t lane) { return hn::LoadU(shorts, &stencil<true>[capacity - lane]); }
HWY_INLINE Shorts all_below(std::ptrdiff_t lane) { return hn::LoadU(shorts, &stencil<false>[capacity - lane]); }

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
  /// A window that is no torus gets one so wide that no two points are within the range across its seam.
  Scale(const Window& window, double range) : origin{window.box().x0, window.box().y0} {
    const Vertex sides{window.box().width(), window.box().height()};
    per_length = 65536 / (std::max(sides.x, sides.y) + (window.is_torus() ? 0 : 1.01 * range));
    steps = window.is_torus() ? Vertex{65536 / sides.x, 65536 / sides.y} : Vertex{per_length, per_length};
    stretched = steps.x != steps.y;
    // Each coordinate of a difference is out by about a step at most, and by 1.5 more once it is stretched.
    error = (stretched ? 3.6 : 1.42) + 4 * window.tolerance() * per_length;
    area = window.area() * square(per_length) / 32768;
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

/// The points, and one more that is proposed. A point lies where one of those at the start did, or where a random
/// word put it on the window's lattice. Its mark is whatever the statistic makes of its type or radius.
class Lanes {
 public:
  static constexpr int proposed = capacity;

  Lanes(const Window& window, const Scale& scale, int band, Pattern start)
      : stretch_x_(stretch(scale, scale.steps.x)),
        stretch_y_(stretch(scale, scale.steps.y)),
        band_(everywhere(band)),
        start_(std::move(start)),
        window_(window),
        scale_(scale),
        across_(static_cast<std::uint64_t>(window.box().width() * scale.steps.x * 0x1p15)),
        down_(static_cast<std::uint64_t>(window.box().height() * scale.steps.y * 0x1p15)) {}

  int size() const { return size_; }
  /// The vectors up to here hold every point.
  int end() const { return end_; }
  int type(int index) const { return types_[index]; }
  Point operator[](int index) const {
    const Point place = origins_[index] >= 0 ? start_[origins_[index]] : window_.lattice_point(words_[index]);
    return {place.x, place.y, radii_[index], types_[index]};
  }
  HWY_INLINE Shorts marks(std::ptrdiff_t first) const { return marks_.load(first); }

  HWY_INLINE Centre centre(int lane) const { return {x_.spread(lane), y_.spread(lane), marks_.spread(lane), lane}; }
  HWY_INLINE void propose_marks(int type, double radius) {
    types_[proposed] = type;
    radii_[proposed] = radius;
  }
  HWY_INLINE Centre propose(std::uint64_t word, int mark) {
    words_[proposed] = word;
    origins_[proposed] = -1;
    return {everywhere(static_cast<int>((word >> 32) * across_ >> 47)),
            everywhere(static_cast<int>((word & 0xFFFFFFFF) * down_ >> 47)), everywhere(mark), proposed};
  }
  Centre propose_from_start(std::size_t index, int mark) {
    const Point& point = start_[index];
    origins_[proposed] = static_cast<int>(index);
    propose_marks(point.type, point.radius);
    return {everywhere(static_cast<int>((point.x - scale_.origin.x) * scale_.steps.x)),
            everywhere(static_cast<int>((point.y - scale_.origin.y) * scale_.steps.y)), everywhere(mark), proposed};
  }

  template <bool marked>
  HWY_INLINE void set_if(const Verdict& verdict, int lane, const Centre& centre) {
    x_.set_if(verdict, lane, centre.x);
    y_.set_if(verdict, lane, centre.y);
    const std::int64_t source = lane + ((centre.index - lane) & verdict.mask);
    words_[lane] = words_[source];
    origins_[lane] = origins_[source];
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
      end_ = (size_ + width - 1) & -width;
  }

 private:
  template <Step, Care>
  friend class Search;

  static Shorts stretch(const Scale& scale, double steps) {
    return everywhere(std::min(32767, static_cast<int>(std::lround(32768 * scale.per_length / steps))));
  }

  Column x_;
  Column y_;
  Column marks_;
  Shorts stretch_x_;
  Shorts stretch_y_;
  Shorts band_;
  std::array<std::uint64_t, capacity + 1> words_{};
  std::array<int, capacity + 1> origins_{};  // in start_, or -1
  std::array<double, capacity + 1> radii_{};
  std::array<int, capacity + 1> types_{};
  Pattern start_;
  const Window& window_;
  Scale scale_;
  std::uint64_t across_;  // the steps across the window, times 2^15
  std::uint64_t down_;
  int size_ = 0;
  int end_ = 0;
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

  /// Calls visit(first lane) for each vector.
  template <class Visit>
  HWY_INLINE void for_each_vector(Visit visit) {
    const std::ptrdiff_t size = lanes_.size();
    for (std::ptrdiff_t first = 0, end = lanes_.end(); first < end; first += width) {
      present_ = leaves ? hn::And(all_below(size - first), all_but(from_.index - first)) : all_below(size - first);
      visit(first);
    }
  }
  /// Positive in the lanes of the neighbours, and 0 in the rest.
  template <class Reach>
  HWY_INLINE Shorts left(std::ptrdiff_t first, const Reach& reach) {
    return leaves ? room(first, from_, reach) : hn::Zero(shorts);
  }
  template <class Reach>
  HWY_INLINE Shorts joined(std::ptrdiff_t first, const Reach& reach) {
    return joins ? room(first, to_, reach) : hn::Zero(shorts);
  }

  HWY_INLINE bool is_doubtful() const { return !hn::AllFalse(naturals, least_ < as_naturals(lanes_.band_)); }

 private:
  /// How far each coarse squared distance is below the outer limit.
  template <class Reach>
  HWY_INLINE Shorts room(std::ptrdiff_t first, const Centre& centre, const Reach& reach) {
    Shorts dx = lanes_.x_.load(first) - centre.x;
    Shorts dy = lanes_.y_.load(first) - centre.y;
    if (care != Care::unstretched && stretched_) [[unlikely]] {
      dx = hn::MulFixedPoint15(dx, lanes_.stretch_x_);
      dy = hn::MulFixedPoint15(dy, lanes_.stretch_y_);
    }
    // The square of -2^15 is right only as an unsigned number.
    auto rest = as_naturals(hn::And(present_, reach.outer(lanes_, centre, first)));
    rest = hn::SaturatedSub(rest, as_naturals(hn::MulFixedPoint15(dx, dx)));
    rest = hn::SaturatedSub(rest, as_naturals(hn::MulFixedPoint15(dy, dy)));
    const auto doubt = rest - hn::Set(naturals, 1);  // 0 wraps round to the top
    if constexpr (care == Care::exact) {
      std::uint64_t doubtful = 0;
      hn::StoreMaskBits(naturals, doubt < as_naturals(lanes_.band_), reinterpret_cast<std::uint8_t*>(&doubtful));
      for (; doubtful != 0; doubtful &= doubtful - 1) {
        const int lane = std::countr_zero(doubtful);
        const Point point = lanes_[centre.index];
        const Point other = lanes_[first + lane];
        const bool close = lanes_.window_.squared_distance(point, other) <= reach.limit(point, other);
        rest = hn::And(rest, as_naturals(all_but(close ? width : lane)));
      }
    } else {
      least_ = hn::Min(least_, doubt);
    }
    return hn::BitCast(shorts, rest);
  }

  Centre from_;
  Centre to_;
  Shorts present_;
  hn::Vec<decltype(naturals)> least_ = hn::Set(naturals, 0xFFFF);
  const Lanes& lanes_;
  bool stretched_ = lanes_.scale_.stretched;
};

}  // namespace stipple::HWY_NAMESPACE
