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
    } else if (job_.replicate == RecordKey::all) {
      attempt(job_.wanted.at(0), [&] { keep({key(job_.wanted[0]), compute_piece(job_.wanted[0])}); });
    } else if (attempt({}, [&] { obtain_pattern(); })) {
      Survey survey(*specimen_.pattern, scenario_.site(job_.replicate), cores_, specimen_.marks.get());
      for (const Item& item : job_.wanted) {
        if (item.index >= 0) attempt(item, [&] { keep({key(item), analyse(item, survey)}); });
      }
    }
    watch_.end();
    return std::move(outcome_);
  }

 private:
  RecordKey key(Item item) const { return {job_.scenario, item, job_.replicate}; }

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
  void keep_pattern(std::uint32_t replicate, const Specimen& specimen) {
    keep({{job_.scenario, {}, replicate},
          pattern_record(source_, replicate, specimen, study_.stores_patterns || job_.hands_back)});
    if (!study_.stores_patterns) outcome_.records.back().values.resize(source_.layout.fixed_size());
    if (!job_.stores_pattern) outcome_.records.pop_back();
  }

  void obtain_pattern() {
    if (const Record* given = source_.is_drawn() ? find({}) : nullptr) {
      specimen_ = Specimen::of(read_points(source_, Fields(source_.layout, given->values)["points"]));
      return;
    }
    specimen_ = study_.pattern(job_.scenario, job_.replicate);
    if (std::ranges::count(job_.wanted, Item{}) > 0) keep_pattern(job_.replicate, specimen_);
  }

  /// The chain is rebuilt from its points for each replicate, so where a job starts makes no difference.
  void draw_chain() {
    Pattern state = job_.replicate > 0 ? read_points(source_, job_.given.at(0).values).pattern : Pattern{};
    const std::uint32_t end = job_.replicate + job_.draws;
    for (std::uint32_t replicate = job_.replicate; replicate < end; ++replicate) {
      const Stage stage = Stage::part(replicate - job_.replicate, job_.draws);
      Specimen specimen = study_.pattern(job_.scenario, replicate, replicate > 0 ? &state : nullptr);
      keep_pattern(replicate, specimen);
      state = std::move(specimen.state);
    }
    Record record{{job_.scenario, {Item::chain_state}, end - 1},
                  std::vector<double>(state.size() * point_width(source_))};
    write_points(source_, state, {}, record.values);
    keep(std::move(record));
  }

  std::vector<double> compute_piece(Item item) const {
    const Analysis& analysis = *scenario_.analyses[item.index];
    // Released comparisons drew from these branches.
    JointInput input{
        {}, study_.stream(job_.scenario, 0).branch("gathering").branch("splits", analysis.purpose), cores_};
    for (const Record& table : job_.given) input.tables.emplace_back(table.values);
    Draft record(analysis.joint_work()->layout);
    analysis.joint_work()->compute(item.chunk, input, record);
    return record.take();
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
      work.inputs.emplace_back(source.layout, record->values);
    }
    if (item.chunk != Item::whole) return analysis.compute_chunk(work, item.chunk);
    for (int chunk = 0; const Record* const record = find({item.index, chunk}); ++chunk)
      work.chunks.emplace_back(record->values);
    Draft record(analysis.layout);
    analysis.compute(work, record);
    return record.take();
  }

  const Study& study_;
  const Job& job_;
  const Scenario& scenario_;
  const PatternSource& source_ = *scenario_.source;
  SpareCores cores_;
  Watch& watch_;
  Specimen specimen_;
  std::map<int, StreamMemory> memories_;  // by family
  Outcome outcome_;
};

}  // namespace

Outcome run_job(const Study& study, const Job& job, SpareCores cores, Watch* watch) {
  Watch unwatched;
  return JobRunner(study, job, cores, watch != nullptr ? *watch : unwatched).run();
}

}  // namespace stipple
