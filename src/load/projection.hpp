#pragma once

#include "formats/point_file.hpp"
#include "load/passage.hpp"

namespace stipple {

struct NamedFile {
  std::string path;
  PointFile content;
};

/// The box around a file's points; nothing if it has none.
std::optional<Box> extent_of(const PointFile& file);
/// Whether its system, its header or its values say that a file is in longitude and latitude.
bool seems_in_degrees(const NamedFile& file);

/// Brings the files into one plane, as `crs`, `project` and `scale` under `data` say. `target` is the system that they
/// must join, as `given` points do their window's; it may be empty.
Plane bring_into_plane(std::vector<NamedFile>& files, const Setting& data, const std::string& target, Names& warnings);

/// A projected edge is a chain of chords. Moves the points that lie between a chord and the true curve onto the chord.
void settle_on_edges(Pattern& pattern, const Window& window);

}  // namespace stipple
