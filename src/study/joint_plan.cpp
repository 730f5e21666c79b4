#include "study/joint_plan.hpp"

#include "support/interruption.hpp"

namespace stipple {
namespace {

const JointWork& work_of(const Study& study, const RecordKey& key) {
  return *study.scenarios[key.scenario].analyses[key.item.index]->joint_work();
}

/// Where a stretch of every record of one analysis is to go.
struct Cut {
  std::size_t start;
  std::size_t width;
  double* table;
};

}  // namespace

Job blank_joint_job(const Study& study, const RecordKey& piece) {
  Job job{.scenario = piece.scenario, .replicate = RecordKey::all, .wanted = {piece.item}};
  for (const Slice& slice : work_of(study, piece).slices(piece.item.chunk))
    job.given.push_back(
        {{piece.scenario, {slice.item}, RecordKey::all}, std::vector(study.replicates * slice.width, undefined)});
  return job;
}

JointPlan::JointPlan(const Study& study, Ledger& ledger, const std::vector<RecordKey>& failed)
    : study_(study), ledger_(ledger) {
  for (std::uint32_t scenario = 0; scenario < study.scenarios.size(); ++scenario) {
    for (int index = 0; index < study.analysis_count(); ++index) {
      if (!study.scenarios.facts(scenario, index).has_joint_work) continue;
      const Analysis& analysis = *study.scenarios[scenario].analyses[index];
      const JointWork* const work = analysis.shared_sample() == nullptr ? analysis.joint_work() : nullptr;
      bool is_ready = work != nullptr && std::ranges::count(failed, RecordKey{scenario, {index}, RecordKey::all}) == 0;
      for (std::uint32_t replicate = 0; is_ready && replicate < study.replicates; ++replicate)
        is_ready = !work->needs(replicate) || ledger.has({scenario, {index}, replicate});
      for (int piece = 0; is_ready && piece < static_cast<int>(work->piece_count()); ++piece) {
        const RecordKey key{scenario, {index, piece}, RecordKey::all};
        if (ledger.has(key)) continue;
        pieces_.push_back(key);
        add_job();
        add_name(analysis);
      }
    }
  }
}

Job JointPlan::make_job(std::size_t /*number*/) {
  if (ready_.empty()) prepare_jobs();
  Job job = std::move(ready_.front());
  ready_.pop_front();
  return job;
}

void JointPlan::prepare_jobs() {
  const RecordKey first = pieces_[cursor_];
  const JointWork& work = work_of(study_, first);
  // Each batch reads all the records again, so the batches of much work are larger.
  std::size_t width = 0;
  for (const Slice& slice : work.slices(first.item.chunk)) width += slice.width;
  const std::size_t most_table_values =
      std::clamp<std::size_t>(width * work.piece_count() * study_.replicates / 16, 1 << 18, 1 << 23);
  std::map<int, std::vector<Cut>> cuts;  // by analysis
  for (std::size_t values = 0;
       values < most_table_values && cursor_ < pieces_.size() && &work_of(study_, pieces_[cursor_]) == &work;
       ++cursor_) {
    auto table = ready_.emplace_back(blank_joint_job(study_, pieces_[cursor_])).given.begin();
    for (const Slice& slice : work.slices(pieces_[cursor_].item.chunk)) {
      const Layout& layout = study_.scenarios[first.scenario].analyses[slice.item]->layout;
      const auto [start, size] = layout.locate(slice.column, 0);
      if (slice.first + slice.width > size) throw std::logic_error("a slice lies beyond the column " + slice.column);
      cuts[slice.item].push_back({start + slice.first, slice.width, table->values.data()});
      values += table++->values.size();
    }
  }
  for (const auto& [item, own] : cuts) {
    for (std::uint32_t replicate = 0; replicate < study_.replicates; ++replicate) {
      if (!work.needs(replicate)) continue;
      check_interruption();
      const Record record = ledger_.fetch({first.scenario, {item}, replicate});
      // The sign of a NaN depends on whether its record has been through results.h5.
      for (const auto& [start, width, table] : own)
        std::ranges::replace_copy_if(
            std::span(record.values).subspan(start, width), table + replicate * width,
            [](double value) { return std::isnan(value); }, undefined);
    }
  }
}

}  // namespace stipple
