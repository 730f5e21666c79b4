#pragma once

#include "study/plan.hpp"

namespace stipple {

/// A round of jobs that span patterns, none of which waits for another.
class JointRound : public Round {
 public:
  void finished(const Job& /*job*/, std::vector<Record> /*records*/) final { ++done_; }
  std::size_t backlog() const final { return size_ - given_; }
  std::size_t size() const final { return size_; }
  std::optional<Job> next() final { return given_ < size_ ? std::optional(make_job(given_++)) : std::nullopt; }
  double progress(const std::vector<Activity>& running) const final;

  /// The analyses that its jobs are of.
  const Names& names() const { return names_; }

 protected:
  /// Called for 0, 1, 2, ...
  virtual Job make_job(std::size_t number) = 0;
  void add_job() { ++size_; }
  void add_name(const Analysis& analysis);

 private:
  Names names_;
  std::size_t size_ = 0;
  std::size_t given_ = 0;
  std::size_t done_ = 0;
};

/// The first round that has work, of those that follow the replicates: the missing pieces of shared samples, the
/// records that rest on those, and other joint work. `failed` are keys not to be tried again.
std::unique_ptr<JointRound> next_joint_round(const Study& study, Ledger& ledger,
                                             const std::vector<RecordKey>& failed = {});

}  // namespace stipple
