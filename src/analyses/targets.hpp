#pragma once

#include "fits/estimator.hpp"
#include "process/expression.hpp"

namespace stipple {

/// What a fit's results are about: the estimator's parameters, then those that `derive` makes of them, and what `truth`
/// says of any. One thread uses it at a time; a copy is another's.
class Targets {
 public:
  Targets(const Setting& block, const Estimator& estimator);

  const std::vector<Parameter>& parameters() const { return parameters_; }
  Names names() const;
  bool has_derived() const { return !formulas_.empty(); }
  bool has_given_truth() const { return !given_.empty(); }

  /// The truths of all, from those that the estimator knows of its own.
  std::vector<double> truths(std::vector<double> known);
  /// A fit of all, from one of the estimator's own. Errors follow by the delta method, which for a formula in several
  /// parameters needs their covariance. A formula in one takes that one's interval through it.
  Fit extended(Fit fit);

 private:
  struct Formula {
    Expression expression;
    std::vector<std::size_t> places;  // of the parameters that it mentions

    /// NaN unless those and its own value are finite.
    double at(std::span<const double> values);
  };

  std::vector<double> slopes(Formula& formula, const Fit& fit) const;
  static std::pair<double, double> image(Formula& formula, std::vector<double> values,
                                         std::pair<double, double> interval);

  std::vector<Parameter> parameters_;
  std::size_t own_count_;
  std::vector<Formula> formulas_;
  std::map<std::size_t, double> given_;  // NaN for `none`
};

}  // namespace stipple
