#include "support/parallel.hpp"

#include <algorithm>
#include <exception>
#include <thread>
#include <vector>

namespace stipple {

void SpareCores::for_each(std::size_t count, const std::function<void(std::size_t)>& work) const {
  std::atomic<std::size_t> next = 0;
  std::vector<std::exception_ptr> errors(count);
  const auto take_turns = [&] {
    for (std::size_t i = next++; i < count; i = next++) {
      try {
        work(i);
      } catch (...) {
        errors[i] = std::current_exception();
      }
    }
  };
  {
    std::vector<std::jthread> helpers;
    while (idle_ != nullptr && helpers.size() + 1 < count) {
      if (idle_->fetch_sub(1) <= 0) {
        ++*idle_;
        break;
      }
      helpers.emplace_back([&] {
        take_turns();
        ++*idle_;
      });
    }
    take_turns();
  }
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

}  // namespace stipple
