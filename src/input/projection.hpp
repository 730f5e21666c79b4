#pragma once

#include "input/outline.hpp"
#include "input/point_file.hpp"

namespace stipple {

/// The plane in which a study's points lie.
struct Plane {
  std::string source;  ///< The coordinate system that the points came in; empty if that is not known.
  std::string system;  ///< The one that they are in now.
  Box extent;          ///< Of the points, as they came.
};

struct NamedFile {
  std::string path;
  PointFile content;
};

/// The box around a file's points; nothing if it has none.
std::optional<Box> extent_of(const PointFile& file);
/// Whether its system, its header or its values say that a file is in longitude and latitude.
bool seems_in_degrees(const NamedFile& file);

/// Brings the files into one plane, as `crs`, `project` and `scale` under `data` say.
Plane bring_into_plane(std::vector<NamedFile>& files, const Setting& data, Names& warnings);

/// Brings an outline there too. One that states no system is in the coordinates that the points came in.
void bring_into_plane(Outline& outline, const Plane& plane, const std::string& place);
/// A projected edge is a chain of chords. Moves the points that lie between a chord and the true curve onto the chord.
void settle_on_edges(Pattern& pattern, const Window& window);
/// Whether the system that an outline states is geographic.
bool is_in_degrees(const Outline& outline, const std::string& place);

}  // namespace stipple
