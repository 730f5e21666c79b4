// usage: scheduler_bench WORKERS MASTER_SECONDS_PER_TASK LATENCY   drives the real scheduler with simulated workers
//        mpirun -np 2 scheduler_bench                              prints the seconds that a task's messages take
#include <fmt/format.h>

#include <chrono>
#include <queue>

#include "dispatch/network.hpp"
#include "dispatch/scheduler.hpp"

namespace stipple {
namespace {

constexpr std::uint32_t scenarios = 20;
constexpr std::uint32_t replicates = 500'000;

class Sweep final : public JobSource {
 public:
  std::optional<Job> next() override {
    if (backlog() == 0) return std::nullopt;
    const std::uint32_t index = given_++;
    return Job{.scenario = index / replicates, .replicate = index % replicates, .wanted = {{}}};
  }
  void finished(const Job& /*job*/, std::vector<Record> /*records*/) override {}
  std::size_t backlog() const override { return scenarios * replicates - given_; }

 private:
  std::uint32_t given_ = 0;
};

/// The scenarios' means run from 0.03 to 1 s in no order, and within each the times are log-normal.
double duration(const Job& job, Random& random) {
  return 0.03 * std::pow(33, job.scenario * 7 % scenarios / (scenarios - 1.0)) *
         std::exp(0.7 * random.normal() - 0.245);
}

void simulate(int workers, double message_cost, double latency) {
  Sweep sweep;
  Scheduler scheduler(sweep, workers, 1e9);
  Random random = Stream{1}.open();
  std::vector<Report> reports(workers);
  std::priority_queue<std::pair<double, int>, std::vector<std::pair<double, int>>, std::greater<>> arrivals;
  for (int worker = 0; worker < workers; ++worker) arrivals.emplace(0, worker);
  double now = 0;
  double busy = 0;
  double in_scheduler = 0;
  for (; !arrivals.empty(); arrivals.pop()) {
    const auto [arrival, worker] = arrivals.top();
    const auto start = std::chrono::steady_clock::now();
    scheduler.complete(std::move(reports[worker]));
    const std::optional<Task> task = scheduler.assign(worker, now);
    const double own = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    in_scheduler += own;
    now = std::max(now, arrival) + message_cost + own;  // the master serves one at a time
    if (!task) continue;
    reports[worker] = {task->id, {}, std::vector<std::vector<Record>>(task->jobs.size())};
    double seconds = 0;
    for (const Job& job : task->jobs) seconds += reports[worker].seconds.emplace_back(duration(job, random));
    busy += seconds;
    arrivals.emplace(now + seconds + latency, worker);
  }
  fmt::print("{} workers, {} jobs: {:.1f}% busy over {:.0f} simulated seconds, {:.1f} s of them in the scheduler\n",
             workers, scenarios * replicates, 100 * busy / (workers * now), now, in_scheduler);
}

[[noreturn]] void time_messages() {
  constexpr int rounds = 20'000;
  constexpr std::size_t jobs = 10;
  Network network;
  if (network.size() != 2) network.exit(2);
  Task task{1, std::vector(jobs, Job{.wanted = {{}, {0}}})};
  Report report{1, std::vector(jobs, 0.1), std::vector<std::vector<Record>>(jobs)};
  const auto next = [&] {
    while (true) {
      if (auto message = network.receive()) return std::move(message->bytes);
    }
  };
  const auto start = std::chrono::steady_clock::now();
  for (int round = 0; round < rounds; ++round) {
    if (network.rank() == 0) {
      network.send(1, Tag::task, pack(task));
      unpack(next(), report);
    } else {
      unpack(next(), task);
      network.send(0, Tag::report, pack(report));
    }
  }
  if (network.rank() == 0)
    fmt::print("{}\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() / rounds);
  network.exit(0);
}

}  // namespace
}  // namespace stipple

int main(int argc, char** argv) {
  if (argc != 4) stipple::time_messages();
  stipple::simulate(std::atoi(argv[1]), std::atof(argv[2]), std::atof(argv[3]));
}
