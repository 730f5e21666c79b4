#include "study/job.hpp"

#include <stdexcept>

#include "study/pattern_record.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

class JobRunner {
 public:
  JobRunner(const Study& study, const Job& job, SpareCores cores, Watch& watch)
      : study_(study), job_(job), scenario_(study.scenarios[job.scenario]), cores_(cores), watch_(watch) {}

  Outcome run() {
    if (job_.draws > 0) {
      // The replicate that failed is the one after those that were kept.
      if (!attempt({}, [&] { draw_chain(); })) outcome_.failures.back().key.replicate += outcome_.handed_back.size();
    } else if (attempt({}, [&] { obtain_pattern(); })) {
      const auto [pattern, marks] = points_of(job_.replicate, drawn_);
      Survey survey(pattern, scenario_.site(job_.replicate), cores_, &marks);
      for (const Item& item : job_.wanted) {
        if (item.index >= 0) attempt(item, [&] { keep({key(item), analyse(item, survey)}); });
      }
    }
    watch_.end();
    return std::move(outcome_);
  }

 private:
  RecordKey key(Item item) const { return {job_.scenario, item, job_.replicate}; }

  /// The data's, or else the drawn ones.
  std::pair<const Pattern&, const Marks&> points_of(std::uint32_t replicate, const Draw& draw) const {
    if (!scenario_.data) return {draw.pattern, draw.marks};
    const Observation& data = scenario_.data->observations[replicate];
    return {data.pattern, data.marks};
  }

  template <class Action>
  bool attempt(Item item, Action action) {
    try {
      const Stage stage(watch_.begin(key(item), job_.draws > 0 ? 0 : outcome_.records.size()));
      action();
      return true;
    } catch (const std::bad_alloc&) {
      outcome_.failures.push_back({key({item.index}), "out of memory"});
    } catch (const std::exception& error) {
      outcome_.failures.push_back({key({item.index}), error.what()});
    }
    return false;
  }

  void keep(Record record) {
    if (job_.hands_back) outcome_.handed_back.push_back(record);
    outcome_.records.push_back(std::move(record));
  }

  const Record* find(Item item) const {
    for (const std::vector<Record>* records : {&job_.given, &outcome_.records}) {
      const auto found = std::ranges::find(*records, item, [](const Record& record) { return record.key.item; });
      if (found != records->end()) return &*found;
    }
    return nullptr;
  }

  /// What is handed back always has its points, whether or not they are stored.
  void keep_pattern(std::uint32_t replicate, const Draw& draw) {
    Record record{{job_.scenario, {}, replicate}, pattern_header(scenario_, replicate, draw)};
    const std::size_t header = record.values.size();
    if (study_.stores_patterns || job_.hands_back) {
      const auto [pattern, marks] = points_of(replicate, draw);
      append_points(scenario_, pattern, marks, record.values);
    }
    keep(std::move(record));
    if (!study_.stores_patterns) outcome_.records.back().values.resize(header);
    if (!job_.stores_pattern) outcome_.records.pop_back();
  }

  void obtain_pattern() {
    const bool wanted = std::ranges::find(job_.wanted, Item{}) != job_.wanted.end();
    if (scenario_.data) {
      if (wanted) keep_pattern(job_.replicate, {});
    } else if (const Record* given = find({})) {
      drawn_ = read_points(scenario_, std::span(given->values).subspan(pattern_header_size(scenario_)));
    } else {
      drawn_ = study_.draw(job_.scenario, job_.replicate);
      if (wanted) keep_pattern(job_.replicate, drawn_);
    }
  }

  /// The chain is rebuilt from its points for each replicate, so where a job starts makes no difference.
  void draw_chain() {
    Pattern state = job_.replicate > 0 ? read_points(scenario_, job_.given.at(0).values).pattern : Pattern{};
    const std::uint32_t end = job_.replicate + job_.draws;
    for (std::uint32_t replicate = job_.replicate; replicate < end; ++replicate) {
      const Stage stage = Stage::part(replicate - job_.replicate, job_.draws);
      Draw draw = study_.draw(job_.scenario, replicate, replicate > 0 ? &state : nullptr);
      keep_pattern(replicate, draw);
      state = std::move(draw.state);
    }
    Record record{{job_.scenario, {Item::chain_state}, end - 1}};
    append_points(scenario_, state, {}, record.values);
    keep(std::move(record));
  }

  std::vector<double> analyse(Item item, Survey& survey) {
    const Analysis& analysis = *scenario_.analyses[item.index];
    Work work{survey, study_.stream(job_.scenario, job_.replicate)};
    work.stream.purpose = analysis.purpose;
    const auto is_relative = [&](Item other) {
      return other.index >= 0 && other != item && scenario_.analyses[other.index]->family() == analysis.family();
    };
    if (std::ranges::any_of(job_.wanted, is_relative)) work.memory = &memories_[analysis.family()];
    for (const int input : analysis.inputs) {
      const Record* const record = find({input});
      const Analysis& source = *scenario_.analyses[input];
      if (record == nullptr)
        throw std::runtime_error("the " + source.kind + " `" + source.name + "` that it rests on has failed");
      work.inputs.emplace_back(record->values);
    }
    if (item.chunk != Item::whole) return analysis.compute_chunk(work, item.chunk);
    for (int chunk = 0; const Record* const record = find({item.index, chunk}); ++chunk)
      work.chunks.emplace_back(record->values);
    return analysis.compute(work);
  }

  const Study& study_;
  const Job& job_;
  const Scenario& scenario_;
  SpareCores cores_;
  Watch& watch_;
  Draw drawn_;
  std::map<int, StreamMemory> memories_;  // by family
  Outcome outcome_;
};

}  // namespace

Outcome run_job(const Study& study, const Job& job, SpareCores cores, Watch* watch) {
  Watch unwatched;
  return JobRunner(study, job, cores, watch != nullptr ? *watch : unwatched).run();
}

}  // namespace stipple
