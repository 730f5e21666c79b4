#include "exports/stored_points.hpp"

namespace stipple {

PointReader::PointReader(const h5::Node& group)
    : targets_(group["to"].read_texts()),
      counts_(group["count"]),
      values_(group["value"]),
      fields_{group["x"], group["y"], group["type"]} {}

std::size_t PointReader::count(std::size_t scenario, std::size_t replicate) const {
  return static_cast<std::size_t>(std::max(counts_.read({scenario, replicate}, {1, 1})[0], 0.0));
}

std::vector<double> PointReader::values(std::size_t scenario, std::size_t replicate) const {
  const std::size_t size = count(scenario, replicate);
  return size > 0 ? values_.read({scenario, replicate, 0, 0}, {1, 1, size, targets_.size()}) : std::vector<double>{};
}

StoredPoints PointReader::read(std::size_t scenario, std::size_t replicate) const {
  StoredPoints own{targets_, Pattern(count(scenario, replicate)), values(scenario, replicate)};
  if (own.pattern.empty()) return own;
  const auto field = [&](std::size_t k) {
    return fields_.at(k).read({scenario, replicate, 0}, {1, 1, own.pattern.size()});
  };
  const std::array fields{field(0), field(1), field(2)};
  for (std::uint32_t i = 0; i < own.pattern.size(); ++i)
    own.pattern[i] = {fields[0][i], fields[1][i], 0, static_cast<int>(fields[2][i]), i};
  return own;
}

std::vector<double> StoredPoints::column(std::size_t target) const {
  std::vector<double> own;
  for (std::size_t i = target; i < values.size(); i += targets.size()) own.push_back(values[i]);
  return own;
}

}  // namespace stipple
