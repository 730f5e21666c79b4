#include "exports/drawn_groups.hpp"

#include <numeric>
#include <set>

#include "support/error.hpp"

namespace stipple {

std::vector<double> DrawnGroup::masked(std::vector<double> values, double blank) const {
  for (std::size_t at = 0; at < values.size() && !is_whole(); ++at) {
    if (holds[at / (values.size() / holds.size())] == 0) values[at] = blank;
  }
  return values;
}

std::vector<DrawnGroup> drawn_groups(const Results& results, std::size_t scenario, const std::string& variable) {
  if (variable.empty()) return {{scenario}};
  const h5::Node dataset = results.file()["draws/" + variable];
  if (dataset.holds_text())
    throw InputError("the values of `" + variable + "` are not numbers.\nChoose another --x, or put it under `sweep`.");
  const std::vector<double> values = scenario_slice(dataset, scenario);
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return values[i]; });
  const std::size_t count = std::clamp<std::size_t>(values.size() / 20, 1, 10);
  const bool has_few_values = std::set(values.begin(), values.end()).size() <= 10;
  std::vector<DrawnGroup> groups;
  Moments mean;
  for (std::size_t k = 0; k < order.size(); ++k) {
    if (k == 0 ||
        (values[order[k]] != values[order[k - 1]] && (has_few_values || k * count >= groups.size() * order.size()))) {
      groups.push_back({scenario, std::vector<char>(values.size())});
      mean = {};
    }
    mean.add(values[order[k]]);
    groups.back().holds[order[k]] = 1;
    groups.back().value = mean.mean();
  }
  return groups;
}

}  // namespace stipple
