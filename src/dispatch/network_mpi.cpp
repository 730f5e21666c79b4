#include "dispatch/network.hpp"

#include <fmt/format.h>
#include <mpi.h>
#include <unistd.h>

#include <climits>
#include <cstdio>
#include <list>
#include <thread>

#include "dispatch/launcher.hpp"
#include "support/error.hpp"
#include "support/system.hpp"

namespace stipple {
namespace {

[[noreturn]] void refuse_unjoined(const Launch& launch) {
  throw InputError(
      fmt::format("{}, but MPI does not join them: each would believe that it is rank 0, and do "
                  "the whole study.\n"
                  "Start them with `srun --mpi=pmix` or whichever of `srun --mpi=list` suits this MPI, or with the "
                  "`mpirun` of the MPI that stipple was built with. "
                  "If each has work of its own, such as a shard, add --no-mpi.",
                  launch.text()));
}

/// The ranks of a node that have the same affinity mask share its cores. `size` is set to the node's ranks.
int share_of_cores(const os::Cores& mask, int& size) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  int rank = 0;
  MPI_Comm_size(node, &size);
  MPI_Comm_rank(node, &rank);
  std::vector<os::Cores> masks(size);
  MPI_Allgather(&mask, sizeof mask, MPI_BYTE, masks.data(), sizeof mask, MPI_BYTE, node);
  MPI_Comm_free(&node);
  const auto sharers = static_cast<int>(std::ranges::count(masks, mask));
  const auto place = static_cast<int>(std::count(masks.begin(), masks.begin() + rank, mask));
  return (static_cast<int>(mask.count()) + sharers - 1 - place) / sharers;
}

}  // namespace

struct Transfer {
  Message message;
  MPI_Request request = MPI_REQUEST_NULL;

  /// Whether it has ended; a failed one becomes a heartbeat from nobody.
  bool has_ended() {
    int ended = 0;
    if (MPI_Test(&request, &ended, MPI_STATUS_IGNORE) == MPI_SUCCESS) return ended != 0;
    message = {-1};
    return true;
  }
};

struct Network::Transfers {
  std::list<Transfer> outgoing;
  std::list<Transfer> incoming;
};

std::string Network::library() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  std::string name(text.data());
  name.resize(std::min(name.find_first_of(",\n"), name.size()));
  std::ranges::replace(name, '\t', ' ');
  return name;
}

Network::Network(bool alone) {
  const os::Cores mask = os::own_cores();
  cores_ = std::max(static_cast<int>(mask.count()), 1);
  const Launch launch = alone ? Launch{} : Launch::find();
  if (launch.size == 1) return;
#ifdef OPEN_MPI
  if (!launch.offers_mpi) refuse_unjoined(launch);  // it would abort with a page of its own
#endif
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  if (size_ == 1) {
    MPI_Finalize();
    if (launch.has_company()) refuse_unjoined(launch);
    return;
  }
  transfers_ = std::make_unique<Transfers>();
  cores_ = std::max(share_of_cores(mask, neighbours_), 1);
}

Network::~Network() = default;

void Network::send(int rank, Tag tag, std::string bytes) {
  if (bytes.size() > INT_MAX)
    throw std::runtime_error("a task is too large for one MPI message.\nRun this study without a launcher.");
  Transfer& transfer = transfers_->outgoing.emplace_back(Transfer{{rank, tag, std::move(bytes)}});
  const std::string& data = transfer.message.bytes;
  MPI_Isend(data.data(), static_cast<int>(data.size()), MPI_BYTE, rank, static_cast<int>(tag), MPI_COMM_WORLD,
            &transfer.request);
  if (transfer.has_ended()) transfers_->outgoing.pop_back();
}

std::optional<Message> Network::receive() {
  if (!transfers_) return std::nullopt;
  std::list<Transfer>& outgoing = transfers_->outgoing;
  std::list<Transfer>& incoming = transfers_->incoming;
  for (auto transfer = outgoing.begin(); transfer != outgoing.end();)
    transfer = transfer->has_ended() ? outgoing.erase(transfer) : ++transfer;
  // Open MPI's probe looks before it makes progress, so a message that has just arrived needs a second one.
  for (int attempt = 0; attempt < 2; ++attempt) {
    int found = 0;
    MPI_Status status{};
    if (MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &found, &status) != MPI_SUCCESS || found == 0) continue;
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    Transfer& transfer =
        incoming.emplace_back(Transfer{{status.MPI_SOURCE, static_cast<Tag>(status.MPI_TAG), std::string(size, '\0')}});
    MPI_Irecv(transfer.message.bytes.data(), size, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG, MPI_COMM_WORLD,
              &transfer.request);
    break;
  }
  std::vector<int> waiting;  // each rank's messages are given in the order that it sent them
  for (auto transfer = incoming.begin(); transfer != incoming.end(); ++transfer) {
    const int sender = transfer->message.rank;
    if (std::ranges::count(waiting, sender) > 0 || !transfer->has_ended()) {
      waiting.push_back(sender);
      continue;
    }
    Message message = std::move(transfer->message);
    incoming.erase(transfer);
    return message.rank >= 0 ? std::optional(std::move(message)) : std::nullopt;
  }
  return std::nullopt;
}

void Network::exit(int status) {
  std::fflush(nullptr);
  if (transfers_) {
    // A launcher that tolerates faults does not pass an abort on.
    for (int rank = 1; abandoned_ && rank_ == 0 && rank < size_; ++rank) send(rank, Tag::dismiss, "abandoned");
    for (int wait = 0; wait < 200 && !transfers_->outgoing.empty(); ++wait) {
      receive();
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    // A rank may also be lost at the last moment, so the master gives the handshake a limit.
    if (rank_ == 0) {
      std::thread([status] {
        std::this_thread::sleep_for(std::chrono::seconds(20));
        _exit(status);
      }).detach();
    }
    if (abandoned_ && rank_ == 0) MPI_Abort(MPI_COMM_WORLD, status);
    // Open MPI takes two seconds to kill the others, and gives status 1 if one of them leaves by itself before that.
    if (abandoned_) std::this_thread::sleep_for(std::chrono::seconds(5));
    if (!abandoned_) MPI_Finalize();
  }
  _exit(status);  // threads may still be in a job, so nothing is destroyed
}

}  // namespace stipple
