#pragma once

#include <map>

#include "formats/hdf5.hpp"
#include "geometry/window.hpp"

namespace stipple {

/// Windows as the datasets `x`, `y`, `window` and `ring` of a group hold them.
class WindowTable {
 public:
  WindowTable() = default;
  explicit WindowTable(const h5::Node& group);

  /// Gives the window's number. One with this id is added only once.
  double add(const Window& window, std::uint64_t id);
  void write(const h5::Node& group) const;
  const Window& at(std::size_t number) const;

 private:
  std::array<std::vector<double>, 4> vertices_;
  std::vector<double> is_torus_;
  std::map<std::uint64_t, double> numbers_;
  mutable std::map<std::size_t, Window> made_;
};

}  // namespace stipple
