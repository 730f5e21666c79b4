#pragma once

#include "formats/outline.hpp"
#include "study/georeference.hpp"
#include "support/setting.hpp"

/// Coordinate systems: the one way from a file's coordinates into a study's plane.
namespace stipple {

inline constexpr const char* wgs84 = "EPSG:4326";

bool could_be_degrees(const Box& extent);
/// GDAL is asked only if the values leave a doubt. `place` is for messages.
bool is_geographic(const std::string& system, const Box& extent, const std::string& place);
/// For coordinates that should be degrees by their format's rules, and need not be: an image's start near the origin.
bool looks_like_degrees(const Box& extent);
void reproject(const std::string& from, const std::string& to, std::span<Vertex> places, const std::string& place);
/// What is wrong with measuring distances there in this planar system; empty if nothing is. `is_chosen` holds a system
/// that the study chose to a higher standard than one that the data came in.
std::string find_distortion(const std::string& system, const Box& extent, const std::string& place, bool is_chosen);

/// What a file says of its coordinates.
struct Origin {
  static Origin of(const Outline& outline);

  std::string system;
  bool may_be_degrees = false;
  Box extent;
};

class Passage {
 public:
  enum class Use : std::uint8_t { window, covariate };

  /// `block` may give the file's `crs`. Without a system, a file has that of the points as they came.
  Passage(const Plane& plane, const Origin& origin, const Setting& block, double scale, Use use, std::string place);

  bool changes_system() const { return from_ != to_; }
  bool is_from_degrees() const { return is_from_degrees_; }
  /// From the file into the plane, and back.
  void forward(std::span<Vertex> places) const;
  void backward(std::span<Vertex> places) const;
  /// An edge that is straight in one system bends in another, so it gets the vertices that follow the bend.
  void carry(Outline& outline) const;

 private:
  void follow_bends(std::vector<Ring*>& rings, std::size_t first_closed) const;

  std::string from_;
  std::string to_;
  double before_ = 1;  // the scales on either side of the change of system
  double after_ = 1;
  bool is_from_degrees_ = false;
  bool is_as_before_;
  Use use_;
  std::string place_;
};

}  // namespace stipple
