#pragma once

#include <condition_variable>
#include <filesystem>
#include <functional>
#include <mutex>
#include <thread>

#include "support/text.hpp"

namespace stipple {

/// Tells the processes that use one folder of each other, through files whose names say who does what. It needs no
/// locks. Whoever posts a notice and then looks cannot miss another who does the same, unless that one sees it.
class Presence {
 public:
  enum class Standing : std::uint8_t {
    live,    ///< Its process is known to run, on this machine.
    recent,  ///< It is from another machine, and was renewed lately.
    silent,  ///< It is from another machine, whose process has been killed or suspended.
  };
  struct Notice {
    std::filesystem::path path;
    std::string role;
    Standing standing = Standing::live;
    double renewed = 0;  ///< In seconds, by the file system's clock.
  };
  using Wanted = std::function<bool(std::string_view role)>;

  static constexpr double renewal_seconds = 3;
  static constexpr double patience_seconds = 60;

  /// In a folder that cannot be written, it posts nothing.
  explicit Presence(std::filesystem::path folder);
  Presence(const Presence&) = delete;
  Presence& operator=(const Presence&) = delete;
  ~Presence();

  /// A role has no dot and no slash. The notice is renewed until it is withdrawn.
  void post(const std::string& role);
  void withdraw(const std::string& role);
  /// Other processes' notices. Those of processes that are known to have ended are removed.
  std::vector<Notice> others(const Wanted& wanted) const;
  /// Whether one of those is not silent.
  bool is_met(const Wanted& wanted) const;
  /// Whether this process goes before the notice's when both want the same.
  bool precedes(const Notice& notice) const { return path_of(notice.role) < notice.path; }

 private:
  std::filesystem::path path_of(const std::string& role) const;
  void keep_renewing(const std::stop_token& stop);
  double now() const;

  std::filesystem::path folder_;
  std::string machine_;
  std::string owner_;
  mutable std::mutex mutex_;
  std::condition_variable_any wake_;
  Names roles_;
  std::jthread renewer_;
};

}  // namespace stipple
