#include "significance/envelope.hpp"

#include "support.hpp"

namespace stipple::test {
namespace {

TEST(RankTest, BreaksTiesOfTheExtremeRankByHowOftenItOccurs) {
  // Two-sided ranks: (1, 1, 2), (1, 2, 3), (3, 1, 1), (2, 3, 1) and (2, 2, 2). Sorted, the third is (1, 1, 3).
  const std::vector<double> curves{5, 5, 4, 1, 2, 3, 3, 1, 5, 2, 3, 1, 4, 4, 2};
  const std::array expected{0.2, 0.8, 0.4, 0.8, 1.0};
  for (std::size_t first = 0; first < expected.size(); ++first) {
    std::vector<double> turned = curves;
    std::ranges::rotate(turned, turned.begin() + 3 * static_cast<std::ptrdiff_t>(first));
    EXPECT_DOUBLE_EQ(compare_curves(turned, {1, 2, 3}, TestMethod::rank, 0.2).p_value, expected.at(first));
  }
}

RC_GTEST_PROP(RankTest, EqualsAPlainSortOfEveryCurvesRanks, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const std::size_t count = 20 + random.below(200);
  std::vector<double> curves(count * 3);
  for (double& value : curves) {
    value = std::exp(4 * random.normal());  // crowds the buckets of the quick sort
    if (seed % 2 == 0) value = std::min(std::round(value), 5.0);
  }
  std::vector<std::array<double, 3>> ranks(count);
  for (std::size_t k = 0; k < curves.size(); ++k) {
    double below = 0.5;
    for (std::size_t other = k % 3; other < curves.size(); other += 3)
      below += curves[other] < curves[k] ? 1 : curves[other] == curves[k] ? 0.5 : 0;
    ranks[k / 3].at(k % 3) = std::min(below, static_cast<double>(count + 1) - below);
  }
  for (auto& own : ranks) std::ranges::sort(own);
  const auto as_extreme = std::ranges::count_if(ranks, [&](const auto& own) { return own <= ranks[0]; });
  RC_ASSERT(compare_curves(curves, {1, 2, 3}, TestMethod::rank, 0.05).p_value ==
            static_cast<double>(as_extreme) / static_cast<double>(count));
}

TEST(RankTest, LeavesOutDistancesWhereACurveIsUndefined) {
  const Envelope envelope =
      compare_curves(std::vector<double>{2, 9, 1, undefined, 3, 1}, {1, 2}, TestMethod::rank, 0.05);
  EXPECT_EQ(envelope.p_value, 1);
  EXPECT_TRUE(std::isnan(envelope.lower[1]));
  EXPECT_FALSE(compare_curves(std::vector<double>{2, undefined}, {1}, TestMethod::rank, 0.05).defined);
}

TEST(PointwiseEnvelope, TakesTheOrderStatisticsOfTheSimulationsAlone) {
  std::vector<double> curves(200);
  std::iota(curves.begin(), curves.end(), 0);
  const Envelope envelope = compare_curves(curves, {1}, TestMethod::pointwise, 0.05);
  EXPECT_EQ(envelope.lower[0], 5);
  EXPECT_EQ(envelope.upper[0], 195);
  EXPECT_TRUE(std::isnan(envelope.p_value));
}

RC_GTEST_PROP(GlobalEnvelope, IsLeftJustWhenThePValueIsAtMostTheLevel, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  std::vector<double> curves(std::size_t{40} * 6);
  for (double& value : curves) value = random.normal();
  curves[2] += 2;
  for (const TestMethod method : {TestMethod::rank, TestMethod::maximum}) {
    const Envelope envelope = compare_curves(curves, {1, 2, 3, 4, 5, 6}, method, 0.1);
    bool outside = false;
    for (std::size_t i = 0; i < 6; ++i)
      outside |= curves[i] < envelope.lower[i] - 1e-12 || curves[i] > envelope.upper[i] + 1e-12;
    RC_ASSERT(outside == (envelope.p_value <= 0.1));
  }
}

RC_GTEST_PROP(GlobalEnvelope, AgreesWithThePValueWhenValuesAreTied, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  std::vector<double> curves(std::size_t{40} * 4);
  // Few values, each reached by sums in different orders.
  for (double& value : curves)
    value = 0.1 * static_cast<double>(random.below(3)) + 0.1 * static_cast<double>(random.below(3)) - 0.3;
  for (std::size_t first = 0; first < 40; ++first) {
    std::ranges::rotate(curves, curves.begin() + 4);
    for (const TestMethod method : {TestMethod::rank, TestMethod::maximum}) {
      const Envelope envelope = compare_curves(curves, {1, 2, 3, 4}, method, 0.2);
      bool outside = false;
      for (std::size_t i = 0; i < 4; ++i) outside |= curves[i] < envelope.lower[i] || curves[i] > envelope.upper[i];
      RC_ASSERT(outside == rejects(envelope.p_value, 0.2));
    }
  }
}

}  // namespace
}  // namespace stipple::test
