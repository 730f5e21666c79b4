#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace stipple {

/// Calls a function every so many seconds, in a thread of its own, for as long as it lives.
class Ticker {
 public:
  Ticker(double seconds, std::function<void()> tick)
      : thread_([this, seconds, tick = std::move(tick)] {
          std::unique_lock held(mutex_);
          while (!wake_.wait_for(held, std::chrono::duration<double>(seconds), [&] { return has_ended_; })) tick();
        }) {}
  Ticker(const Ticker&) = delete;
  Ticker& operator=(const Ticker&) = delete;
  ~Ticker() {
    {
      const std::scoped_lock held(mutex_);
      has_ended_ = true;
    }
    wake_.notify_one();
    thread_.join();
  }

 private:
  std::mutex mutex_;
  std::condition_variable wake_;
  bool has_ended_ = false;
  std::thread thread_;
};

}  // namespace stipple
