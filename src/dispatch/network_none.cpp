// The Network of a build without MPI, which never has another rank.
#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>

#include "dispatch/launcher.hpp"
#include "dispatch/network.hpp"
#include "support/error.hpp"
#include "support/system.hpp"

namespace stipple {

struct Network::Transfers {};

std::string Network::library() { return ""; }

Network::Network(bool alone) {
  cores_ = std::max(static_cast<int>(os::own_cores().count()), 1);
  const Launch launch = Launch::find();
  if (alone || !launch.has_company()) return;
  throw InputError(
      fmt::format("{}, but this stipple was built without MPI: each would do the whole study.\n"
                  "Start one, which uses all its cores. Or give each a --shard and --no-mpi, or build with MPI.",
                  launch.text()));
}

Network::~Network() = default;

// NOLINTBEGIN(readability-convert-member-functions-to-static, performance-unnecessary-value-param): they are Network's
void Network::send(int /*rank*/, Tag /*tag*/, std::string /*bytes*/) {
  throw std::logic_error("there is no other rank");
}

std::optional<Message> Network::receive() { return std::nullopt; }

void Network::exit(int status) {
  std::fflush(nullptr);
  _exit(status);  // threads may still be in a job, so nothing is destroyed
}
// NOLINTEND(readability-convert-member-functions-to-static, performance-unnecessary-value-param)

}  // namespace stipple
