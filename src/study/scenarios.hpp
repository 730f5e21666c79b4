#pragma once

#include <deque>
#include <set>

#include "study/scenario.hpp"

namespace stipple {

/// A study's scenarios. Of very many, only their facts are held, and a thread makes one again when it needs it.
class Scenarios {
 public:
  /// Gives a scenario that has its facts all the rest.
  using Filler = std::function<void(Scenario&)>;

  /// What is held of each analysis of each scenario.
  struct AnalysisFacts {
    std::uint64_t content = 0;  ///< Of the covariates, regions and labels that it reads.
    std::uint64_t joint_digest = 0;
    std::uint32_t joint_pieces = 0;
    bool has_joint_work = false;
  };

  /// With a filler, it may be let go. It then has the sites of the earlier scenario `like`, which must have had none.
  void add(Scenario scenario, bool stores_patterns, std::size_t like, std::shared_ptr<const Filler> filler);

  std::size_t size() const { return entries_.size(); }
  /// The reference lasts until this thread has asked for `kept` others.
  const Scenario& operator[](std::size_t index) const;
  static constexpr std::size_t kept = 16;

  const ScenarioFacts& facts(std::size_t index) const { return entries_[index].facts; }
  const AnalysisFacts& facts(std::size_t index, int analysis) const {
    return analyses_[index * inputs_.size() + analysis];
  }
  /// One that is held, and has the same sites, regions and system; and the same source, if that is data.
  const Scenario& like(std::size_t index) const { return *entries_[entries_[index].like].held; }

  /// These three are over all the scenarios. An item is an analysis by its index, or the patterns.
  const Schema& wide_schema(int item) const { return schemas_.at(item + 1); }
  const std::set<int>& inputs(int analysis) const { return inputs_[analysis]; }
  double result_bytes() const { return result_bytes_; }

 private:
  struct Entry {
    ScenarioFacts facts;
    std::size_t like = 0;
    std::shared_ptr<const Scenario> held;
    std::shared_ptr<const Filler> filler;
  };

  std::deque<Entry> entries_;
  std::vector<AnalysisFacts> analyses_;
  std::vector<Schema> schemas_;
  std::vector<std::set<int>> inputs_;
  double result_bytes_ = 0;
};

}  // namespace stipple
