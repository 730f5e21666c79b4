#pragma once

#include "load/feature_file.hpp"

namespace stipple {

/// A covariate in one file, as a spool holds it.
struct StoredField {
  enum class Kind : std::uint8_t { raster, distance, inside };

  Kind kind = Kind::raster;
  Spool::Extent extent;
  std::size_t bytes = 0;             ///< Once it is loaded.
  std::map<double, double> numbers;  ///< Of the categories, by their values in the file.
  bool has_categories = false;

  static StoredField put(const PlacedRaster& raster, Spool& spool);
  static StoredField put(const Features& features, Kind kind, Spool& spool);
  PlacedRaster raster(const Spool& spool) const;
  /// A value that only lies outside the windows counts as the first category.
  void number_categories(PlacedRaster& raster) const;
  std::shared_ptr<const Field> load(const Spool& spool) const;

  static auto members(auto& own) { return std::tie(own.kind, own.extent, own.bytes, own.numbers, own.has_categories); }
};

std::shared_ptr<const Field> field_of(PlacedRaster raster);

}  // namespace stipple
