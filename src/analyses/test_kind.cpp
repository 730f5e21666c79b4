// Which of the tests a block with the key `test` asks for.
#include "analyses/own_test.hpp"
#include "analyses/script_test.hpp"
#include "analyses/shared_test.hpp"
#include "analyses/test_analysis.hpp"
#include "significance/leader.hpp"
#include "significance/null_registry.hpp"

namespace stipple {
namespace {

std::unique_ptr<Analysis> read_test_analysis(const Setting& written, const AnalysisContext& context) {
  if (written.has("gives")) return read_script_test(written, context);
  const int leader = find_leader(written, *context.blocks);
  const Setting* const leading = leader >= 0 ? &context.blocks->items[leader] : nullptr;
  const Setting block =
      leading != nullptr ? with_null_of(*leading, read_test(*leading, context).against(), written) : written;
  const bool is_shared = block.has("null_sample") && block.at("null_sample").choice({"own", "shared"}) == 1;
  std::unique_ptr<Analysis> analysis =
      is_shared ? read_shared_test(block, context) : read_own_test(block, context, leading);
  analysis->leader = leader;
  return analysis;
}

}  // namespace

AnalysisKind test_kind() {
  std::vector<Description> nulls = descriptions_of(null_registry());
  nulls.push_back({"TEST", "the very simulations of the test of this name, which are then drawn once for both", {}});
  return {
      "test",
      read_test_analysis,
      {{"p_values", "each test's p-value", {"p_value", "status"}, {"q_value", "deviation", "plain_p_value", "refits"}},
       {"envelopes", "each test's curve and envelope", {"observed", "lower", "upper", "central"}, {}, "summary", true}},
      {{"tests", {test_description(), combined_test_description(), script_test_description()}}, {"nulls", nulls}}};
}

}  // namespace stipple
