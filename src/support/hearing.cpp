#include "support/hearing.hpp"

#include <utility>

namespace stipple {
namespace {

thread_local Hearing* listener = nullptr;

}  // namespace

Hearing::Hearing(std::string work) : outer_(listener), work_(work.empty() ? Hearing::work() : std::move(work)) {
  listener = this;
}

Hearing::~Hearing() {
  listener = outer_;
  excuse(excused_);
}

Hearing* Hearing::current() { return listener; }

void Hearing::join(Hearing* hearing) { listener = hearing; }

void Hearing::remark(const std::string& text) {
  if (listener == nullptr) return;
  const std::scoped_lock lock(listener->mutex_);
  listener->remarks_.insert(shortened(text, longest_remark));
  if (listener->remarks_.size() > most_remarks) listener->remarks_.erase(std::prev(listener->remarks_.end()));
}

void Hearing::excuse(double seconds) {
  if (listener == nullptr) return;
  const std::scoped_lock lock(listener->mutex_);
  listener->excused_ += seconds;
}

std::string Hearing::work() { return listener != nullptr ? listener->work_ : ""; }

Names Hearing::remarks() const {
  const std::scoped_lock lock(mutex_);
  return {remarks_.begin(), remarks_.end()};
}

}  // namespace stipple
