#pragma once

#include "study/annex.hpp"
#include "study/history.hpp"
#include "study/joint_work.hpp"
#include "survey/summary.hpp"

namespace stipple {

struct Scenario;

/// What an analysis computes one replicate from.
struct Work {
  Survey& survey;
  Stream stream;
  std::vector<Fields> inputs;                   ///< The records of Analysis::inputs.
  std::vector<std::span<const double>> chunks;  ///< All of its own chunks, if they were jobs of their own; else none.
  std::filesystem::path scratch;                ///< The folder for a RecordTail.
  StreamMemory* memory = nullptr;               ///< Set if the job has another analysis of its family.
};

/// What earlier versions got wrong in an analysis.
struct Erratum {
  Release last;        ///< That did so.
  std::string reason;  ///< Empty if nothing.
  /// Which of its records; all of them, and its chunks, if this is empty.
  std::function<bool(const Fields& record)> concerns;
};
using Errata = std::vector<Erratum>;

/// One entry of `analyses`, in one scenario. Each kind of analysis is one subclass, in one file.
class Analysis {
 public:
  Analysis() = default;
  Analysis(const Analysis&) = delete;
  Analysis& operator=(const Analysis&) = delete;
  virtual ~Analysis() = default;

  virtual Schema schema() const = 0;
  /// What its records hold, if a merge adds values to their columns. Those lie at the ends of the dimensions.
  virtual Schema record_schema() const { return schema(); }
  /// Fills in a replicate's columns of schema() from its record. Empty if they are the same.
  virtual std::function<void(const Fields& record, Draft& shown)> widener() const { return nullptr; }
  /// Fills in the columns of one replicate's record.
  virtual void compute(const Work& work, Draft& record) const = 0;
  virtual std::unique_ptr<Gatherer> gatherer(const Scenario& scenario) const = 0;
  /// Null unless it has work that spans the patterns.
  virtual const JointWork* joint_work() const { return shared_sample(); }
  virtual const SharedSample* shared_sample() const { return nullptr; }

  /// Refuses a site, or a pattern of data with this name, that it cannot be used on.
  virtual void check(const Site& /*site*/, const Pattern* /*data*/, const std::string& /*pattern*/) const {}
  /// Refuses what a sweep may not change, other than scales. `first` is of the same kind, in the first scenario.
  virtual void check_alike(const Analysis& /*first*/, const Setting& /*place*/) const {}
  /// Refuses a `peer` that it cannot be compared with.
  virtual void check_peer(const Analysis& /*other*/) const {}

  /// Whether a replicate is worth a job of its own. The others share one, and with it their searches.
  virtual bool is_heavy() const { return false; }
  /// The shares of a heavy replicate that may be computed and stored apart, before compute() puts them together.
  virtual std::size_t chunk_count() const { return 0; }
  virtual std::vector<double> compute_chunk(const Work& /*work*/, std::size_t /*chunk*/) const { return {}; }
  /// Roughly what it needs while it works on so many points, beside the pattern, its searches and its record.
  virtual double working_bytes(double /*points*/, double /*area*/) const { return 0; }
  /// The number of patterns that it draws for each replicate, for `stipple check`.
  virtual std::size_t simulations() const { return 0; }

  /// What a script that `uses` it is given of one of its records.
  virtual std::span<const double> offered(const Fields& /*record*/) const { return {}; }

  virtual Errata errata(const Scenario& /*scenario*/) const { return {}; }

  std::vector<int> inputs;              ///< The analyses, by index, whose record of the same replicate it needs.
  std::vector<std::size_t> covariates;  ///< Those that it reads itself, by their places.
  int region = -1;                      ///< The place of the one that is its window, if any.
  std::vector<std::size_t> regions;     ///< The places of the others that it reads,
  std::vector<std::size_t> labels;      ///< and of the points' labels.
  int leader = -1;                      ///< The analysis whose random streams it shares, if any.
  int peer = -1;                        ///< The one whose records its Gatherer is given too, if any.

  /// The same for a leader and its followers. Their purpose is too, but other analyses may have it by chance.
  int family() const { return leader >= 0 ? leader : index; }

  Schema stored_schema() const;
  Schema stored_record_schema() const { return annex.added_to(record_schema()); }
  void rest_on(int input) {
    if (std::ranges::count(inputs, input) == 0) inputs.push_back(input);
  }

  /// Notes the regions and the labels that these read.
  void rest_on(const Summary& summary) {
    append(regions, summary.regions);
    rest_on(summary.strata);
  }
  void rest_on(const Strata& strata) {
    append(regions, strata.regions);
    if (strata.label) labels.push_back(*strata.label);
  }

  // read_analyses() fills these in.
  std::string name;
  std::string kind;
  std::string region_name;
  int index = 0;
  Annex annex;
  Layout layout;              ///< Of its records.
  std::uint64_t purpose = 0;  ///< Of its random streams: a digest of its settings, or of its leader's.
};

using Analyses = std::vector<std::shared_ptr<const Analysis>>;

/// The keys of an analysis that bear on its measures alone. They change no record, and no random stream.
inline const Names measure_keys{"truth", "derive", "relative_to"};
Setting without_measure_keys(Setting block);

/// The indices of the analyses in the study's order, except that each comes after those that it rests on.
std::vector<int> working_order(const Analyses& analyses);

}  // namespace stipple
