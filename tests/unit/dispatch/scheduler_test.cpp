#include "dispatch/scheduler.hpp"

#include "dispatch/messages.hpp"
#include "support.hpp"
#include "support/duration.hpp"

namespace stipple::test {
namespace {

class CountedJobs final : public JobSource {
 public:
  explicit CountedJobs(std::size_t count) : times_finished(count) {}

  std::optional<Job> next() override {
    return backlog() > 0 ? std::optional(Job{.replicate = given_++, .wanted = {{}}}) : std::nullopt;
  }
  void finished(const Job& job, std::vector<Record> /*records*/) override { ++times_finished.at(job.replicate); }
  std::size_t backlog() const override { return times_finished.size() - given_; }

  std::vector<int> times_finished;

 private:
  std::uint32_t given_ = 0;
};

Report report_of(const Task& task, double seconds) {
  return {task.id, std::vector(task.jobs.size(), seconds), std::vector<std::vector<Record>>(task.jobs.size())};
}

TEST(Scheduler, BatchesQuickJobsOnceItKnowsTheirCostAndFinishesEachOnce) {
  CountedJobs jobs(5000);
  Scheduler scheduler(jobs, 2, 30);
  std::vector<std::size_t> sizes;
  while (const auto task = scheduler.assign(0, 0)) {
    sizes.push_back(task->jobs.size());
    scheduler.complete(report_of(*task, 1e-3));
  }
  EXPECT_TRUE(scheduler.is_finished());
  EXPECT_THAT(jobs.times_finished, ::testing::Each(1));
  EXPECT_EQ(sizes.front(), 1);
  EXPECT_NEAR(static_cast<double>(sizes[1]), 100, 1);
  EXPECT_EQ(sizes.back(), 1);
}

TEST(Scheduler, GivesALostRanksTaskToAnotherAndIgnoresTheSecondReport) {
  CountedJobs jobs(1);
  Scheduler scheduler(jobs, 2, 30);
  const Task task = scheduler.assign(1, 0).value();
  EXPECT_FALSE(scheduler.assign(2, 0));
  scheduler.lose(1);
  EXPECT_FALSE(scheduler.is_finished());
  EXPECT_EQ(scheduler.assign(2, 1).value().id, task.id);
  scheduler.complete(report_of(task, 1));
  scheduler.complete(report_of(task, 1));
  EXPECT_EQ(jobs.times_finished[0], 1);
  EXPECT_TRUE(scheduler.is_finished());
}

TEST(Scheduler, RepeatsATaskThatTakesFarLongerThanItsLike) {
  CountedJobs jobs(2);
  Scheduler scheduler(jobs, 2, 30);
  scheduler.complete(report_of(scheduler.assign(1, 0).value(), 0.5));
  const Task stuck = scheduler.assign(1, 1).value();
  EXPECT_FALSE(scheduler.assign(2, 20));
  EXPECT_EQ(scheduler.assign(2, 100).value().id, stuck.id);
}

TEST(Messages, ATaskSurvivesPacking) {
  Task copy;
  unpack(pack(Task{7, {{1, 2, 3, true, {{4, 5}}, {{{1, {}, 2}, {0.5, -1}}}}}}), copy);
  EXPECT_EQ(copy.id, 7);
  EXPECT_EQ(copy.jobs.at(0).wanted, (std::vector<Item>{{4, 5}}));
  EXPECT_EQ(copy.jobs.at(0).given.at(0).values, (std::vector{0.5, -1.0}));
}

TEST(Durations, ReadOursAndSlurms) {
  for (const auto& [text, seconds] : {std::pair("90", 90),
                                      {"15m", 900},
                                      {"1h30m", 5400},
                                      {"02:30", 150},
                                      {"02:00:05", 7205},
                                      {"1-01:00:00", 90'000}}) {
    EXPECT_EQ(parse_duration(text), seconds) << text;
  }
  for (const char* text : {"", "soon", "-5", "1:2:3:4", "5x", "UNLIMITED"}) EXPECT_FALSE(parse_duration(text)) << text;
}

}  // namespace
}  // namespace stipple::test
