#include "input/outline.hpp"

#include <fmt/format.h>

#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {

void check_vertex_count(std::size_t count, const std::string& place) {
  if (count <= limits::vertices) return;
  throw InputError(
      fmt::format("{}: the `polygon` has more than the limit of {} vertices.\nSimplify it.", place, limits::vertices));
}

Vertex checked_vertex(double x, double y, const std::string& place) {
  if (std::abs(x) <= limits::coordinate && std::abs(y) <= limits::coordinate) return {x, y};
  throw InputError(fmt::format("{}: a vertex of the `polygon` is beyond the limit of {:g}.\nCheck the units.", place,
                               limits::coordinate));
}

}  // namespace stipple
