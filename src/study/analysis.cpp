#include "study/analysis.hpp"

namespace stipple {
namespace {

void add_in_order(const Analyses& analyses, int index, std::vector<char>& added, std::vector<int>& order) {
  if (std::exchange(added[index], 1) != 0) return;
  for (const int input : analyses[index]->inputs) add_in_order(analyses, input, added, order);
  order.push_back(index);
}

}  // namespace

Schema Analysis::stored_schema() const {
  Schema own = annex.added_to(schema());
  if (region_name.empty()) return own;
  own.format = 3;
  for (Attribute& attribute : own.attributes) {
    if (attribute.name == "label") std::get<std::string>(attribute.value) += " in " + region_name;
  }
  return own;
}

Setting without_measure_keys(Setting block) {
  for (const std::string& key : measure_keys) block.erase(key);
  return block;
}

std::vector<int> working_order(const Analyses& analyses) {
  std::vector<char> added(analyses.size());
  std::vector<int> order;
  for (int index = 0; index < std::ssize(analyses); ++index) add_in_order(analyses, index, added, order);
  return order;
}

}  // namespace stipple
