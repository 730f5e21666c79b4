#include "exports/stored_points.hpp"

namespace stipple {

StoredPoints::StoredPoints(const h5::Node& group, std::size_t scenario, std::size_t replicate)
    : targets(group["to"].read_texts()) {
  const double count = replicate_slice(group["count"], scenario, replicate)[0];
  if (count <= 0) return;
  pattern.resize(static_cast<std::size_t>(count));
  const auto read = [&](const char* name) {
    return group[name].read({scenario, replicate, 0}, {1, 1, pattern.size()});
  };
  const std::array fields{read("x"), read("y"), read("type")};
  for (std::uint32_t i = 0; i < pattern.size(); ++i)
    pattern[i] = {fields[0][i], fields[1][i], 0, static_cast<int>(fields[2][i]), i};
  values = group["value"].read({scenario, replicate, 0, 0}, {1, 1, pattern.size(), targets.size()});
}

std::vector<double> StoredPoints::column(std::size_t target) const {
  std::vector<double> own;
  for (std::size_t i = target; i < values.size(); i += targets.size()) own.push_back(values[i]);
  return own;
}

}  // namespace stipple
