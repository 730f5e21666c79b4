#pragma once

#include <filesystem>

#include "formats/gis_module.hpp"
#include "support/error.hpp"
#include "support/files.hpp"

namespace stipple {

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

/// Throws what the module's reading of files has met in this thread since the last call. For the few formats that GDAL
/// reads by itself, a fault is also looked for in errno.
void heed_gis_faults(const std::string& need);

/// Calls work(module), and makes its errors the input's, at this place, unless the file system has failed.
template <class Work>
auto with_gis(const std::string& place, const std::string& purpose, Work work) {
  const std::string need = place + ": " + purpose;
  const GisModule& module = gis_module(need);
  errno = 0;
  try {
    if constexpr (std::is_void_v<decltype(work(module))>) {
      work(module);
      heed_gis_faults(need);
    } else {
      auto result = work(module);
      heed_gis_faults(need);
      return result;
    }
  } catch (const InputError&) {
    heed_gis_faults(need);
    throw;
  } catch (const std::runtime_error& error) {
    heed_gis_faults(need);
    throw InputError(place + ": " + error.what());
  }
}

/// The same for work that opens its file anew, and so can be done again. errno may have lost a fault, so the input is
/// blamed only for what happens twice.
template <class Work>
auto read_with_gis(const std::string& place, const std::string& purpose, Work work) {
  const auto read = [&] { return persistently([&] { return with_gis(place, purpose, work); }); };
  try {
    return read();
  } catch (const InputError&) {
    return read();
  }
}

/// `place` is for messages.
SystemFacts describe_system(const std::string& system, const std::string& place);

/// `name` is for messages, and `keys` names the columns that give Outline::keys.
PointFile read_gis_points(const GisFile& file, const std::string& name, const Setting& options);
Outline read_gis_outline(const GisFile& file, const std::string& name, const Setting& options, const Names& keys);

}  // namespace stipple
