// Highway compiles this file once for each target. kernels_scalar.cpp is the plain statement of what each loop does.
#include "core/arc_cosine.hpp"
#include "core/kernel_targets.hpp"
#include "core/numbers.hpp"

#undef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels_vector.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
HWY_BEFORE_NAMESPACE();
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
  Words unused = hn::Zero(words);  // on x86 the first result holds both products
  return hn::ReorderWidenMulAccumulate(words, scaled, scaled, hn::Zero(words), unused);
}

/// The exclusive or is negative in an empty lane and zero in the one left out.
HWY_INLINE auto is_present(Words slot, Words left_out) { return hn::Xor(slot, left_out) > hn::Zero(words); }

template <int run_count, bool lists>
Found scan(const Run* runs, const Disc& disc, std::int32_t xy, std::int32_t except, std::int32_t* slots) {
  const Words centre = hn::Set(words, xy);
  const Words aspect = hn::Set(words, disc.aspect);
  const Words left_out = hn::Set(words, except);
  const Words outer = hn::Set(words, disc.outer);
  Words furthest = hn::Zero(words);
  int count = 0;
  for (int run = 0; run < run_count; ++run) {
    const Block* block = runs[run].begin;
    do {
      for (std::size_t lane = 0; lane < lanes; lane += word_lanes) {
        const Words squared = squared_distances(hn::Load(words, &block->xy[lane]), centre, aspect);
        const Words slot = hn::Load(words, &block->slot[lane]);
        const auto close = hn::And(is_present(slot, left_out), squared < outer);
        furthest = hn::Max(furthest, hn::IfThenElseZero(close, squared));
        if constexpr (lists) hn::StoreU(compress(slot, close), words, slots + count);
        count += static_cast<int>(hn::CountTrue(words, close));
      }
    } while (++block != runs[run].end);
  }
  return {count, count > 0 && !hn::AllTrue(words, furthest < hn::Set(words, disc.inner))};
}

template <bool offsets>
std::size_t gather_with(const Reach& reach, const double* x, const double* y, std::size_t count, double* squared,
                        double* dx, double* dy) {
  const auto centre_x = hn::Set(reals, reach.centre.x);
  const auto centre_y = hn::Set(reals, reach.centre.y);
  const auto period_x = hn::Set(reals, reach.period.x);
  const auto period_y = hn::Set(reals, reach.period.y);
  const auto limit = hn::Set(reals, reach.limit);
  std::size_t found = 0;
  for (std::size_t i = 0; i < count; i += real_lanes) {
    auto across = hn::Abs(hn::LoadU(reals, x + i) - centre_x);
    auto down = hn::Abs(hn::LoadU(reals, y + i) - centre_y);
    across = hn::Min(across, period_x - across);
    down = hn::Min(down, period_y - down);
    const auto sum = across * across + down * down;
    const auto close = hn::And(sum <= limit, hn::FirstN(reals, std::min(count - i, real_lanes)));
    hn::StoreU(compress(sum, close), reals, squared + found);
    if constexpr (offsets) {
      hn::StoreU(compress(across, close), reals, dx + found);
      hn::StoreU(compress(down, close), reals, dy + found);
    }
    found += hn::CountTrue(reals, close);
  }
  return found;
}

std::size_t gather(const Reach& reach, const double* x, const double* y, std::size_t count, double* squared, double* dx,
                   double* dy) {
  return dx != nullptr ? gather_with<true>(reach, x, y, count, squared, dx, dy)
                       : gather_with<false>(reach, x, y, count, squared, dx, dy);
}

void bin(double* distances, std::size_t count, double tolerance, double per_bin, std::int32_t* bins) {
  for (std::size_t i = 0; i < count; i += real_lanes) {
    const auto distance = hn::Sqrt(hn::LoadU(reals, distances + i));
    hn::StoreU(distance, reals, distances + i);
    const auto position = hn::ZeroIfNegative(distance - hn::Set(reals, tolerance)) * hn::Set(reals, per_bin);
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

void lower_envelope(const double* across, std::size_t columns, const double* down, std::size_t rows, double* least,
                    std::size_t stride) {
  for (std::size_t i = 0; i < columns; i += real_lanes) {
    const auto wanted = hn::FirstN(reals, std::min(columns - i, real_lanes));
    const auto first = hn::IfThenElse(wanted, hn::LoadU(reals, across + i), hn::Set(reals, infinity));
    for (std::size_t j = 0; j < rows; ++j) {
      double* const place = least + j * stride + i;
      hn::StoreU(hn::Min(hn::LoadU(reals, place), first + hn::Set(reals, down[j])), reals, place);
    }
  }
}

const Table table{HWY_TARGET == HWY_AVX2 ? "avx2" : "avx512",
                  {scan<1, false>, scan<4, false>},
                  {scan<1, true>, scan<4, true>},
                  gather,
                  bin,
                  ripley,
                  lower_envelope};

}  // namespace
}  // namespace stipple::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace stipple::kernels {

std::vector<const Table*> vector_tables() {
  std::vector<const Table*> tables;
#if (HWY_TARGETS & HWY_AVX2) != 0
  if ((hwy::SupportedTargets() & HWY_AVX2) != 0) tables.push_back(&N_AVX2::table);
#endif
#if (HWY_TARGETS & HWY_AVX3) != 0
  if ((hwy::SupportedTargets() & HWY_AVX3) != 0) tables.push_back(&N_AVX3::table);
#endif
  return tables;
}

}  // namespace stipple::kernels
#endif
