#pragma once

#include "study/joint_round.hpp"

namespace stipple {

/// The pieces of joint work that are missing and whose replicates are done, each as one job. Their tables are cut from
/// the stored records, for as many pieces in one pass as fit a bounded memory.
class JointPlan final : public JointRound {
 public:
  /// `failed` are keys not to be tried again.
  JointPlan(const Study& study, Ledger& ledger, const std::vector<RecordKey>& failed = {});

 private:
  Job make_job(std::size_t number) override;
  void prepare_jobs();

  const Study& study_;
  Ledger& ledger_;
  std::vector<RecordKey> pieces_;
  std::size_t cursor_ = 0;
  std::deque<Job> ready_;
};

/// The job of one piece, with tables of NaN.
Job blank_joint_job(const Study& study, const RecordKey& piece);

}  // namespace stipple
