#include "study/joint_round.hpp"

#include "study/joint_plan.hpp"
#include "study/sample_plans.hpp"

namespace stipple {

double JointRound::progress(const std::vector<Activity>& running) const {
  auto done = static_cast<double>(done_);
  for (const Activity& activity : running) done += activity.share;
  return size_ == 0 ? 1 : std::min(done / static_cast<double>(size_), 1.0);
}

void JointRound::add_name(const Analysis& analysis) {
  if (index_of(names_, analysis.name) < 0) names_.push_back(analysis.name);
}

std::unique_ptr<JointRound> next_joint_round(const Study& study, Ledger& ledger, const std::vector<RecordKey>& failed) {
  std::unique_ptr<JointRound> round = std::make_unique<SamplePlan>(study, ledger, Scope{}, failed);
  if (round->size() == 0) round = std::make_unique<FinishingPlan>(study, ledger, failed);
  if (round->size() == 0) round = std::make_unique<JointPlan>(study, ledger, failed);
  return round;
}

}  // namespace stipple
