#pragma once

#include <atomic>
#include <cstddef>
#include <functional>

namespace stipple {

/// Lets one piece of work borrow the cores that have nothing else to do. Callers split the work in a way that does not
/// depend on how many there are, so the results do not either.
class SpareCores {
 public:
  /// No cores to spare.
  SpareCores() = default;
  /// `idle` counts the cores that are free; those borrowed are taken from it and given back.
  explicit SpareCores(std::atomic<int>& idle) : idle_(&idle) {}

  /// Calls work(0) to work(count - 1), and throws again the first exception of any of them. Together they
  /// fill the caller's Stage.
  void for_each(std::size_t count, const std::function<void(std::size_t)>& work) const;

 private:
  std::atomic<int>* idle_ = nullptr;
};

}  // namespace stipple
