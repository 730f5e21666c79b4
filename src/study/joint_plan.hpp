#pragma once

#include "study/plan.hpp"

namespace stipple {

/// The pieces of joint work that are missing and whose replicates are done, each as one job. Their tables are cut from
/// the stored records, for as many pieces in one pass as fit a bounded memory.
class JointPlan final : public Round {
 public:
  /// `failed` are keys not to be tried again.
  JointPlan(const Study& study, Ledger& ledger, const std::vector<RecordKey>& failed = {});

  std::optional<Job> next() override;
  void finished(const Job& /*job*/, std::vector<Record> /*records*/) override { ++done_; }
  std::size_t backlog() const override { return ready_.size() + pieces_.size() - cursor_; }
  std::size_t size() const override { return pieces_.size(); }
  double progress(const std::vector<Activity>& running) const override;

  /// The analyses that have such pieces.
  Names names() const;

 private:
  void prepare_jobs();

  const Study& study_;
  Ledger& ledger_;
  std::vector<RecordKey> pieces_;
  std::size_t cursor_ = 0;
  std::deque<Job> ready_;
  std::size_t done_ = 0;
};

/// The job of one piece, with tables of NaN.
Job blank_joint_job(const Study& study, const RecordKey& piece);

}  // namespace stipple
