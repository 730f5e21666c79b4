#include "cohort/group_test.hpp"
#include "cohort/welch.hpp"
#include "significance/false_discovery.hpp"
#include "support.hpp"

namespace stipple::test {
namespace {

using ::testing::DoubleEq;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::IsNan;

Moments moments_of(std::initializer_list<double> values) {
  Moments moments;
  for (const double value : values) moments.add(value);
  return moments;
}

// The expected values are those of R's t.test, oneway.test and p.adjust.
TEST(Welch, AgreesWithR) {
  const std::array groups{moments_of({1.2, 3.4, 2.2, 5.1}), moments_of({4.0, 4.5, 9.1, 7.7, 6.3}),
                          moments_of({2.0, 2.4, 2.9})};
  EXPECT_NEAR(welch_p_value(std::span(groups).first(2)), 0.034026012407588, 1e-10);
  EXPECT_NEAR(welch_margin(groups[0], groups[1], 0.1), 2.411722693480557, 1e-9);
  EXPECT_NEAR(welch_p_value(groups), 0.034698298553882, 1e-10);
  EXPECT_THAT(welch_p_value(std::array{groups[0], moments_of({1})}), IsNan());
  EXPECT_THAT(welch_p_value(std::array{moments_of({2, 2}), moments_of({1, 1})}), IsNan());
}

TEST(QValues, AgreeWithRAndPassOverUndefinedTests) {
  const auto near = [](double value) { return DoubleNear(value, 1e-15); };
  EXPECT_THAT(q_values(std::array{0.01, 0.04, undefined, 0.03, 0.5, 0.03, 0.002}),
              ElementsAre(near(0.03), near(0.048), IsNan(), near(0.045), near(0.5), near(0.045), near(0.012)));
}

std::set<std::vector<std::uint16_t>> distinct_splits(const Splits& splits) {
  std::set<std::vector<std::uint16_t>> found;
  for (std::size_t k = 0; k < splits.size(); ++k) found.emplace(splits[k].begin(), splits[k].end());
  return found;
}

TEST(Splits, AreEnumeratedWhenTheyAreFew) {
  const std::vector<Subject> subjects{{1}, {0}, {0}, {1}, {1}, {0}, {1}, {0}};
  const Splits splits(subjects, 69, Stream{1}.open());
  EXPECT_EQ(splits.size(), 70);
  EXPECT_EQ(distinct_splits(splits).size(), 70);
  EXPECT_THAT(splits[0], ElementsAre(1, 0, 0, 1, 1, 0, 1, 0));
  EXPECT_DOUBLE_EQ(splits.least_p(), 1.0 / 35);
  EXPECT_FALSE(Splits(subjects, 68, Stream{1}.open()).is_enumerated());
}

TEST(Splits, KeepTheGroupsOfEachBlock) {
  const std::vector<Subject> subjects{{0, 7}, {1, 3}, {1, 7}, {0, 3}, {2, 3}, {0, 7}};
  for (const std::size_t simulations : {16, 999}) {
    const Splits splits(subjects, simulations, Stream{2}.open());
    EXPECT_EQ(splits.size(), simulations == 16 ? 17 : 3 * 6);
    for (const std::vector<std::uint16_t>& split : distinct_splits(splits)) {
      EXPECT_TRUE(std::ranges::is_permutation(std::array{split[0], split[2], split[5]}, std::array{0, 0, 1}));
      EXPECT_TRUE(std::ranges::is_permutation(std::array{split[1], split[3], split[4]}, std::array{0, 1, 2}));
    }
  }
}

// At one r the global envelope test is the two-sided permutation test of the difference in means.
RC_GTEST_PROP(GroupTest, AtOneDistanceIsThePlainPermutationTest, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  std::vector<double> values(8);
  for (double& value : values) value = random.normal();
  const std::vector<Subject> subjects{{0}, {0}, {0}, {1}, {1}, {1}, {1}, {1}};
  const double own = values[0] + values[1] + values[2];
  std::array<double, 2> tails{};
  for (std::size_t a = 0; a < 8; ++a) {
    for (std::size_t b = a + 1; b < 8; ++b) {
      for (std::size_t c = b + 1; c < 8; ++c) {
        tails[0] += values[a] + values[b] + values[c] <= own ? 1 : 0;
        tails[1] += values[a] + values[b] + values[c] >= own ? 1 : 0;
      }
    }
  }
  const GroupVerdict verdict = GroupTest(subjects, 2, {}, Stream{3}).judge(values);
  RC_ASSERT(verdict.splits == 56);
  RC_ASSERT(std::abs(verdict.p_value - 2 * std::ranges::min(tails) / 56) < 1e-12);
  RC_ASSERT(verdict.p_value >= verdict.least_p);
  const double difference = (std::accumulate(values.begin(), values.end(), 0.0) - own) / 5 - own / 3;
  RC_ASSERT(std::abs(verdict.difference[0] - difference) < 1e-12);
  RC_ASSERT((difference < verdict.lower[0] - 1e-12 || difference > verdict.upper[0] + 1e-12) ==
            (verdict.p_value <= 0.05));
}

TEST(GroupTest, TakesItsEffectWithinUnbalancedBlocks) {
  GroupTest test({{0, 0}, {1, 0}, {1, 0}, {1, 0}, {0, 1}, {0, 1}, {0, 1}, {1, 1}}, 2, {}, Stream{5});
  const GroupVerdict verdict = test.judge(std::array{0.0, 5.0, 5.0, 5.0, 30.0, 30.0, 30.0, 35.0});
  EXPECT_LT(verdict.mean[1], verdict.mean[0]);
  EXPECT_NEAR(verdict.effect[0], 5, 1e-12);
  EXPECT_NEAR(verdict.difference[0], 5, 1e-12);
}

// The differences are 1, 2 and 6, so t = 3 / sqrt(7 / 3), and with two degrees of freedom p = 1 - t / sqrt(t^2 + 2).
TEST(GroupTest, InPairsWelchIsThePairedTest) {
  GroupTest test({{0, 0}, {1, 0}, {0, 1}, {1, 1}, {0, 2}, {1, 2}, {1, 3}}, 2,
                 {.method = GroupMethod::welch, .is_paired = true}, Stream{6});
  const GroupVerdict verdict = test.judge(std::array{10.0, 11.0, 50.0, 52.0, 0.0, 6.0, 99.0});
  EXPECT_NEAR(verdict.effect[0], 3, 1e-12);
  EXPECT_NEAR(verdict.p_value, 1 - std::sqrt(27.0 / 41), 1e-12);
}

TEST(GroupTest, LeavesOutSubjectsWithNoCurve) {
  GroupTest test({{0}, {0}, {0}, {1}, {1}, {1}}, 2, {}, Stream{4});
  const GroupVerdict some = test.judge(std::array{1.0, undefined, 2.0, 5.0, 7.0, 9.0});
  EXPECT_THAT(some.subjects, ElementsAre(2, 3));
  EXPECT_THAT(some.mean, ElementsAre(DoubleEq(1.5), DoubleEq(7)));
  EXPECT_EQ(some.splits, 10);
  EXPECT_THAT(test.judge(std::array{undefined, undefined, undefined, 5.0, 7.0, 9.0}).p_value, IsNan());
  EXPECT_EQ(test.judge(std::array{0.1, 0.1, 0.1, 0.1, 0.1, 0.1}).p_value, 1);
}

}  // namespace
}  // namespace stipple::test
