#pragma once

#include "scripts/function.hpp"
#include "scripts/interpreter.hpp"

namespace stipple {

/// Puts together the request for one call. The bridges read its parts in the order of these functions.
class RequestWriter {
 public:
  /// `with` is a literal. The seeds of the language's generators come from `random`.
  RequestWriter(Literal literal, const std::string& function, const std::string& with, Random& random);

  /// These two leave out what the interpreter has from an earlier call.
  void add_window(const Window& window, Interpreter& interpreter);
  void add_covariates(const Covariates& covariates, const Window& window, Interpreter& interpreter);
  void add_pattern(const Occasion& occasion, const PatternLabels& labels, const std::vector<double>& r);

  Request request;

 private:
  std::string add_grid(const Covariate& covariate, const Window& window);

  Literal literal_;
};

}  // namespace stipple
