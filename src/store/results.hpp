#pragma once

#include <optional>

#include "store/folder.hpp"
#include "store/window_table.hpp"
#include "study/changes.hpp"

namespace stipple {

/// A results file, as tables, figures and exports read it. It needs neither the study file nor the data.
class Results {
 public:
  /// It may be asked to show only the first scenarios.
  explicit Results(const std::filesystem::path& path, std::size_t most_scenarios = SIZE_MAX);

  const h5::Node& file() const { return file_; }
  const Manifest& manifest() const { return manifest_; }
  std::size_t scenarios() const { return std::min(manifest_.ids.size(), most_scenarios_); }
  std::size_t replicates() const { return manifest_.replicates; }
  const Names& variables() const { return variables_; }
  /// The sweep's values in a scenario, as text.
  const Names& values(std::size_t scenario) const { return values_[scenario]; }
  /// Whether `named` gives a variable's values names.
  bool is_named(std::size_t variable) const { return !names_[variable].empty(); }
  /// The values, but with their names where they have any.
  Names shown_values(std::size_t scenario) const;
  /// "gamma = 0.5, r = 0.1"; empty without a sweep.
  std::string label(std::size_t scenario) const;
  /// The variables of `draw`, and their values in a replicate, as text.
  const Names& drawn() const { return drawn_; }
  Names draws(std::size_t scenario, std::size_t replicate) const;
  bool is_simulated() const { return pattern_names_.empty(); }
  /// Whether a scenario's replicates come from one chain, and so are not independent.
  bool is_one_chain(std::size_t scenario) const;
  /// Empty for a simulated pattern.
  std::string pattern_name(std::size_t scenario, std::size_t replicate) const;

  h5::Node analysis(const std::string& name) const { return file_["analyses/" + name]; }
  /// The names of the analyses of one kind, in the study's order.
  Names analyses(std::string_view kind) const;
  /// A sentence that says how much is missing; empty if the study is complete.
  std::string partial_note() const;
  Names warnings() const;
  /// One line for each.
  Names failures() const;

  bool has_points() const { return file_["patterns"].has("x"); }
  const Names& types() const { return types_; }
  bool has_radii() const { return file_["patterns"].has("radius"); }
  /// Nothing if it has not been computed.
  std::optional<Pattern> pattern(std::size_t scenario, std::size_t replicate) const;
  const Names& mark_names() const { return mark_names_; }
  /// Those of pattern()'s points.
  Marks marks(std::size_t scenario, std::size_t replicate) const;
  /// The rows of the data that hold a pattern's `count` points. None if they are not stored.
  std::vector<double> rows(std::size_t scenario, std::size_t replicate, std::size_t count,
                           const std::string& region) const;
  Window window(std::size_t scenario, std::size_t replicate) const;
  Names regions() const { return file_.has("regions") ? file_["study/regions"].read_texts() : Names{}; }
  /// Nothing if the pattern lacks it. Without a name, the whole window.
  std::optional<Window> region(const std::string& name, std::size_t scenario, std::size_t replicate) const;

 private:
  h5::Node file_;
  Manifest manifest_;
  Names variables_;
  std::vector<Names> values_;
  std::vector<Names> names_;  // by variable, then scenario
  Names drawn_;
  mutable std::vector<Names> draws_;  // by variable, once they are asked for
  Names pattern_names_;
  Names types_;
  Names mark_names_;
  // Kept open, so that reading one pattern after another reuses their chunks.
  std::map<std::string, h5::Node> datasets_;
  std::size_t most_scenarios_;
  WindowTable windows_;
  mutable std::vector<double> chains_;  // by scenario, once they are asked for
  mutable std::map<std::string, WindowTable> regions_;
};

/// The name of the region that an analysis is of in a scenario; empty for the whole window.
std::string region_of(const h5::Node& analysis, std::size_t scenario);

/// One scenario's values of a dataset whose first dimension is the scenario.
std::vector<double> scenario_slice(const h5::Node& dataset, std::size_t scenario);
/// One replicate's values of a dataset [scenario, replicate, ...].
std::vector<double> replicate_slice(const h5::Node& dataset, std::size_t scenario, std::size_t replicate);

}  // namespace stipple
