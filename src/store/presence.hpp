#pragma once

#include <filesystem>
#include <map>

#include "support/text.hpp"
#include "support/ticker.hpp"

namespace stipple {

/// Tells the processes that use one folder of each other, through files whose names say who does what. It needs no
/// locks. Whoever posts a notice and then looks cannot miss another who does the same, unless that one sees it.
///
/// A file's date is by another machine's clock, so it says nothing of its age. A notice is judged by whether it changes
/// while this process watches it.
class Presence {
 public:
  enum class Standing : std::uint8_t {
    live,      ///< Its process runs on this machine, or it has just been renewed.
    doubtful,  ///< It is from another machine, and has not been watched for long enough.
    silent,    ///< Its process has been killed on another machine, or is suspended.
  };
  struct Notice {
    std::filesystem::path path;
    std::string role;
    Standing standing = Standing::live;
  };
  using Wanted = std::function<bool(std::string_view role)>;

  static constexpr double renewal_seconds = 3;
  /// In so long a notice is renewed at least twice, unless its file system is in trouble.
  static constexpr double glance_seconds = 7;
  static constexpr double patience_seconds = 60;

  /// In a folder that cannot be written, it posts nothing.
  explicit Presence(std::filesystem::path folder);
  Presence(const Presence&) = delete;
  Presence& operator=(const Presence&) = delete;
  ~Presence();

  /// A role has no dot and no slash. The notice is renewed until it is withdrawn.
  void post(const std::string& role);
  void withdraw(const std::string& role);
  /// Other processes' notices. Those of processes that are known to have ended are removed, and those that are found
  /// silent are marked so, which spares later processes the wait.
  std::vector<Notice> others(const Wanted& wanted);
  /// Whether one of those stands at least so well.
  bool is_met(const Wanted& wanted, Standing least = Standing::doubtful);
  /// Whether this process goes before the notice's when both want the same.
  bool precedes(const Notice& notice) const { return path_of(notice.role) < notice.path; }

 private:
  /// The times are this process's own.
  struct Sighting {
    std::string sign;
    double since = 0;   // when it was first seen with that sign
    double looked = 0;  // and last
    double renewed_after = 0;
  };

  std::filesystem::path path_of(const std::string& role) const;
  void renew(const std::string& role);
  /// Nothing if the notice is gone.
  std::optional<Standing> watch(const std::filesystem::path& path, bool runs_here);

  std::filesystem::path folder_;
  std::string machine_;
  std::string owner_;
  std::map<std::filesystem::path, Sighting> sightings_;
  std::mutex mutex_;
  Names roles_;
  std::uint64_t renewals_ = 0;
  Ticker renewer_;
};

}  // namespace stipple
