#include "load/stored_field.hpp"

#include <bit>

#include "geometry/distance_field.hpp"

namespace stipple {

namespace {

/// Empty unless a T holds every value to the bit, as it does for most rasters.
template <class T>
std::vector<T> narrowed(const std::vector<double>& values) {
  const auto fits = [](double value) {
    return value >= std::numeric_limits<T>::lowest() && value <= std::numeric_limits<T>::max() &&
           std::bit_cast<std::uint64_t>(static_cast<double>(static_cast<T>(value))) ==
               std::bit_cast<std::uint64_t>(value);
  };
  return std::ranges::all_of(values, fits) ? std::vector<T>(values.begin(), values.end()) : std::vector<T>();
}

}  // namespace

StoredField StoredField::put(const PlacedRaster& raster, Spool& spool) {
  const std::vector<double>& values = raster.values.values;
  const std::vector<double> none;
  const std::vector<std::uint8_t> small = narrowed<std::uint8_t>(values);
  const std::vector<float> single = narrowed<float>(small.empty() ? values : none);
  return {Kind::raster,
          spool.put(raster.values.grid, raster.warp, small, single, small.empty() && single.empty() ? values : none),
          8 * values.size()};
}

StoredField StoredField::put(const Features& features, Kind kind, Spool& spool) {
  const Spool::Extent extent = spool.put(features.segments, features.faces);
  return {kind, extent, 4 * extent.size};
}

PlacedRaster StoredField::raster(const Spool& spool) const {
  PlacedRaster own;
  std::vector<std::uint8_t> small;
  std::vector<float> single;
  spool.get(extent, own.values.grid, own.warp, small, single, own.values.values);
  append(own.values.values, small);
  append(own.values.values, single);
  number_categories(own);
  return own;
}

void StoredField::number_categories(PlacedRaster& raster) const {
  if (!has_categories) return;
  for (double& value : raster.values.values) {
    const auto found = numbers.find(value);
    value = found != numbers.end() ? found->second : 0;
  }
}

std::shared_ptr<const Field> StoredField::load(const Spool& spool) const {
  if (kind == Kind::raster) return field_of(raster(spool));
  Features features;
  spool.get(extent, features.segments, features.faces);
  if (kind == Kind::inside) return std::make_shared<const InsideField>(features.faces);
  return std::make_shared<const DistanceField>(std::move(features.segments), features.faces);
}

std::shared_ptr<const Field> field_of(PlacedRaster raster) {
  if (raster.warp) return std::make_shared<const WarpedRaster>(std::move(raster.values), std::move(*raster.warp));
  return std::make_shared<const Raster>(std::move(raster.values));
}

}  // namespace stipple
