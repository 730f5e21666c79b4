#pragma once

#include <functional>

#include "formats/hdf5.hpp"
#include "geometry/window.hpp"

namespace stipple {

/// Windows as the datasets `x`, `y`, `window` and `ring` of a group hold them. One is read when it is asked for.
class WindowTable {
 public:
  WindowTable() = default;
  explicit WindowTable(const h5::Node& group);

  /// Of `count` windows, which have so many vertices in all.
  static void write(const h5::Node& group, std::size_t count, std::size_t vertices,
                    const std::function<StoredWindow(std::size_t)>& window_of);
  Window at(std::size_t number) const;

 private:
  std::array<h5::Node, 4> vertices_;
  std::vector<double> is_torus_;
  mutable std::optional<std::pair<std::size_t, Window>> latest_;
};

}  // namespace stipple
