#pragma once

#include "scripts/function.hpp"
#include "survey/summary.hpp"

namespace stipple {

/// A user's function of a pattern, with the fits and summaries that it `uses`.
class PatternFunction : public ScriptFunction {
 public:
  PatternFunction(const Setting& block, const SummaryContext& context, std::vector<double> r = {});

  /// Nothing if it stopped with an error. What it uses is computed again for a pattern from a null.
  std::optional<Value> call(Survey& survey, const Stream& stream) const;
  /// The indices of the analyses that it uses.
  std::vector<int> inputs() const;
  const std::vector<std::size_t>& covariates() const { return covariates_; }

 private:
  std::vector<std::pair<std::string, Use>> uses_;
  std::vector<std::size_t> covariates_;
};

inline const Key uses_key{"uses", "fits and summaries of the study, whose results it gets as arguments of their names"};

}  // namespace stipple
