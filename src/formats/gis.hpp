#pragma once

#include <filesystem>

#include "formats/gis_module.hpp"
#include "support/error.hpp"

namespace stipple {

/// The first bytes of a regular file; nothing for a pipe, which could not be read again.
std::string signature_of(const std::filesystem::path& path);

/// The file, if its first bytes show a format that GDAL reads for us. `options` may name its `layer`.
std::optional<GisFile> find_gis_file(const std::filesystem::path& path, const Setting& options);

/// Loads the module on its first use, since GDAL brings a hundred libraries. Throws InputError, starting with `need`,
/// if this stipple has none.
const GisModule& gis_module(const std::string& need);
bool has_gis_module();
/// Whether it has been asked for, so that using it costs no more time.
bool is_gis_module_in_use();
/// GDAL's, or why its module does not load; empty if there is no module.
std::string gis_version();

/// Calls work(module), and makes its errors the input's, at this place.
template <class Work>
auto with_gis(const std::string& place, const std::string& purpose, Work work) {
  const std::string need = place + ": " + purpose;
  const GisModule& module = gis_module(need);
  try {
    return work(module);
  } catch (const InputError&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw InputError(place + ": " + error.what());
  }
}

/// `place` is for messages.
SystemFacts describe_system(const std::string& system, const std::string& place);

/// `name` is for messages, and `keys` names the columns that give Outline::keys.
PointFile read_gis_points(const GisFile& file, const std::string& name, const Setting& options);
Outline read_gis_outline(const GisFile& file, const std::string& name, const Setting& options, const Names& keys);

}  // namespace stipple
