#pragma once

#include "geometry/polygon.hpp"

namespace stipple {

/// The region that the faces cover, which may share edges or overlap. Throws InputError if one of them bounds no
/// region.
Polygon join_faces(const std::vector<Face>& faces);

}  // namespace stipple
