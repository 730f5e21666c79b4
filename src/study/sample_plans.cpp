#include "study/sample_plans.hpp"

namespace stipple {

SamplePlan::SamplePlan(const Study& study, const Ledger& ledger, const Scope& scope,
                       const std::vector<RecordKey>& failed) {
  std::map<std::tuple<std::uint32_t, std::uint64_t, int>, std::size_t> places;  // by scenario, family and piece
  for (std::uint32_t scenario = 0; scenario < study.scenarios.size() && !scope.only; ++scenario) {
    for (const auto& [index, owner] : study.scenarios.facts(scenario).sample_owners) {
      if (owner != scenario || std::ranges::count(failed, RecordKey{scenario, {index}, RecordKey::all}) > 0) continue;
      const Analysis& analysis = *study.scenarios[scenario].analyses[index];
      const SharedSample& sample = *analysis.shared_sample();
      for (int piece = 0; piece < static_cast<int>(sample.piece_count()); ++piece) {
        if ((sample.family() / 2 + piece) % scope.shards != scope.shard ||
            ledger.has({scenario, {index, piece}, RecordKey::all}))
          continue;
        const auto [place, is_new] = places.try_emplace({scenario, sample.family(), piece}, jobs_.size());
        if (is_new) {
          jobs_.push_back({.scenario = scenario, .replicate = RecordKey::all});
          add_job();
        }
        jobs_[place->second].wanted.push_back({index, piece});
        add_name(analysis);
      }
    }
  }
}

FinishingPlan::FinishingPlan(const Study& study, Ledger& ledger, std::vector<RecordKey> failed)
    : study_(study), ledger_(ledger) {
  std::ranges::sort(failed);
  for (int item = 0; item < study.analysis_count(); ++item) {
    for (std::uint32_t scenario = 0; scenario < study.scenarios.size(); ++scenario) {
      if (!study.scenarios.facts(scenario).sample_owners.contains(item)) continue;
      const Analysis& analysis = *study.scenarios[scenario].analyses[item];
      if (!std::ranges::all_of(pieces_of(scenario, item), [&](const RecordKey& key) { return ledger.has(key); }))
        continue;
      const std::size_t most = std::clamp<std::size_t>((1 << 22) / analysis.layout.fixed_size(), 1, 1000);
      bool is_open = false;
      for (std::uint32_t replicate = 0; replicate < study.replicates; ++replicate) {
        const RecordKey key{scenario, {item}, replicate};
        if (ledger.has(key) || !ledger.has({scenario, {item, 0}, replicate}) || std::ranges::binary_search(failed, key))
          continue;
        if (!std::exchange(is_open, true) || batches_.back().replicates.size() == most) {
          batches_.push_back({scenario, item});
          add_job();
          add_name(analysis);
        }
        batches_.back().replicates.push_back(replicate);
      }
    }
  }
}

std::vector<RecordKey> FinishingPlan::pieces_of(std::uint32_t scenario, int item) const {
  const Scenario& own = study_.scenarios[scenario];
  std::vector<RecordKey> keys(own.analyses[item]->shared_sample()->piece_count());
  for (int piece = 0; piece < std::ssize(keys); ++piece)
    keys[piece] = {own.sample_owners.at(item), {item, piece}, RecordKey::all};
  return keys;
}

Job FinishingPlan::make_job(std::size_t number) {
  const auto& [scenario, item, replicates] = batches_[number];
  if (const std::vector<RecordKey> keys = pieces_of(scenario, item); pieces_.empty() || pieces_[0].key != keys[0]) {
    pieces_.clear();
    for (const RecordKey& key : keys) pieces_.push_back(ledger_.fetch(key));
  }
  Job job{.scenario = scenario, .replicate = RecordKey::all, .wanted = {{item}}, .given = pieces_};
  for (const std::uint32_t replicate : replicates) job.given.push_back(ledger_.fetch({scenario, {item, 0}, replicate}));
  return job;
}

}  // namespace stipple
