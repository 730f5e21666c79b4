#include "analyses/script_test.hpp"

#include <fmt/format.h>

#include "analyses/measures.hpp"
#include "analyses/uses.hpp"
#include "significance/monte_carlo.hpp"
#include "study/study.hpp"
#include "survey/pattern_function.hpp"

namespace stipple {
namespace {

class PValueGatherer final : public Gatherer {
 public:
  PValueGatherer(double level, bool is_one_chain) : level_(level), is_one_chain_(is_one_chain) {}

  void add(std::uint32_t /*replicate*/, const Fields& record) override { p_values_.push_back(record.get("p_value")); }
  Gathered finish(const StripReader& /*read*/) override {
    return {rejection_rates(p_values_, 1, level_, is_one_chain_)};
  }

 private:
  double level_;
  bool is_one_chain_;
  std::vector<double> p_values_;
};

class ScriptTest final : public Analysis {
 public:
  ScriptTest(const Setting& block, const AnalysisContext& context)
      : function_(block, with_uses(context)), level_(block.has("level") ? read_level(block.at("level")) : 0.05) {
    inputs = function_.inputs();
    covariates = function_.covariates();
  }

  Schema schema() const override {
    return {.columns = {{"p_value"}, {"status", {}, Column::Type::integer}},
            .gathered = rate_columns({}),
            .attributes = {{"label", function_.name(), name},
                           {"against", "its own"},
                           {"method", "script"},
                           {"level", level_},
                           {"conservative", 0},
                           {"simulations", "0"}}};
  }

  void compute(const Work& work, Draft& record) const override {
    const std::optional<Value> value =
        work.survey.site().lacks_region() ? std::nullopt : function_.call(work.survey, work.stream);
    const double p = value ? p_value_in(*value) : undefined;
    record.set("p_value", p);
    record.set("status", std::isnan(p) ? TestStatus::no_value : TestStatus::done);
  }

  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario) const override {
    return std::make_unique<PValueGatherer>(level_, scenario.source->is_single_chain());
  }
  void check_alike(const Analysis& first, const Setting& place) const override {
    const auto* const other = dynamic_cast<const ScriptTest*>(&first);
    if (other == nullptr || other->level_ != level_)
      place.fail("a test's `gives` and `level` cannot be swept.", "Give each an analysis of its own.");
  }
  bool is_heavy() const override { return true; }

 private:
  double p_value_in(const Value& returned) const {
    const Value* const named =
        returned.find("p.value") != nullptr ? returned.find("p.value") : returned.find("p_value");
    const Value& value = named != nullptr ? *named : returned;
    if (value.kind != Value::Kind::none && value.numbers.size() != 1) function_.refuse(value.describe(), "a p-value");
    const double p = value.numbers.empty() ? undefined : value.numbers[0];
    if (p < 0 || p > 1) function_.refuse(fmt::format("{:g}", p), "a p-value, from 0 to 1");
    if (std::isnan(p)) function_.remark("gave no p-value");
    return p;
  }

  PatternFunction function_;
  double level_;
};

}  // namespace

const Description& script_test_description() {
  static const Description description{
      "script", "with `gives`, a test of your own, in R or Python",
      with_script_keys({uses_key,
                        {"gives", "p_value: the function returns one, and nothing is simulated"},
                        {"level", "of the rejection rate; 0.05 by default"}})};
  return description;
}

std::unique_ptr<Analysis> read_script_test(const Setting& block, const AnalysisContext& context) {
  if (block.at("test").text() != "script") block.at("gives").fail("only `test: script` takes `gives`.", "Remove it.");
  block.at("gives").choice({"p_value"});
  block.allow(script_test_description().key_names({"test"}));
  return std::make_unique<ScriptTest>(block, context);
}

}  // namespace stipple
