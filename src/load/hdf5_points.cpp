#include "load/hdf5_points.hpp"

#include <fmt/format.h>

#include <numeric>

#include "formats/anndata.hpp"
#include "load/data_files.hpp"
#include "load/table_file.hpp"
#include "store/results.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

std::vector<std::size_t> chosen(const Setting& data, const char* key, std::size_t count) {
  std::vector<std::size_t> indices(data.has(key) ? 0 : count);
  std::iota(indices.begin(), indices.end(), 0);
  if (!data.has(key)) return indices;
  for (const Setting& index : data.at(key).one_or_many())
    indices.push_back(index.count(0, static_cast<std::int64_t>(count) - 1));
  return indices;
}

PointFile read_stored_patterns(const std::filesystem::path& path, const Setting& data, const Reading& reading) {
  data.allow({"file", "scenario", "replicate", "drop", "scale", "samples", "names"});
  const Results results(path);
  const Setting& place = data.near("file");
  if (!results.has_points())
    place.fail(path.string() + " holds no points.", "Its study had `store: {patterns: false}`.");
  PointFile file{.types = results.types(),
                 .has_radii = results.has_radii(),
                 .marks = results.mark_names(),
                 .note = "patterns of the study " + excerpt(results.manifest().name)};
  for (const std::size_t scenario : chosen(data, "scenario", results.scenarios())) {
    for (const std::size_t replicate : chosen(data, "replicate", results.replicates())) {
      const std::string name = fmt::format("scenario {}, replicate {}", scenario, replicate);
      std::optional<Pattern> pattern = results.pattern(scenario, replicate);
      if (!pattern)
        place.fail(fmt::format("{} has no pattern yet for {}.", path.string(), name),
                   "Finish that study, or choose with `scenario` and `replicate`.");
      if (!pattern->empty() && (pattern->front().type < 0 || std::isnan(pattern->front().radius))) {
        place.fail(fmt::format("in {}, {} lacks the marks that other scenarios have.", path.string(), name),
                   "Export it as CSV, and read that.");
      }
      file.groups.push_back(
          {.name = results.is_simulated() || results.scenarios() > 1 ? name : results.pattern_name(scenario, replicate),
           .pattern = std::move(*pattern),
           .window = results.window(scenario, replicate),
           .marks = results.marks(scenario, replicate)});
      file.groups.back().shelve(reading.spool);
    }
  }
  if (results.file()["windows"].has("crs")) {
    const Names systems = results.file()["windows/crs"].read_texts();
    if (std::ranges::count(systems, systems.at(0)) == std::ssize(systems)) file.system = systems[0];
  }
  file.says_length = true;  // whatever they are, they have been analysed as planar before
  return file;
}

}  // namespace

PointFile read_hdf5_points(const std::filesystem::path& path, const std::string& name, const Setting& data,
                           const Reading& reading) {
  try {
    const h5::Node file = h5::Node::open(path);
    if (file.has_attribute("format_version")) return read_stored_patterns(path, data, reading);
    if (is_table_file(file)) return read_table_file(file, name, data, reading);
    if (!file.has("obs"))
      throw InputError(name +
                       ": this HDF5 file is neither AnnData nor stipple's results.\nWrite it as .h5ad, or export its "
                       "points as CSV.");
    data.allow(table_keys());
    return read_anndata(file, name, data, reading);
  } catch (const h5::Error& error) {
    const std::string_view reason = error.what();
    if (reason.find("lock") != std::string_view::npos ||
        reason.find("temporarily unavailable") != std::string_view::npos)
      throw InputError(name + ": another program has the HDF5 file open for writing.\nClose it there, or read a copy.");
    throw InputError(fmt::format("{}: the HDF5 file is damaged ({}).\nCopy or write it again.", name, excerpt(reason)));
  }
}

}  // namespace stipple
