#pragma once

#include "study/study.hpp"

namespace stipple {

/// What an analysis's settings are read against.
struct AnalysisContext {
  const SummaryContext& patterns;
  const PatternSource& source;
  const Window& window;              ///< One of the patterns' windows; Analysis::check() sees to each of them.
  Covariates covariates;             ///< In `window`.
  const Samples* samples = nullptr;  ///< Null if the patterns are not known beforehand.
  StoredExtras stores;
  bool has_draws = false;
  bool has_drawn_counts = false;  ///< Whether `points` is among what is drawn.
  RegionSources regions;
  /// The scenario's analysis of this name, if it is of this kind; else null. Refuses one that rests on this one.
  std::function<std::shared_ptr<const Analysis>(const Setting& name, std::string_view kind)> named;
  /// The names of those of a kind.
  std::function<Names(std::string_view kind)> names;
  /// The scenario's analyses of another kind, which must not rest on this one.
  std::function<Analyses(std::string_view kind)> others;
  const Setting* blocks = nullptr;  ///< All of `analyses`.
};

/// A value of `stipple export --what`. It has a row for each value of its first dataset, and the others repeat along
/// the dimensions that they lack.
struct Export {
  std::string name;
  std::string help;
  Names datasets;
  Names optional;    ///< Further datasets, which get a column if any of the analyses has them.
  std::string text;  ///< If not empty, a dataset of text for each scenario and row, which comes before the others.
  bool is_text_optional = false;
};

/// A section of `stipple list`.
struct Topic {
  std::string title;
  std::vector<Description> descriptions;
  std::string note;
};

struct AnalysisKind {
  std::string name;  ///< The key that asks for it in a study, and its results' attribute `kind`.
  std::function<std::unique_ptr<Analysis>(const Setting& block, const AnalysisContext&)> read;
  std::vector<Export> exports;  ///< At least one. The first is the default.
  std::vector<Topic> topics;
  Names sample_keys;  ///< Its keys that name a column of the samples.
};

/// A block that has the keys of several is of the last of them, so a later kind may have a setting such as `summary`.
/// A test may add to it, before any study is read.
std::vector<AnalysisKind>& analysis_kinds();

/// Throws InputError if there is none, as for a kind that a newer stipple has stored.
const AnalysisKind& analysis_kind(const std::string& name);

SummaryContext summary_context(const PatternSource& source);

/// Reads a study's `analyses`, keeping their order. It fills in the rest of the context, from `named` on. A
/// kind never sees the key `region`: its context is then that region's.
Analyses read_analyses(const Setting& analyses, AnalysisContext context);

/// Whether some setting within it weighs by the simulation's own intensity.
bool takes_true_intensity(const Setting& setting);

/// The columns of the samples that the analyses name. It leaves their faults to read_analyses().
Names sample_columns(const Setting& analyses);

}  // namespace stipple
