#include "study/running.hpp"

namespace stipple {
namespace {

const std::string fit_and_test =
    "replicates: 3, sweep: {n: [1, 2]}, simulate: {model: {name: poisson, intensity: 20}}, analyses: {"
    "t: {test: G, against: f, simulations: 25, r: [0.1]}, f: {fit: mpl, model: poisson}, "
    "k: {summary: nearest_distance, min_points: $n}}";
const std::string one_chain =
    "replicates: 30, simulate: {model: {name: strauss, beta: 20, gamma: 0.5, r: 0.1}, sampler: {thin: 100000}}, "
    "analyses: {k: {summary: K, r: [0.1]}}";

/// Gives the number of records that were already there.
std::size_t go_on(const Study& study, MemoryLedger& ledger, const Scope& scope = {}, std::size_t jobs = SIZE_MAX,
                  std::uint64_t seed = 0) {
  Plan plan(study, ledger, scope, 1);
  std::size_t repeats = 0;
  for (Record& record : work_through(study, plan, jobs, seed))
    repeats += ledger.records.emplace(record.key, std::move(record.values)).second ? 0 : 1;
  if (jobs == SIZE_MAX) {
    EXPECT_EQ(plan.progress({}), 1);
  }
  return repeats;
}

TEST(Plan, ComputesEachRecordOnceAndStoresSharedPatternsOnce) {
  const Study study = study_with(fit_and_test);
  MemoryLedger ledger;
  EXPECT_EQ(go_on(study, ledger), 0);
  EXPECT_EQ(ledger.results().size(), 3 + 2 * 3 * 3);
  EXPECT_EQ(ledger.records.size(), ledger.results().size() + std::size_t{2} * 3 * 3);  // the chunks
  EXPECT_EQ(Plan(study, ledger, {}, 1).size(), 0);
}

TEST(Plan, StoppedAnywhereItGoesOnToTheSameResultsWithoutRepeats) {
  for (const std::string& keys : {fit_and_test, one_chain}) {
    const Study study = study_with(keys);
    MemoryLedger whole;
    go_on(study, whole);
    for (std::uint64_t seed = 1; seed < 8; ++seed) {
      MemoryLedger ledger;
      std::size_t repeats = go_on(study, ledger, {}, 2 * seed, seed);
      repeats += go_on(study, ledger, {}, seed, seed);
      repeats += go_on(study, ledger);
      EXPECT_EQ(repeats, 0);
      EXPECT_TRUE(ledger.results() == whole.results());
    }
  }
}

TEST(Plan, ShardsShareOutTheWorkAndKeepAChainTogether) {
  for (const std::string& keys : {fit_and_test, one_chain}) {
    const Study study = study_with(keys);
    MemoryLedger whole;
    go_on(study, whole);
    MemoryLedger joined;
    std::size_t idle = 0;
    for (std::uint32_t shard = 0; shard < 4; ++shard) {
      MemoryLedger own;
      go_on(study, own, {shard, 4});
      idle += own.records.empty() ? 1 : 0;
      joined.records.merge(own.records);
      EXPECT_THAT(own.records, testing::IsEmpty());  // what two shards had both made would stay here
    }
    EXPECT_TRUE(joined.results() == whole.results());
    EXPECT_EQ(idle, keys == one_chain ? 3 : 0);
  }
}

TEST(Plan, LeavesOutWhatRestsOnAFailure) {
  const Study study = study_with(fit_and_test);
  MemoryLedger ledger;
  Plan plan(study, ledger, {}, 1, {{0, {1}, 2}, {1, {}, 0}});
  for (Record& record : work_through(study, plan)) ledger.records[record.key] = record.values;
  const auto has = [&](std::uint32_t scenario, std::uint32_t replicate) {
    return std::vector{ledger.has({scenario, {0}, replicate}), ledger.has({scenario, {1}, replicate}),
                       ledger.has({scenario, {2}, replicate})};
  };
  EXPECT_THAT(has(0, 2), testing::ElementsAre(false, false, true));
  EXPECT_THAT(has(1, 0), testing::Each(false));
  EXPECT_THAT(has(1, 2), testing::Each(true));
}

TEST(Plan, ManyReplicatesAreOneJobEachAndGiveTheSameResults) {
  const std::string rest =
      "simulate: {model: binomial, points: 9}, analyses: {t: {test: G, simulations: 19, r: [0.1]}}";
  const Study many = study_with("replicates: 70, " + rest);
  MemoryLedger all;
  go_on(many, all);
  EXPECT_EQ(all.records.size(), 2 * 70);
  MemoryLedger one;
  go_on(many, one, {.only = std::pair(0, 5)});
  EXPECT_EQ(one.records.size(), 2 + 2);
  for (const auto& [key, bytes] : one.results()) EXPECT_EQ(bytes, all.results().at(key));
}

TEST(Plan, ChunksOfTestsWithOneNullShareTheirJobs) {
  const Study study = study_with(
      "simulate: {model: binomial, points: 9}, analyses: {a: {test: L, against: {name: poisson, intensity: 9}, "
      "simulations: 29}, b: {test: G, against: a}, c: {test: G, simulations: 9}}");
  MemoryLedger ledger;
  Plan plan(study, ledger, {}, 1);
  std::vector<std::size_t> widths;
  while (const std::optional<Job> job = plan.next()) {
    if (job->wanted[0].chunk != Item::whole) widths.push_back(job->wanted.size());
    plan.finished(*job, run_job(study, *job).handed_back);
  }
  EXPECT_THAT(widths, testing::UnorderedElementsAre(2, 2, 2, 1));
}

TEST(StreamMemory, MakesEachValueOnceUntilItIsFull) {
  StreamMemory memory;
  int made = 0;
  const auto recall = [&](std::uint64_t index, std::size_t bytes) {
    return memory.recall<int>({.index = index}, [&] { return ++made; }, [&](int) { return bytes; });
  };
  EXPECT_EQ(
      (std::vector{recall(0, 1), recall(1, 1), recall(0, 1), recall(2, 1 << 30), recall(2, 1 << 30), recall(1, 1)}),
      (std::vector{1, 2, 1, 3, 4, 2}));
}

}  // namespace
}  // namespace stipple
