#include "exports/geotiff_export.hpp"

#include <fmt/format.h>

#include <set>

#include "exports/stored_map.hpp"
#include "formats/gis.hpp"
#include "plot/escape.hpp"

namespace stipple {

Names export_geotiff(const Results& results, Selection selection, const std::filesystem::path& target) {
  namespace fs = std::filesystem;
  selection.kind = "maps";
  selection = resolved(results, std::move(selection));
  const std::size_t count = selection.analyses.size() * selection.scenarios.size() * selection.replicates.size();
  const bool is_file = index_of({".tif", ".tiff"}, lower_case(target.extension().string())) >= 0;
  if (is_file && count > 1) {
    throw InputError(
        fmt::format("there are {} maps, and {} holds one.\nName a folder, or choose with --analysis, "
                    "--scenario and --replicate.",
                    count, target.string()));
  }
  const h5::Node windows = results.file()["windows"];
  const Names systems = windows.has("crs") ? windows["crs"].read_texts() : Names(results.scenarios());
  Names files;
  std::set<std::string> taken;
  const auto write = [&](const std::string& name, std::size_t scenario, std::size_t replicate) {
    const std::optional<StoredMap> map = StoredMap::read(results.analysis(name), scenario, replicate);
    if (!map) return;
    std::string stem = name;
    if (results.scenarios() > 1) stem += fmt::format("-{}", scenario);
    if (results.replicates() > 1)
      stem += "-" + (results.is_simulated() ? std::to_string(replicate) : results.pattern_name(scenario, replicate));
    const fs::path path = is_file ? target : target / (unique_file_name(stem, taken) + ".tif");
    std::vector<GisBand> bands{{results.analysis(name).text("label"), map->values}};
    if (!map->raised.empty()) bands.push_back({"raised", map->raised});
    const auto [image, notes] = with_gis(path.string(), "writing a GeoTIFF", [&](const GisModule& module) {
      return module.make_geotiff(systems[scenario], map->pixels, bands);
    });
    make_folder(fs::absolute(path).parent_path());
    write_file(path, image);
    for (const char* ending : {".aux.xml", ".ovr"}) remove_file(path.string() + ending);  // of an earlier image
    if (!notes.empty()) write_file(path.string() + ".aux.xml", notes);
    files.push_back(path.string());
  };
  for (const std::string& name : selection.analyses) {
    for (const std::size_t scenario : selection.scenarios) {
      for (const std::size_t replicate : selection.replicates) write(name, scenario, replicate);
    }
  }
  return files;
}

}  // namespace stipple
