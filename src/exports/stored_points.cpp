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

void PointReader::read(std::size_t scenario, std::size_t replicate, bool with_points, const Visit& visit) const {
  const std::size_t total = count(scenario, replicate);
  const std::size_t step = std::bit_floor(std::max<std::size_t>((std::size_t{1} << 20) / targets_.size(), 1));
  for (std::size_t first = 0; first < total; first += step) {
    const std::size_t size = std::min(step, total - first);
    Pattern points(with_points ? size : 0);
    const auto field = [&](std::size_t k) {
      return fields_.at(k).read({scenario, replicate, first}, {1, 1, points.size()});
    };
    const std::array fields{field(0), field(1), field(2)};
    for (std::size_t i = 0; i < points.size(); ++i)
      points[i] = {fields[0][i], fields[1][i], 0, static_cast<int>(fields[2][i])};
    visit(first, points, values_.read({scenario, replicate, first, 0}, {1, 1, size, targets_.size()}));
  }
}

}  // namespace stipple
