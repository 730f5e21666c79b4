#include "study/job.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "study/pattern_record.hpp"
#include "support/file_fault.hpp"
#include "support/interruption.hpp"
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
      if (!attempt({}, [&] { draw_chain(); }) && !outcome_.failures.empty())
        outcome_.failures.back().key.replicate += outcome_.handed_back.size();
    } else if (job_.replicate == RecordKey::all && job_.wanted.at(0).chunk == Item::whole) {
      if (!attempt(job_.wanted[0], [&] { finish_records(job_.wanted[0]); }) && !outcome_.failures.empty())
        blame_observations();
    } else if (job_.replicate == RecordKey::all) {
      for (const Item& item : job_.wanted) attempt(item, [&] { keep({key(item), compute_piece(item)}); });
    } else if (attempt({}, [&] { obtain_pattern(); })) {
      for (const Item& item : job_.wanted) {
        if (item.index >= 0) attempt(item, [&] { keep(analyse(item)); });
      }
    }
    watch_.end();
    return std::move(outcome_);
  }

 private:
  RecordKey key(Item item) const { return {job_.scenario, item, job_.replicate}; }

  const Scenario& own() const { return drawn_ ? *drawn_ : scenario_; }

  std::string describe(Annex annex, const std::string& item) const {
    return annex.has_message ? fmt::format("scenario {}, replicate {}, {}", job_.scenario, job_.replicate, item) : "";
  }

  template <class Action>
  bool attempt(Item item, Action action) {
    if (outcome_.fault) return false;
    try {
      const Stage stage(watch_.begin(key(item), job_.draws > 0 ? 0 : outcome_.records.size()));
      action();
      return true;
    } catch (const FileFault& fault) {
      outcome_.fault = std::make_exception_ptr(fault);
    } catch (const Interrupted&) {
      outcome_.fault = std::current_exception();
    } catch (const std::bad_alloc&) {
      outcome_.failures.push_back({key({item.index}), "out of memory"});
    } catch (const std::exception& error) {
      outcome_.failures.push_back({key({item.index}), error.what()});
    }
    return false;
  }

  void keep(Record record) {
    if (job_.hands_back) outcome_.handed_back.push_back({record.key, record.values});
    outcome_.records.push_back(std::move(record));
  }

  const Record* find(Item item) const {
    for (const std::vector<Record>* records : {&job_.given, &outcome_.records}) {
      const auto found = std::ranges::find(*records, item, [](const Record& record) { return record.key.item; });
      if (found != records->end()) return &*found;
    }
    return nullptr;
  }

  /// A drawn pattern is handed back with its points, whether or not they are stored.
  void keep_pattern(std::uint32_t replicate, const Specimen& specimen, const AnnexWriter& annex) {
    const bool is_long =
        !source_.is_drawn() && specimen.pattern->size() * point_width(source_) > RecordTail::least_size / 8;
    const bool has_points = study_.stores_patterns || (job_.hands_back && source_.is_drawn());
    keep({{job_.scenario, {}, replicate},
          pattern_record(*own().source, replicate, specimen, has_points && !is_long, annex),
          has_points && is_long ? points_as_tail(source_, specimen, study_.scratch) : nullptr});
    if (!study_.stores_patterns) outcome_.records.back().values.resize(source_.layout.fixed_size());
    if (!job_.stores_pattern) outcome_.records.pop_back();
  }

  void obtain_pattern() {
    drawn_ = scenario_.as_drawn(job_.replicate);
    if (const Record* given = source_.is_drawn() ? find({}) : nullptr) {
      specimen_ = Specimen::of(read_points(source_, Fields(source_.layout, given->values)["points"]));
      return;
    }
    const AnnexWriter annex(source_.annex, describe(source_.annex, "simulation"));
    specimen_ = own().source->give(study_.request(job_.scenario, job_.replicate));
    if (std::ranges::count(job_.wanted, Item{}) > 0) keep_pattern(job_.replicate, specimen_, annex);
    append(outcome_.remarks, annex.remarks());
  }

  /// The chain is rebuilt from its points for each replicate, so where a job starts makes no difference.
  void draw_chain() {
    Pattern state = job_.replicate > 0 ? read_points(source_, job_.given.at(0).values).pattern : Pattern{};
    const std::uint32_t end = job_.replicate + job_.draws;
    for (std::uint32_t replicate = job_.replicate; replicate < end; ++replicate) {
      const Stage stage = Stage::part(replicate - job_.replicate, job_.draws);
      Specimen specimen = source_.give(study_.request(job_.scenario, replicate, replicate > 0 ? &state : nullptr));
      keep_pattern(replicate, specimen, {{}, ""});
      state = std::move(specimen.state);
    }
    Record record{{job_.scenario, {Item::chain_state}, end - 1},
                  std::vector<double>(state.size() * point_width(source_))};
    write_points(source_, state, {}, record.values);
    keep(std::move(record));
  }

  std::vector<double> compute_piece(Item item) {
    const Analysis& analysis = *scenario_.analyses[item.index];
    const bool is_shared = analysis.shared_sample() != nullptr;
    // Released comparisons drew from these branches.
    JointInput input{
        .stream = is_shared ? Stream{study_.seed}
                            : study_.stream(job_.scenario, 0).branch("gathering").branch("splits", analysis.purpose),
        .cores = cores_,
        .site = &scenario_.source_of(analysis).first_site(),
        .memory = job_.wanted.size() > 1 ? &memories_[0] : nullptr};
    for (const Record& table : job_.given) input.tables.emplace_back(table.values);
    const AnnexWriter annex({.has_message = is_shared},
                            fmt::format("scenario {}, the sample of {}", job_.scenario, analysis.name));
    Draft record(analysis.joint_work()->layout);
    analysis.joint_work()->compute(item.chunk, input, record);
    annex.finish(record);
    append(outcome_.remarks, annex.remarks());
    return record.take();
  }

  void finish_records(Item item) {
    const Analysis& analysis = *scenario_.analyses[item.index];
    const SharedSample& sample = *analysis.shared_sample();
    std::vector<Fields> pieces;
    for (const Record& piece : std::span(job_.given).first(sample.piece_count()))
      pieces.emplace_back(sample.layout, piece.values);
    const std::span<const Record> given = std::span(job_.given).subspan(pieces.size());
    std::vector<std::span<const double>> observations;
    std::vector<Draft> records;
    for (const Record& chunk : given) {
      observations.push_back(AnnexWriter(analysis.annex, "").take(chunk.values));
      records.emplace_back(analysis.layout);
    }
    sample.finish({study_.seed}, pieces, observations, records);
    const Names remarks = [&] {
      const Hearing hearing;
      std::ranges::for_each(pieces, AnnexWriter::repeat);
      return hearing.remarks();
    }();
    for (std::size_t i = 0; i < given.size(); ++i) {
      AnnexWriter annex(analysis.annex, "");
      annex.take(given[i].values);
      std::ranges::for_each(remarks, Hearing::remark);
      annex.finish(records[i]);
      keep({{job_.scenario, item, given[i].key.replicate}, records[i].take()});
    }
  }

  /// Turns the failure of finish_records() into one for each of its replicates.
  void blame_observations() {
    const Failure failure = std::exchange(outcome_.failures, {}).at(0);
    for (const Record& record : job_.given) {
      if (!record.key.is_joint())
        outcome_.failures.push_back({{job_.scenario, failure.key.item, record.key.replicate}, failure.message});
    }
  }

  std::vector<Fields> inputs_of(const Analysis& analysis) const {
    std::vector<Fields> inputs;
    for (const int input : analysis.inputs) {
      const Record* const record = find({input});
      const Analysis& source = *scenario_.analyses[input];
      if (record == nullptr)
        throw std::runtime_error("the " + source.kind + " `" + source.name + "` that it rests on has failed");
      inputs.emplace_back(source.layout, record->values);
    }
    return inputs;
  }

  /// The one that all the job's analyses of this region share.
  Survey& survey_for(const Analysis& analysis) {
    if (const auto found = surveys_.find(analysis.region); found != surveys_.end()) return found->second;
    if (sites_.empty()) sites_.push_back(source_.site(job_.replicate));  // so that it is loaded once
    if (analysis.region >= 0)
      parts_[analysis.region] = scenario_.regions[analysis.region]->part_of(job_.replicate, *specimen_.pattern);
    const Pattern& pattern = analysis.region < 0 ? *specimen_.pattern : parts_[analysis.region];
    return surveys_
        .try_emplace(analysis.region, pattern, *sites_.emplace_back(scenario_.source_of(analysis).site(job_.replicate)),
                     cores_, specimen_.marks.get())
        .first->second;
  }

  /// What a script says, and what an analysis costs, must not depend on the other items of its job.
  Survey survey_apart(const Analysis& analysis, const Survey& shared, const Stream& stream,
                      const std::vector<Fields>& inputs) const {
    const PatternFacts* const facts = source_.facts(job_.replicate);
    Errand errand{stream, facts != nullptr ? facts->name : fmt::format("s{}r{}", job_.scenario, job_.replicate)};
    for (std::size_t k = 0; k < inputs.size(); ++k) {
      const Analysis& source = *scenario_.analyses[analysis.inputs[k]];
      append(errand.known[source.name], source.offered(inputs[k]));
    }
    return {shared.pattern(), shared.site(), analysis.annex.has_seconds ? SpareCores() : cores_, specimen_.marks.get(),
            std::move(errand)};
  }

  Record analyse(Item item) {
    const Analysis& analysis = *own().analyses[item.index];
    Survey& shared = survey_for(analysis);
    Stream stream = study_.stream(job_.scenario, job_.replicate);
    stream.purpose = analysis.purpose;
    const std::vector<Fields> inputs = inputs_of(analysis);
    std::optional<Survey> apart;
    if (analysis.annex.has_message || analysis.annex.has_seconds)
      apart.emplace(survey_apart(analysis, shared, stream, inputs));
    Work work{apart ? *apart : shared, stream, inputs, {}, study_.scratch};
    const auto is_relative = [&](Item other) {
      return other.index >= 0 && other != item && scenario_.analyses[other.index]->family() == analysis.family();
    };
    if (!analysis.annex.has_seconds && std::ranges::any_of(job_.wanted, is_relative))
      work.memory = &memories_[analysis.family()];
    AnnexWriter annex(analysis.annex, describe(analysis.annex, analysis.name));
    Record result{key(item)};
    if (item.chunk != Item::whole) {
      annex.finish(result.values = analysis.compute_chunk(work, item.chunk));
    } else {
      for (int chunk = 0; const Record* const record = find({item.index, chunk}); ++chunk)
        work.chunks.push_back(annex.take(record->values));
      Draft record(analysis.layout);
      analysis.compute(work, record);
      annex.finish(record);
      result = {key(item), record.take(), record.tail};
    }
    append(outcome_.remarks, annex.remarks());
    return result;
  }

  const Study& study_;
  const Job& job_;
  const Scenario& scenario_;
  const PatternSource& source_ = *scenario_.source;
  SpareCores cores_;
  Watch& watch_;
  std::optional<Scenario> drawn_;
  Specimen specimen_;
  std::vector<SharedSite> sites_;
  std::map<int, Pattern> parts_;  // these two by region
  std::map<int, Survey> surveys_;
  std::map<int, StreamMemory> memories_;  // by family
  Outcome outcome_;
};

}  // namespace

Outcome run_job(const Study& study, const Job& job, SpareCores cores, Watch* watch) {
  Watch unwatched;
  return JobRunner(study, job, cores, watch != nullptr ? *watch : unwatched).run();
}

}  // namespace stipple
