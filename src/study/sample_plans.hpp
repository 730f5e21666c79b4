#pragma once

#include "study/joint_round.hpp"

/// The rounds before and after the replicates that a SharedSample needs.
namespace stipple {

/// The missing pieces of shared samples. Those that draw the same patterns share a job, and shards take turns.
class SamplePlan final : public JointRound {
 public:
  SamplePlan(const Study& study, const Ledger& ledger, const Scope& scope, const std::vector<RecordKey>& failed);

 private:
  Job make_job(std::size_t number) override { return jobs_[number]; }

  std::vector<Job> jobs_;
};

/// The records whose observations and samples are stored, some hundreds to a job.
class FinishingPlan final : public JointRound {
 public:
  FinishingPlan(const Study& study, Ledger& ledger, std::vector<RecordKey> failed = {});

 private:
  struct Batch {
    std::uint32_t scenario;
    int item;
    std::vector<std::uint32_t> replicates;
  };

  std::vector<RecordKey> pieces_of(std::uint32_t scenario, int item) const;
  Job make_job(std::size_t number) override;

  const Study& study_;
  Ledger& ledger_;
  std::vector<Batch> batches_;
  std::vector<Record> pieces_;  // of the latest job
};

}  // namespace stipple
