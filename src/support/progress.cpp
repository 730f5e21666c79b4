#include "support/progress.hpp"

#include <utility>

namespace stipple {
namespace {

thread_local const Stage* innermost = nullptr;

}  // namespace

Stage::Stage(std::atomic<double>& share) : outer_(std::exchange(innermost, this)), share_(&share) {}

Stage::Stage(double from, double to) : outer_(std::exchange(innermost, this)) {
  if (outer_ == nullptr) return;
  share_ = outer_->share_;
  start_ = outer_->start_ + from * outer_->span_;
  span_ = (to - from) * outer_->span_;
  report(0);
}

Stage::~Stage() {
  report(1);
  innermost = outer_;
}

void Stage::report(double share) {
  if (innermost == nullptr || innermost->share_ == nullptr) return;
  const double whole = innermost->start_ + share * innermost->span_;
  if (whole > innermost->share_->load(std::memory_order_relaxed))
    innermost->share_->store(whole, std::memory_order_relaxed);
}

}  // namespace stipple
