#pragma once

#include "exports/stored_measures.hpp"

namespace stipple {

/// The cells of `export --what scores` for one summary in one scenario.
class ScoreRows {
 public:
  ScoreRows(const Results& results, const std::string& analysis, std::size_t scenario);

  static Names columns() { return {"analysis", "from", "to", "statistic", "n_from", "n_to", "r_max", "score"}; }
  /// As CSV. None if the replicate is not done.
  Names read(std::size_t replicate) const;

 private:
  /// The points in a pattern that have one of the types, or all if there are none. NaN if they are not stored.
  double count_of(const Names& types, std::size_t replicate) const;

  const Results& results_;
  std::string analysis_;
  std::size_t scenario_;
  h5::Node group_;
  h5::Node values_;
  CurveAxes axes_;
  Scorer scorer_;
  std::array<Names, 2> chosen_;  // `from` and `to`, without pairs
};

}  // namespace stipple
