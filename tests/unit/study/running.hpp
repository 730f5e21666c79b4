#pragma once

#include <gmock/gmock.h>

#include "formats/yaml.hpp"
#include "load/study_file.hpp"
#include "study/plan.hpp"

namespace stipple {

/// In the unit square, unless the keys give a window.
inline Study study_with(const std::string& keys) {
  const std::string window = keys.find("window:") == std::string::npos ? "window: {rectangle: [0, 1, 0, 1]}, " : "";
  return build_study(parse_yaml("{" + window + keys + "}", "study"), {});
}

struct MemoryLedger final : Ledger {
  bool has(const RecordKey& key) const override { return records.contains(key); }
  Record fetch(const RecordKey& key) override { return {key, records.at(key)}; }
  std::optional<std::uint32_t> last_chain_state(std::uint32_t scenario, std::uint32_t before) const override {
    for (std::uint32_t replicate = before; replicate-- > 0;) {
      if (has({scenario, {Item::chain_state}, replicate})) return replicate;
    }
    return std::nullopt;
  }
  /// The results, as bytes, since NaN equals nothing.
  std::map<RecordKey, std::string> results() const {
    std::map<RecordKey, std::string> found;
    for (const auto& [key, values] : records) {
      if (key.item.chunk == Item::whole && key.item.index != Item::chain_state)
        found[key].assign(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double));
    }
    return found;
  }

  std::map<RecordKey, std::vector<double>> records;
};

/// Runs at most so many of the jobs, each chosen at random among those that are ready, and gives all their records.
inline std::vector<Record> work_through(const Study& study, JobSource& plan, std::size_t most = SIZE_MAX,
                                        std::uint64_t seed = 0) {
  Random random = Stream{seed}.open();
  std::vector<Record> records;
  std::vector<Job> ready;
  for (std::size_t done = 0; done < most; ++done) {
    while (std::optional<Job> job = plan.next()) ready.push_back(std::move(*job));
    if (ready.empty()) break;
    std::swap(ready[random.below(ready.size())], ready.back());
    Outcome outcome = run_job(study, ready.back());
    EXPECT_THAT(outcome.failures, testing::IsEmpty());
    plan.finished(ready.back(), std::move(outcome.handed_back));
    append(records, outcome.records);
    ready.pop_back();
  }
  return records;
}

}  // namespace stipple
