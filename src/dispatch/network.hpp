#pragma once

#include <memory>

#include "dispatch/messages.hpp"

namespace stipple {

/// The other ranks, through MPI. Without a launcher there are none, and MPI is never started. No call waits for another
/// rank, so one that is dead or stuck cannot hold this one up.
class Network {
 public:
  /// `alone` ignores a launcher. Throws InputError if the launcher's processes have not joined into one job.
  explicit Network(bool alone = false);
  Network(const Network&) = delete;
  Network& operator=(const Network&) = delete;
  ~Network();

  /// The name and version of the MPI in use; empty in a build without one.
  static std::string library();

  int rank() const { return rank_; }
  int size() const { return size_; }
  /// This rank's share of the cores that it may use.
  int cores() const { return cores_; }
  /// The ranks on this machine.
  int neighbours() const { return neighbours_; }

  void send(int rank, Tag tag, std::string bytes = "");
  std::optional<Message> receive();
  /// Says whether a rank is lost, so that MPI's closing handshake would never end.
  void set_abandoned(bool abandoned) { abandoned_ = abandoned; }
  bool is_abandoned() const { return abandoned_; }
  /// Leaves MPI and ends the process.
  [[noreturn]] void exit(int status);

 private:
  struct Transfers;

  int rank_ = 0;
  int size_ = 1;
  int cores_ = 1;
  int neighbours_ = 1;
  bool abandoned_ = false;
  std::unique_ptr<Transfers> transfers_;  // null without MPI
};

}  // namespace stipple
