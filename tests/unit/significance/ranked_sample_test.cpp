#include "significance/ranked_sample.hpp"

#include "process/model.hpp"
#include "support.hpp"

namespace stipple::test {
namespace {

/// Curves of up to three parts, which for some seeds have many ties. The first is the data's.
struct SomeCurves {
  explicit SomeCurves(std::uint32_t seed, std::size_t most_parts) {
    Random random = Stream{seed}.open();
    for (std::size_t k = random.below(most_parts); k < most_parts; ++k) {
      parts.push_back({1 + random.below(4), static_cast<Tail>(random.below(3))});
      for (std::size_t i = 0; i < parts.back().size; ++i) r.push_back(static_cast<double>(r.size()));
    }
    count = 20 + random.below(100);
    values.resize(count * r.size());
    const double shift = 1.5 * random.normal();
    for (std::size_t k = 0; k < values.size(); ++k) {
      values[k] = random.normal() + (k < r.size() ? shift : 0);
      if (seed % 2 == 0) values[k] = std::round(2 * values[k]);
    }
  }

  std::vector<CurvePart> parts;
  std::vector<double> r;
  std::size_t count;
  std::vector<double> values;
};

/// The mean rank of each value, from the least.
template <class Value>
std::vector<double> plain_ranks(const std::vector<Value>& values) {
  std::vector<double> ranks(values.size(), 0.5);
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (const Value& other : values) ranks[i] += other < values[i] ? 1 : other == values[i] ? 0.5 : 0;
  }
  return ranks;
}

double plain_p_value(const SomeCurves& curves) {
  Matrix measures(curves.count);
  std::size_t column = 0;
  for (const CurvePart& part : curves.parts) {
    Matrix ranks(curves.count);
    for (std::size_t k = 0; k < part.size; ++k, ++column) {
      std::vector<double> values(curves.count);
      for (std::size_t i = 0; i < curves.count; ++i) values[i] = curves.values[i * curves.r.size() + column];
      for (std::size_t i = 0; const double low : plain_ranks(values)) {
        const double high = static_cast<double>(curves.count + 1) - low;
        ranks[i++].push_back(part.tail == Tail::less ? low : part.tail == Tail::greater ? high : std::min(low, high));
      }
    }
    for (std::vector<double>& own : ranks) std::ranges::sort(own);
    for (std::size_t i = 0; const double measure : plain_ranks(ranks)) measures[i++].push_back(measure);
  }
  for (std::vector<double>& own : measures) std::ranges::sort(own);
  return static_cast<double>(std::ranges::count_if(measures, [&](const auto& own) { return own <= measures[0]; })) /
         static_cast<double>(curves.count);
}

bool is_left(const Envelope& envelope, const std::vector<double>& curve) {
  bool outside = false;
  for (std::size_t k = 0; k < envelope.lower.size(); ++k)
    outside |= curve[k] < envelope.lower[k] || curve[k] > envelope.upper[k];
  return outside;
}

RC_GTEST_PROP(CombinedTest, EqualsAPlainRankingInTwoStepsAndLeavesItsEnvelopeJustWhenItRejects, (std::uint32_t seed)) {
  const SomeCurves curves(seed, 3);
  const Envelope envelope = compare_curves(curves.values, curves.r, TestMethod::rank, 0.2, curves.parts);
  RC_ASSERT(envelope.p_value == plain_p_value(curves));
  RC_ASSERT(is_left(envelope, curves.values) == rejects(envelope.p_value, 0.2));
}

TEST(OneSidedTest, CountsOnlyDeviationsOnItsSide) {
  const std::vector<double> curves{-3, -3, 9, 9, -2, 1, 1, 0, -1, -1};
  for (const TestMethod method : {TestMethod::rank, TestMethod::maximum, TestMethod::integrated}) {
    EXPECT_DOUBLE_EQ(compare_curves(curves, {1, 2}, method, 0.2, std::array{CurvePart{2, Tail::less}}).p_value, 0.2);
    EXPECT_DOUBLE_EQ(compare_curves(curves, {1, 2}, method, 0.2, std::array{CurvePart{2, Tail::greater}}).p_value, 1);
  }
}

RC_GTEST_PROP(SharedNull, GivesThePValueOfAnOrdinaryTestAgainstTheSameCurves, (std::uint32_t seed)) {
  for (const TestMethod method : {TestMethod::rank, TestMethod::maximum, TestMethod::integrated}) {
    const SomeCurves curves(seed, method == TestMethod::rank && seed % 3 == 0 ? 3 : 1);
    const std::size_t size = curves.r.size();
    const RankedSample sample({&curves.values[size], &curves.values[2 * size], size, curves.count - 1}, curves.r,
                              method, 0.2, curves.parts);
    const Envelope envelope = sample.compare(curves.values.data());
    RC_ASSERT(envelope.p_value == compare_curves(curves.values, curves.r, method, 0.2, curves.parts).p_value);
    if (method == TestMethod::rank) RC_ASSERT(is_left(envelope, curves.values) == rejects(envelope.p_value, 0.2));
  }
}

}  // namespace
}  // namespace stipple::test
