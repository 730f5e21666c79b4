#include "store/strips.hpp"

#include <algorithm>

#include "support/interruption.hpp"
#include "support/numbers.hpp"

namespace stipple {

h5::Shape joined(h5::Shape leading, const h5::Shape& rest) {
  append(leading, rest);
  return leading;
}

std::size_t block_size(const Schema& schema) {
  std::size_t width = 1;
  for (const Column& column : schema.columns) width += schema.width(column);
  // In a block, each replicate of a ragged column takes the room of the longest.
  const auto is_uneven = [](const Dimension& own) {
    return own.ragged && static_cast<double>(own.size) > 4 * own.ragged->median + 256;
  };
  return std::ranges::any_of(schema.dimensions, is_uneven)
             ? 1
             : std::clamp<std::size_t>((std::size_t{1} << 18) / width, 1, 1024);
}

h5::Shape strip_shape(h5::Shape shape, std::size_t replicates) {
  std::uint64_t room = std::max((std::size_t{1} << 18) / replicates,
                                std::clamp<std::size_t>((std::size_t{1} << 22) / replicates, 4, 64));
  for (std::size_t k = shape.size(); k-- > 0;) {  // once one is cut, those before it are 1, so a strip has no gaps
    shape[k] = std::clamp<std::uint64_t>(shape[k], 1, room);
    room /= shape[k];
  }
  return shape;
}

void for_each_strip(const h5::Node& dataset, std::size_t scenario, const std::function<void(const Strip&)>& visit) {
  const h5::Shape whole = dataset.shape();
  const std::size_t replicates = whole.at(1);
  const h5::Shape shape(whole.begin() + 2, whole.end());
  const h5::Shape strip = strip_shape(shape, replicates);
  std::size_t size = 1;
  for (const std::uint64_t length : shape) size *= length;
  for (std::size_t first = 0; first < size;) {
    check_interruption();
    h5::Shape start(shape.size());
    h5::Shape count(shape.size());
    for (std::size_t k = shape.size(), rest = first; k-- > 0; rest /= shape[k]) {
      start[k] = rest % shape[k];
      count[k] = std::min(strip[k], shape[k] - start[k]);
    }
    const std::vector<double> values = dataset.read(joined({scenario, 0}, start), joined({1, replicates}, count));
    visit({first, values.size() / replicates, values});
    first += values.size() / replicates;
  }
}

}  // namespace stipple
