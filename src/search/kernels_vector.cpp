// Highway compiles this file once for each target. kernels_scalar.cpp is the plain statement of what each loop does.
#include "search/arc_cosine.hpp"
#include "search/highway_targets.hpp"
#include "search/kernel_targets.hpp"
#include "support/numbers.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "search/kernels_vector.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#if STIPPLE_HAS_KERNELS
HWY_BEFORE_NAMESPACE();
#include "search/vector_products.hpp"

namespace stipple::kernels::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<std::int32_t> words;
constexpr hn::Repartition<std::int16_t, decltype(words)> halves;
constexpr hn::ScalableTag<double> reals;
constexpr hn::Rebind<std::int32_t, decltype(reals)> indices;
constexpr std::size_t word_lanes = hn::MaxLanes(words);
constexpr std::size_t real_lanes = hn::MaxLanes(reals);
using Reals = hn::Vec<decltype(reals)>;

using Words = hn::Vec<decltype(words)>;

// Highway 1.0's Compress() copies a table of a kilobyte or two to the stack at each call.
#if HWY_TARGET == HWY_AVX3
HWY_INLINE Words compress(Words values, hn::Mask<decltype(words)> kept) { return hn::Compress(values, kept); }
HWY_INLINE Reals compress(Reals values, hn::Mask<decltype(reals)> kept) {
  return {_mm512_maskz_compress_pd(kept.raw, values.raw)};
}
#elif STIPPLE_NEON
template <class Values, class Mask>
HWY_INLINE Values compress(Values values, Mask kept) {
  return hn::Compress(values, kept);  // its table is small
}
#else
/// For each mask of eight lanes, the numbers of the lanes that it keeps, in four bits each.
constexpr auto kept_lanes = [] {
  std::array<std::int32_t, 256> table{};
  for (int mask = 0; mask < 256; ++mask) {
    for (int lane = 7; lane >= 0; --lane) table[mask] = (mask >> lane & 1) != 0 ? table[mask] * 16 + lane : table[mask];
  }
  return table;
}();

template <class Values, class Mask>
HWY_INLINE Values compress(Values values, Mask kept) {
  const hn::DFromV<Values> own;
  std::array<std::uint8_t, 8> bits{};
  hn::StoreMaskBits(words, hn::MaskFromVec(hn::BitCast(words, hn::VecFromMask(own, kept))), bits.data());
  const Words order = hn::Set(words, kept_lanes[bits[0]]) >> hn::ShiftLeft<2>(hn::Iota(words, 0));
  return hn::BitCast(own, hn::TableLookupLanes(hn::BitCast(words, values),
                                               hn::IndicesFromVec(words, hn::And(order, hn::Set(words, 7)))));
}
#endif

HWY_INLINE Words squared_distances(Words xy, Words centre, Words aspect) {
  const auto scaled =
      hn::MulFixedPoint15(hn::BitCast(halves, xy) - hn::BitCast(halves, centre), hn::BitCast(halves, aspect));
  return stipple::HWY_NAMESPACE::sums_of_products(scaled, scaled);
}

/// Lanes beyond the points have a limit of 0, from the second half of this.
constexpr std::array<std::int32_t, 2 * lanes> ones_then_zeros{-1, -1, -1, -1, -1, -1, -1, -1,
                                                              -1, -1, -1, -1, -1, -1, -1, -1};

template <int cell_count, bool lists>
HWY_INLINE Found scan(const Cells& cells, const Around& around, const Disc& disc, std::int32_t xy, std::int32_t except,
                      std::int32_t* slots) {
  const Words centre = hn::Set(words, xy);
  const Words aspect = hn::Set(words, disc.aspect);
  const Words outer = hn::Set(words, disc.outer);
  const Cells own = cells;  // the stores cannot alias a copy
  Words furthest = hn::Zero(words);
  std::size_t count = 0;
  const auto look = [&](std::size_t block, std::size_t size) HWY_ATTR {
#pragma GCC unroll 2
    for (std::size_t lane = 0; lane < lanes; lane += word_lanes) {
      const Words squared = squared_distances(hn::Load(words, &own.xy[block].values[lane]), centre, aspect);
      auto close = squared < hn::And(outer, hn::LoadU(words, &ones_then_zeros[lanes - size + lane]));
      if constexpr (lists) {
        const Words slot = hn::Load(words, &own.slots[block].values[lane]);
        close = hn::AndNot(slot == hn::Set(words, except), close);
        hn::StoreU(compress(slot, close), words, slots + count);
      }
      furthest = hn::Max(furthest, hn::IfThenElseZero(close, squared));
      count += hn::CountTrue(words, close);
    }
  };
#pragma GCC unroll 4
  for (int k = 0; k < cell_count; ++k) {
    auto [block, size] = own.cells[around[k]];
    for (; __builtin_expect(size > lanes, cell_count == 1); size -= lanes) look(block++, lanes);
    look(block, size);
  }
  return {static_cast<int>(count), !hn::AllTrue(words, furthest < hn::Set(words, disc.inner)) && count > 0};
}

template <int cell_count>
Found count(const Cells& cells, const Around& around, const Disc& disc, std::int32_t xy) {
  return scan<cell_count, false>(cells, around, disc, xy, 0, nullptr);
}

template <int cell_count>
Found list(const Cells& cells, const Around& around, const Disc& disc, std::int32_t xy, std::int32_t except,
           std::int32_t* slots) {
  return scan<cell_count, true>(cells, around, disc, xy, except, slots);
}

/// `bare` is for a window that is no torus, when the offsets are not wanted.
template <bool bare, bool with_places>
std::size_t gather_with(const Reach reach, std::span<const Run> runs, const Catch into) {
  constexpr hn::RebindToUnsigned<decltype(reals)> longs;
  const auto steps = hn::Iota(longs, 0);
  std::size_t found = 0;
  const auto look = [&](std::size_t i, auto wanted) HWY_ATTR {
    auto across = hn::LoadU(reals, reach.x + i) - hn::Set(reals, reach.centre.x);
    auto down = hn::LoadU(reals, reach.y + i) - hn::Set(reals, reach.centre.y);
    if constexpr (!bare) {
      across = hn::Min(hn::Abs(across), hn::Set(reals, reach.period.x) - hn::Abs(across));
      down = hn::Min(hn::Abs(down), hn::Set(reals, reach.period.y) - hn::Abs(down));
    }
    const auto sum = across * across + down * down;
    const auto close = wanted(hn::And(sum >= hn::Set(reals, reach.least), sum <= hn::Set(reals, reach.limit)));
    hn::StoreU(compress(sum, close), reals, into.squared + found);
    if (!bare && into.dx != nullptr) {
      hn::StoreU(compress(across, close), reals, into.dx + found);
      hn::StoreU(compress(down, close), reals, into.dy + found);
    }
    if constexpr (with_places) {
      const Reals places = hn::BitCast(reals, steps + hn::Set(longs, i));
      hn::StoreU(hn::BitCast(longs, compress(places, close)), longs, into.places + found);
    }
    found += hn::CountTrue(reals, close);
  };
  for (const Run run : runs) {
    std::size_t i = run.begin;
    for (; i + real_lanes < run.end; i += real_lanes) look(i, [](auto close) HWY_ATTR { return close; });
    look(i, [&](auto close) HWY_ATTR { return hn::And(close, hn::FirstN(reals, run.end - i)); });
  }
  return found;
}

std::size_t gather(const Reach& reach, std::span<const Run> runs, const Catch& into) {
  const bool bare = into.dx == nullptr && std::isinf(reach.period.x);
  if (into.places != nullptr)
    return bare ? gather_with<true, true>(reach, runs, into) : gather_with<false, true>(reach, runs, into);
  return bare ? gather_with<true, false>(reach, runs, into) : gather_with<false, false>(reach, runs, into);
}

void bin(double* distances, std::size_t count, double start, double per_bin, double last, std::int32_t* bins) {
  for (std::size_t i = 0; i < count; i += real_lanes) {
    const auto distance = hn::Sqrt(hn::LoadU(reals, distances + i));
    hn::StoreU(distance, reals, distances + i);
    const auto beyond = hn::Min(hn::Max(distance - hn::Set(reals, start), hn::Zero(reals)), hn::Set(reals, 1e300));
    const auto position = hn::Min(beyond * hn::Set(reals, per_bin), hn::Set(reals, last));
    hn::StoreU(hn::DemoteTo(indices, hn::Ceil(position)), indices, bins + i);
  }
}

HWY_INLINE Reals half_arc(double edge, double tolerance, Reals distance, Reals inverse) {
  const auto crosses = distance > hn::Set(reals, edge + tolerance);
  auto sum = hn::Zero(reals);
  if (hn::AllFalse(reals, crosses)) return sum;
  const auto x = hn::Set(reals, edge) * inverse;
  for (const double coefficient : arc_cosine_series) sum = sum * x + hn::Set(reals, coefficient);
  return hn::IfThenElseZero(crosses, sum * hn::Sqrt(hn::Set(reals, 1.0) - x));
}

void ripley(const std::array<double, 4>& edges, double tolerance, const double* distances, std::size_t count,
            double* weights) {
  const auto quarter = hn::Set(reals, pi / 2);
  const auto turn = hn::Set(reals, 2 * pi);
  for (std::size_t i = 0; i < count; i += real_lanes) {
    const auto distance = hn::LoadU(reals, distances + i);
    const auto inverse = hn::Set(reals, 1.0) / distance;
    const auto left = half_arc(edges[0], tolerance, distance, inverse);
    const auto lower = half_arc(edges[1], tolerance, distance, inverse);
    const auto right = half_arc(edges[2], tolerance, distance, inverse);
    const auto upper = half_arc(edges[3], tolerance, distance, inverse);
    const auto outside = hn::Min(left + lower, quarter) + hn::Min(lower + right, quarter) +
                         hn::Min(right + upper, quarter) + hn::Min(upper + left, quarter);
    hn::StoreU(turn / hn::Max(turn - outside, hn::Set(reals, 2 * pi / largest_weight)), reals, weights + i);
  }
}

/// For two vectors of places at a time, folds their squared distances to the chosen points into `start`. A place is
/// infinitely far from itself.
template <bool wraps, bool has_selves, class Fold>
HWY_INLINE void compare_with(const Bunch& bunch, const Chosen points, double start, Fold fold, double* results) {
  constexpr hn::RebindToUnsigned<decltype(reals)> longs;
  for (std::size_t k = 0; k < bunch.size; k += 2 * real_lanes) {
    const auto squared = [&](std::size_t first, std::uint64_t entry) HWY_ATTR {
      auto across = hn::Set(reals, points.x[entry]) - hn::LoadU(reals, bunch.x + first);
      auto down = hn::Set(reals, points.y[entry]) - hn::LoadU(reals, bunch.y + first);
      if constexpr (wraps) {
        across = hn::Min(hn::Abs(across), hn::Set(reals, points.period.x) - hn::Abs(across));
        down = hn::Min(hn::Abs(down), hn::Set(reals, points.period.y) - hn::Abs(down));
      }
      const Reals sum = across * across + down * down;
      if constexpr (!has_selves) return sum;
      const auto is_self = hn::LoadU(longs, bunch.selves + first) == hn::Set(longs, entry);
      return hn::IfThenElse(hn::RebindMask(reals, is_self), hn::Set(reals, infinity), sum);
    };
    Reals low = hn::Set(reals, start);
    Reals high = low;
    for (const std::uint64_t entry : points.entries) {
      low = fold(low, squared(k, entry));
      high = fold(high, squared(k + real_lanes, entry));
    }
    hn::StoreU(low, reals, results + k);
    hn::StoreU(high, reals, results + k + real_lanes);
  }
}

template <class Fold>
HWY_INLINE void compare(const Bunch& bunch, const Chosen& points, double start, Fold fold, double* results) {
  const bool wraps = !std::isinf(points.period.x);
  if (bunch.selves != nullptr) {
    wraps ? compare_with<true, true>(bunch, points, start, fold, results)
          : compare_with<false, true>(bunch, points, start, fold, results);
  } else {
    wraps ? compare_with<true, false>(bunch, points, start, fold, results)
          : compare_with<false, false>(bunch, points, start, fold, results);
  }
}

double nearest(const Bunch& bunch, const Chosen& points, double* least) {
  compare(bunch, points, infinity, [](Reals held, Reals squared) HWY_ATTR { return hn::Min(held, squared); }, least);
  Reals largest = hn::Zero(reals);
  for (std::size_t k = 0; k < bunch.size; k += real_lanes) {
    const auto wanted = hn::FirstN(reals, std::min(bunch.size - k, real_lanes));
    largest = hn::Max(largest, hn::IfThenElseZero(wanted, hn::LoadU(reals, least + k)));
  }
  return hn::GetLane(hn::MaxOfLanes(reals, largest));
}

void count_near(const Bunch& bunch, const Chosen& points, double limit, double* counts) {
  const auto add = [limit](Reals held, Reals squared) HWY_ATTR {
    return held + hn::IfThenElseZero(squared <= hn::Set(reals, limit), hn::Set(reals, 1.0));
  };
  compare(bunch, points, 0, add, counts);
}

void lower_to_segment(const Bunch& bunch, const Segment& segment, double* least) {
  const auto [x, y, count, box, selves] = bunch;
  const Vertex from = segment.from;
  const Vertex along = segment.to - from;
  for (std::size_t k = 0; k < count; k += real_lanes) {
    const auto dx = hn::LoadU(reals, x + k) - hn::Set(reals, from.x);
    const auto dy = hn::LoadU(reals, y + k) - hn::Set(reals, from.y);
    const auto share =
        (dx * hn::Set(reals, along.x) + dy * hn::Set(reals, along.y)) / hn::Set(reals, dot(along, along));
    const auto held = hn::Min(hn::ZeroIfNegative(share), hn::Set(reals, 1.0));
    const auto across = dx - held * hn::Set(reals, along.x);
    const auto down = dy - held * hn::Set(reals, along.y);
    hn::StoreU(hn::Min(hn::LoadU(reals, least + k), across * across + down * down), reals, least + k);
  }
}

void blend(const Stencil& low, const Stencil& high, double share, Stencil& weights) {
#pragma GCC unroll 8
  for (std::size_t k = 0; k < lanes; k += real_lanes) {
    const Reals start = hn::LoadU(reals, &low[k]);
    hn::StoreU(start + hn::Set(reals, share) * (hn::LoadU(reals, &high[k]) - start), reals, &weights[k]);
  }
}

void spread(const Stencil& across, const Stencil& down, double weight, double* HWY_RESTRICT nodes, std::size_t stride) {
  for (std::size_t l = 0; l < lanes; ++l, nodes += stride) {
    const Reals factor = hn::Set(reals, weight * down[l]);
#pragma GCC unroll 8
    for (std::size_t k = 0; k < lanes; k += real_lanes)
      hn::StoreU(hn::LoadU(reals, nodes + k) + factor * hn::LoadU(reals, &across[k]), reals, nodes + k);
  }
}

void collapse(const Stencil& down, const double* nodes, std::size_t stride, double* sums) {
#pragma GCC unroll 2
  for (std::size_t k = 0; k < lanes; k += real_lanes) {
    Reals sum = hn::Zero(reals);
#pragma GCC unroll 16
    for (std::size_t l = 0; l < lanes; ++l) sum += hn::Set(reals, down[l]) * hn::LoadU(reals, nodes + l * stride + k);
    hn::StoreU(sum, reals, sums + k);
  }
}

const Table table{STIPPLE_NEON             ? "neon"
                  : HWY_TARGET == HWY_AVX2 ? "avx2"
                                           : "avx512",
                  {count<1>, count<4>},
                  {list<1>, list<4>},
                  gather,
                  bin,
                  ripley,
                  nearest,
                  count_near,
                  lower_to_segment,
                  blend,
                  spread,
                  collapse};

}  // namespace
}  // namespace stipple::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace stipple::kernels {

// The compiler's test of the CPU spares us Highway's shared library, which spends milliseconds timing a clock as it
// loads.
std::vector<const Table*> vector_tables() {
  std::vector<const Table*> tables;
#if STIPPLE_NEON
  tables.push_back(&HWY_NAMESPACE::table);
#endif
#if (HWY_TARGETS & HWY_AVX2) != 0
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
      __builtin_cpu_supports("fma"))
    tables.push_back(&N_AVX2::table);
#endif
#if (HWY_TARGETS & HWY_AVX3) != 0
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw"))
    tables.push_back(&N_AVX3::table);
#endif
  return tables;
}

}  // namespace stipple::kernels
#endif
