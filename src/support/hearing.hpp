#pragma once

#include <mutex>
#include <set>
#include <string>

#include "support/text.hpp"

/// What the user's code says while an item is computed. It is called deep in the code, which does not know who listens.
namespace stipple {

/// While it lives, it takes the remarks that are made on this thread and on the cores that it borrows.
class Hearing {
 public:
  /// It keeps the first few in their sorted order, and cuts each to so many bytes.
  static constexpr std::size_t most_remarks = 3;
  static constexpr std::size_t longest_remark = 239;

  /// `work` names what is being computed, for a log. Without it, the enclosing hearing's name holds.
  explicit Hearing(std::string work = "");
  Hearing(const Hearing&) = delete;
  Hearing& operator=(const Hearing&) = delete;
  ~Hearing();

  /// Null if there is none.
  static Hearing* current();
  /// For a thread that helps with another's work.
  static void join(Hearing* hearing);

  /// These three do nothing if nobody listens. A remark is one line.
  static void remark(const std::string& text);
  /// Notes time that is no part of the work's cost, such as an interpreter's start.
  static void excuse(double seconds);
  static std::string work();

  /// Sorted and without repeats, so that they do not depend on the order of the work.
  Names remarks() const;
  double excused_seconds() const { return excused_; }

 private:
  Hearing* outer_;
  std::string work_;
  mutable std::mutex mutex_;
  std::set<std::string> remarks_;
  double excused_ = 0;
};

}  // namespace stipple
