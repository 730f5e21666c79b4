#pragma once

#include "process/covariate.hpp"
#include "scripts/script.hpp"
#include "scripts/value.hpp"

namespace stipple {

/// It fails the task. It is no std::runtime_error, so that nothing takes it for a property of the pattern.
class ScriptFailure : public std::exception {
 public:
  explicit ScriptFailure(std::string message) : message_(std::move(message)) {}
  const char* what() const noexcept override { return message_.c_str(); }

 private:
  std::string message_;
};

/// Numbers that a function is given under a name: a fit's estimates, or a summary's values.
struct Argument {
  std::string name;
  std::vector<double> values;
  Names labels;  ///< Of the values, if they are by name; else the types, if they are for all pairs.
  bool is_by_name = false;
};

/// What one call is about.
struct Occasion {
  const Window& window;
  Random& random;
  /// Those that have a field are given to a function that asks for them.
  std::function<Covariates()> covariates;
  const Pattern* pattern = nullptr;  ///< Null for a model.
  const Marks* marks = nullptr;
  std::string name;
  std::vector<Argument> arguments;
};

/// What a function sees of the patterns beside their coordinates.
struct PatternLabels {
  Names types;
  Names marks;
  bool has_radii = false;
};

/// The function that a block names with `file`, `function` and `with`. Threads may share it.
class ScriptFunction {
 public:
  /// A model is given no labels. Only a summary has `r`, and `used` names the Arguments that it will get.
  ScriptFunction(const Setting& block, std::optional<PatternLabels> labels, std::vector<double> r = {},
                 const Names& used = {});

  const std::string& name() const { return signature_.function; }
  /// The places of those that it may read, among so many.
  std::vector<std::size_t> covariates(std::size_t count) const;
  /// Its warnings become remarks. So does an error, and then it gives nothing, unless it is a model. That, a crash or
  /// a timeout throws ScriptFailure.
  std::optional<Value> call(const Occasion& occasion) const;
  /// Explains a value that is not what its role needs.
  [[noreturn]] void refuse(const std::string& returned, const std::string& wanted) const;
  void remark(const std::string& text) const;

 private:
  std::optional<Value> ask(const Occasion& occasion) const;

  std::shared_ptr<const Script> script_;
  Signature signature_;
  std::optional<PatternLabels> labels_;
  std::vector<double> r_;
  std::string with_;
};

}  // namespace stipple
