#include "study/analysis.hpp"

namespace stipple {
namespace {

void add_in_order(const Analyses& analyses, int index, std::vector<char>& added, std::vector<int>& order) {
  if (std::exchange(added[index], 1) != 0) return;
  for (const int input : analyses[index]->inputs) add_in_order(analyses, input, added, order);
  order.push_back(index);
}

}  // namespace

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
