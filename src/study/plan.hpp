#pragma once

#include <deque>
#include <map>

#include "study/job.hpp"

namespace stipple {

/// Jobs to hand out. Finishing one may release others.
class JobSource {
 public:
  JobSource() = default;
  JobSource(const JobSource&) = delete;
  JobSource& operator=(const JobSource&) = delete;
  virtual ~JobSource() = default;

  /// Nothing if no job is ready now.
  virtual std::optional<Job> next() = 0;
  /// `records` are those that the job handed back: none if it failed.
  virtual void finished(const Job& job, std::vector<Record> records) = 0;
  /// About how many jobs next() has yet to give.
  virtual std::size_t backlog() const = 0;
};

/// The jobs of one round of a run.
class Round : public JobSource {
 public:
  /// The number of replicates, or of pieces of joint work, that were left at the start.
  virtual std::size_t size() const = 0;
  /// The share of that work which is finished, with what the running jobs have done.
  virtual double progress(const std::vector<Activity>& running) const = 0;
};

/// The replicates that a run is to work on.
struct Scope {
  std::uint32_t shard = 0;
  std::uint32_t shards = 1;
  std::optional<std::pair<std::uint32_t, std::uint32_t>> only;  ///< A scenario and a replicate.

  bool holds(const Study& study, std::uint32_t scenario, std::uint32_t replicate) const;
};

/// The jobs that a study's replicates still need, made as they are asked for. With many replicates each is one job.
/// With few, their heavy analyses and the chunks of those are jobs of their own, so that they too fill the machine.
class Plan final : public Round {
 public:
  /// `failed` are keys not to be tried again.
  Plan(const Study& study, Ledger& ledger, const Scope& scope, std::size_t threads, std::vector<RecordKey> failed = {});

  std::optional<Job> next() override;
  void finished(const Job& job, std::vector<Record> records) override;
  std::size_t backlog() const override { return ready_.size() + unplanned_; }
  std::size_t size() const override { return replicates_; }
  double progress(const std::vector<Activity>& running) const override;

 private:
  using Place = std::pair<std::uint32_t, std::uint32_t>;
  /// A replicate whose jobs wait for one another.
  struct Unit {
    std::map<Item, Record> known;
    std::vector<std::pair<Job, std::vector<Item>>> waiting;
    std::size_t running = 0;
  };

  bool has_failed(Place place, int index) const;
  bool stores_pattern(Place place) const;
  std::vector<Item> missing(Place place) const;
  bool is_past_broken_link(Place place) const;
  bool has_stored_points(Place place) const;
  double weight(std::uint32_t scenario, Item item) const;
  void plan(Place place, const std::vector<Item>& items, std::optional<Record> pattern);
  void split(Place place, const std::vector<Item>& items, Unit unit);
  void release(Place place);
  void start_chain(Place place);
  void queue_draw(Place place, std::optional<Record> state);
  void finish_draw(const Job& job, std::vector<Record> records);

  const Study& study_;
  Ledger& ledger_;
  Scope scope_;
  std::vector<RecordKey> failed_;  // sorted
  bool splits_ = false;
  std::size_t cursor_ = 0;
  std::deque<Job> ready_;
  std::map<Place, Unit> units_;
  std::map<std::uint32_t, Place> chains_;  // by scenario: the first replicate to take from its chain, and the end
  std::size_t replicates_ = 0;
  std::size_t unplanned_ = 0;
  double total_ = 0;
  double done_ = 0;
};

}  // namespace stipple
