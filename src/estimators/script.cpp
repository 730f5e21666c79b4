// An estimator that is the user's own function.
#include <fmt/format.h>

#include "estimators/registry.hpp"
#include "survey/pattern_function.hpp"

namespace stipple {
namespace {

const Names answer_keys{"estimate", "std_error", "lower", "upper", "covariance", "converged"};

/// The place of a parameter among a value's names, or -1. R makes c(beta = x) into beta.foo if x is called foo.
int place_of(const std::string& parameter, const Names& names) {
  if (std::ranges::count(names, parameter) == 1) return index_of(names, parameter);
  const auto is_joined = [&](const std::string& name) {
    return name == parameter || name.starts_with(parameter + ".");
  };
  return std::ranges::count_if(names, is_joined) == 1
             ? static_cast<int>(std::ranges::find_if(names, is_joined) - names.begin())
             : -1;
}

bool is_missing(const Value& value) {
  return value.kind == Value::Kind::none ||
         (value.numbers.size() == 1 && value.names.empty() && std::isnan(value.numbers[0]));
}

/// Reads what a function returned for one pattern.
class Answer {
 public:
  Answer(const ScriptFunction& function, Names parameters, const Value& value)
      : function_(function),
        parameters_(std::move(parameters)),
        value_(value),
        is_detailed_(value.find("estimate") != nullptr && index_of(parameters_, "estimate") < 0) {
    const Value estimate = (is_detailed_ ? *value.find("estimate") : value).flattened();
    order_ = estimate.names.empty() ? parameters_ : estimate.names;
    if (!is_detailed_ && estimate.names.empty() && estimate.numbers.size() > 1) refuse("estimate", estimate);
    for (const std::string& key : is_detailed_ ? value.names : Names{}) {
      if (index_of(answer_keys, key) < 0)
        function.refuse(fmt::format("`{}` beside `estimate`", excerpt(key)), "only " + join(answer_keys) + " there");
    }
  }

  Fit fit() const {
    Fit fit(parameters_.size());
    fit.estimate = by_parameter("estimate", is_detailed_ ? *value_.find("estimate") : value_);
    if (is_detailed_) add_details(fit);
    for (std::size_t k = 0; k < parameters_.size(); ++k) {
      if (std::isfinite(fit.estimate[k])) continue;
      function_.remark(fmt::format("gave {} estimate of `{}`",
                                   std::isinf(fit.estimate[k]) ? "an infinite, and so no," : "no", parameters_[k]));
      fit.estimate[k] = fit.std_error[k] = undefined;
    }
    if (std::ranges::all_of(fit.estimate, [](double value) { return std::isnan(value); }))
      fit.status = FitStatus::no_estimate;
    return fit;
  }

 private:
  [[noreturn]] void refuse(const std::string& key, const Value& value) const {
    function_.refuse((is_detailed_ ? "as `" + key + "` " : "") + value.describe(),
                     "numbers with the names " + join(parameters_));
  }

  /// Numbers without names are in the order of the estimates. Only an estimate cannot be left out.
  std::vector<double> by_parameter(const std::string& key, const Value& given) const {
    std::vector<double> result(parameters_.size(), undefined);
    const Value value = given.flattened();
    if (is_missing(value)) return result;
    const Names& names = value.names.empty() ? order_ : value.names;
    if (value.kind != Value::Kind::numbers || value.numbers.size() != names.size()) refuse(key, given);
    bool has_any = false;
    for (std::size_t k = 0; k < parameters_.size(); ++k) {
      const int place = place_of(parameters_[k], names);
      if (place < 0 && key == "estimate") refuse(key, value);
      if (place >= 0) result[k] = value.numbers[place];
      has_any |= place >= 0;
    }
    if (!has_any) refuse(key, value);
    return result;
  }

  void add_covariance(const Value& covariance, Fit& fit) const {
    const std::size_t size = std::max<std::size_t>(covariance.columns, 1);
    if (covariance.numbers.size() != size * size)
      function_.refuse("as `covariance` " + covariance.describe(), "a square matrix there");
    Value rows{.kind = Value::Kind::numbers, .names = covariance.names};
    for (std::size_t k = 0; k < size; ++k) rows.numbers.push_back(static_cast<double>(k));
    const std::vector<double> places = by_parameter("covariance", rows);
    const auto entry = [&](double row, double column) {
      return std::isnan(row + column)
                 ? undefined
                 : covariance.numbers[static_cast<std::size_t>(row) * size + static_cast<std::size_t>(column)];
    };
    for (std::size_t i = 0; i < places.size(); ++i) {
      fit.std_error[i] = std::sqrt(entry(places[i], places[i]));
      for (const double column : places) fit.covariance.push_back(entry(places[i], column));
    }
  }

  void add_details(Fit& fit) const {
    if (const Value* covariance = value_.find("covariance"); covariance != nullptr && !is_missing(*covariance))
      add_covariance(*covariance, fit);
    if (const Value* errors = value_.find("std_error")) fit.std_error = by_parameter("std_error", *errors);
    if (std::ranges::any_of(fit.std_error, [](double error) { return error < 0; }))
      function_.refuse("a negative `std_error`", "errors of 0 or more");
    const Value* const lower = value_.find("lower");
    const Value* const upper = value_.find("upper");
    if ((lower == nullptr) != (upper == nullptr))
      function_.refuse("only one of `lower` and `upper`", "both or neither");
    if (lower != nullptr && upper != nullptr) {
      fit.lower = by_parameter("lower", *lower);
      fit.upper = by_parameter("upper", *upper);
    }
    for (std::size_t k = 0; k < fit.lower.size(); ++k) {
      if (fit.lower[k] > fit.upper[k])
        function_.refuse("a `lower` above the `upper` of " + parameters_[k], "them the other way round");
    }
    const Value* const converged = value_.find("converged");
    if (converged == nullptr) return;
    const double flag = converged->numbers.size() == 1 ? converged->numbers[0] : -1;
    if (flag != 0 && flag != 1 && !std::isnan(flag))
      function_.refuse("as `converged` " + converged->describe(), "true or false there");
    if (flag != 1) fit.status = FitStatus::not_converged;
  }

  const ScriptFunction& function_;
  Names parameters_;
  const Value& value_;
  bool is_detailed_;
  Names order_;
};

class ScriptEstimator final : public Estimator {
 public:
  ScriptEstimator(const Setting& block, const FitContext& context) : function_(block, context.patterns) {
    for (const std::string& name : block.at("parameters").names())
      parameters_.push_back({.name = name, .logarithmic = false});
  }

  std::string model_name() const override { return function_.name(); }
  Fit fit(Survey& survey, const Stream& stream, bool /*with_errors*/) const override {
    const std::optional<Value> value = function_.call(survey, stream);
    return value ? Answer(function_, names(), *value).fit() : Fit::without_estimate(parameters_.size());
  }
  Extras extras() const override { return {.intervals = true}; }
  std::vector<std::size_t> covariates() const override { return function_.covariates(); }
  std::vector<int> inputs() const override { return function_.inputs(); }

  /// Nothing is known of what it estimates but the names.
  std::vector<double> truth(const Simulation& simulation, const Setting& model) const override {
    std::vector<double> values;
    for (const Parameter& own : parameters_) {
      const auto found = std::ranges::find(simulation.model.parameters, own.name, &Parameter::name);
      const Setting* setting = nullptr;
      for (const char* holder : {"", "constants", "with"}) {
        if (model.near(holder).has(own.name)) setting = model.near(holder).find(own.name);
      }
      if (found != simulation.model.parameters.end()) {
        values.push_back(found->role == Parameter::Role::activity && !simulation.counts.empty() ? undefined
                                                                                                : found->value);
      } else {
        values.push_back(setting != nullptr ? setting->as_number().value_or(undefined) : undefined);
      }
    }
    return values;
  }
  /// The function's own remarks say why it has no estimate.
  Names remarks(const Fit& fit, const Simulation* /*origin*/) const override {
    return fit.status == FitStatus::not_converged ? Names{explain(fit.status)} : Names{};
  }

 private:
  PatternFunction function_;
};

}  // namespace

EstimatorEntry script_estimator() {
  return {{"script", "a function of your own, in R or Python",
           with_script_keys({uses_key, {"parameters", "the names of what it estimates"}})},
          make_estimator<ScriptEstimator>};
}

}  // namespace stipple
