#include "support/parallel.hpp"

#include <algorithm>
#include <exception>
#include <future>
#include <vector>

#include "support/hearing.hpp"
#include "support/progress.hpp"

namespace stipple {

void SpareCores::for_each(std::size_t count, const std::function<void(std::size_t)>& work) const {
  std::atomic<std::size_t> next = 0;
  std::vector<std::exception_ptr> errors(count);
  std::atomic<std::size_t> threads = 1;
  const auto take_turns = [&] {
    for (std::size_t i = next++; i < count; i = next++) {
      try {
        // While this thread does one piece, each of the others does one too.
        const auto share = [&](std::size_t pieces) {
          return static_cast<double>(std::min(pieces, count)) / static_cast<double>(count);
        };
        const Stage stage(share(i - i % threads), share(i - i % threads + threads));
        work(i);
      } catch (...) {
        errors[i] = std::current_exception();
      }
    }
  };
  {
    std::vector<std::future<void>> helpers;  // each waits for its thread when it is destroyed
    while (idle_ != nullptr && helpers.size() + 1 < count) {
      if (idle_->fetch_sub(1) <= 0) {
        ++*idle_;
        break;
      }
      ++threads;
      helpers.push_back(std::async(std::launch::async, [&, hearing = Hearing::current()] {
        Hearing::join(hearing);
        take_turns();
        ++*idle_;
      }));
    }
    take_turns();
  }
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

}  // namespace stipple
