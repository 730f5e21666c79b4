// A test whose `against` names another test uses that one's simulations.
#include "significance/leader.hpp"

#include <fmt/format.h>

#include "significance/null_registry.hpp"

namespace stipple {
namespace {

/// The names of the nulls come first, since a test may be called `csr`.
int named_test(const Setting& block, const Setting& analyses) {
  if (!block.has("against") || !block.at("against").is_scalar()) return -1;
  if (names_null(block.at("against"))) return -1;
  const Setting* const other = analyses.find(block.at("against").text());
  return other != nullptr && other->has("test") ? static_cast<int>(other - analyses.items.data()) : -1;
}

}  // namespace

int find_leader(const Setting& block, const Setting& analyses) {
  const int leader = named_test(block, analyses);
  if (leader >= 0 && named_test(analyses.items[leader], analyses) >= 0) {
    block.at("against").fail(fmt::format("the test `{}` has no null of its own.", excerpt(analyses.items[leader].key)),
                             "Name a null, a fit, or a test that is against one of those.");
  }
  if (leader >= 0 && analyses.items[leader].has("gives"))
    block.at("against").fail(fmt::format("the test `{}` simulates nothing.", excerpt(analyses.items[leader].key)),
                             "Name a null, a fit, or a test that is against one of those.");
  return leader;
}

Setting with_null_of(const Setting& leader, const std::string& null, Setting block) {
  Setting against = block.at("against");  // for its line
  if (null == "inhomogeneous" && leader.has("intensity") &&
      block.near("intensity").canonical() != leader.at("intensity").canonical()) {
    against.fail(
        fmt::format("the null of `{}` draws from its `intensity`, and this test has another.", excerpt(leader.key)),
        "Give both the same, or write `against: inhomogeneous`.");
  }
  against.scalar = null;
  block.set("against", leader.has("against") && !leader.at("against").is_scalar() ? leader.at("against") : against);
  Names keys = null_keys();
  append(keys, Names{"simulations", "null_sample"});
  for (const std::string& key : keys) {
    if (block.has(key)) {
      block.at(key).fail(
          fmt::format("this test uses the simulations of `{}`, so it takes no `{}`.", excerpt(leader.key), key),
          "Give it there, or give this test a null of its own.");
    }
    if (leader.has(key)) block.set(key, leader.at(key));
  }
  return block;
}

}  // namespace stipple
