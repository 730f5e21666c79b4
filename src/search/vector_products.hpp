// An operation that Highway 1.0 lacks. A file of kernels includes this once for each vector target.

namespace stipple::HWY_NAMESPACE {

/// Multiplies 16-bit lanes, and adds the products of neighbours in twos.
template <class Shorts>
HWY_INLINE auto sums_of_products(Shorts a, Shorts b) {
  namespace hn = hwy::HWY_NAMESPACE;
  constexpr hn::ScalableTag<std::int32_t> sums;
#if STIPPLE_NEON
  return hn::Vec<decltype(sums)>(
      vpaddq_s32(vmull_s16(vget_low_s16(a.raw), vget_low_s16(b.raw)), vmull_high_s16(a.raw, b.raw)));
#else
  auto unused = hn::Zero(sums);  // on x86 the first result holds both products
  return hn::ReorderWidenMulAccumulate(sums, a, b, hn::Zero(sums), unused);
#endif
}

}  // namespace stipple::HWY_NAMESPACE
