#include "load/data_files.hpp"

#include <fmt/format.h>

#include "formats/gis.hpp"
#include "formats/point_text.hpp"
#include "formats/yaml.hpp"
#include "load/hdf5_points.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/interruption.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

/// The files, as paths from the study's folder. The matches of a pattern are sorted by their bytes.
Names list_files(const Setting& file, const fs::path& directory, Names& forbidden) {
  Names paths;
  for (const Setting& item : file.one_or_many()) {
    const std::string& given = item.text();
    if (is_there(directory / given)) {
      paths.push_back(given);
      continue;
    }
    const Names matches = matching_paths(given, directory, &forbidden);
    if (matches.empty())
      item.fail(fmt::format("there is no file {}.", (directory / given).lexically_normal().string()),
                "Paths start at the study file's folder.");
    append(paths, matches);
  }
  if (std::set(paths.begin(), paths.end()).size() < paths.size())
    file.fail("`file` lists a file twice.", "Remove the repeat.");
  return paths;
}

/// A file's name without its folder and endings, unless two files would then share it.
Names name_files(const Names& paths) {
  Names names;
  for (const fs::path path : paths) names.push_back((path.extension() == ".gz" ? path.stem() : path).stem().string());
  return std::set(names.begin(), names.end()).size() == names.size() ? names : paths;
}

/// A value in a rule or under `not` may be absent from one image, but one that is in none is a slip.
void check_listed_values(const std::vector<NamedFile>& files) {
  const std::vector<ListedValue>& listed = files.at(0).content.listed;
  for (std::size_t k = 0; k < listed.size(); ++k) {
    const auto has_it = [&](const NamedFile& file) {
      return k < file.content.listed.size() && file.content.listed[k].is_met;
    };
    const bool is_flag = listed[k].value == "0" || listed[k].value == "1";  // a marker may be on in no cell
    const auto is_flag_too = [](const std::string& value) {
      return index_of({"0", "1", "0.0", "1.0", "true", "false"}, lower_case(value)) >= 0;
    };
    if (std::ranges::any_of(files, has_it) || (is_flag && std::ranges::any_of(listed[k].others, is_flag_too))) continue;
    refuse_unmet(listed[k], files.size() > 1 ? "any file" : files[0].path);
  }
}

std::vector<PointFile> read_variants(const std::string& path, std::span<const Setting> variants, const Sources& sources,
                                     const Reading& reading) {
  const fs::path full = sources.directory / path;
  drops(variants[0], "");
  const std::optional<GisFile> gis = find_gis_file(full, variants[0]);
  const bool is_hdf5 = first_bytes(full, 4).starts_with("\x89HDF");
  if (!is_hdf5) variants[0].allow(table_keys());
  if (!is_hdf5 && !gis) return read_point_text(full, path, variants, reading);
  std::vector<PointFile> files;
  for (const Setting& data : variants) {
    files.push_back(is_hdf5 ? read_hdf5_points(full, path, data, reading) : read_gis_points(*gis, path, data));
    for (PointGroup& group : files.back().groups) group.shelve(reading.spool);
  }
  return files;
}

/// By variant.
std::vector<std::vector<NamedFile>> read_listed(std::span<const Setting> variants, const Sources& sources,
                                                const std::shared_ptr<Spool>& spool) {
  if (!variants[0].has("file")) {
    Names keys = table_keys();
    append(keys, Names{"scenario", "replicate"});
    variants[0].allow(keys);
  }
  Names forbidden;
  const Names paths = list_files(variants[0].at("file"), sources.directory, forbidden);
  const Names names = name_files(paths);
  const std::string what = "reading " + (paths.size() > 1 ? counted(std::ssize(paths), "file") : paths.at(0));
  std::atomic<int> idle = sources.threads - 1;
  std::vector<std::vector<NamedFile>> all(variants.size());
  for (std::size_t i = 0; i < paths.size(); ++i) {
    const auto report = [&](double share) {
      check_interruption();
      sources.progress(what,
                       (static_cast<double>(i) + (std::isnan(share) ? 0 : share)) / static_cast<double>(paths.size()));
    };
    for (auto files = all.begin();
         PointFile & file : read_variants(paths[i], variants, sources, {spool, SpareCores(idle), report})) {
      const std::string& name = file.name.empty() ? names[i] : file.name;
      for (PointGroup& group : file.groups) {
        if (paths.size() > 1) group.own_name = group.name;
        if (group.name.empty() || paths.size() > 1) group.name = group.name.empty() ? name : name + ":" + group.name;
        group.shelve(spool);
      }
      if (i > 0) file.columns = Names();
      if (i == 0 && !forbidden.empty())
        file.warnings.push_back(
            fmt::format("you may not look into {}, so any files there are left out. Check the permissions.",
                        excerpt(join(forbidden))));
      (files++)->push_back({paths[i], std::move(file)});
    }
  }
  std::ranges::for_each(all, check_listed_values);
  return all;
}

std::string without_filter(Setting data) {
  data.erase("filter");
  return write_yaml(data);
}

}  // namespace

const Names& table_keys() {
  static const Names keys{"file", "x",       "y",     "type",  "radius",  "marks", "by",      "filter",
                          "drop", "decimal", "layer", "scale", "project", "crs",   "samples", "names"};
  return keys;
}

PointFile read_point_file(const std::string& path, const Setting& data, const Sources& sources) {
  std::atomic<int> idle = sources.threads - 1;
  return std::move(read_variants(path, {&data, 1}, sources, {nullptr, SpareCores(idle)})[0]);
}

void PointFiles::expect(const Setting& data) { expected_[without_filter(data)].try_emplace(write_yaml(data), data); }

std::vector<NamedFile> PointFiles::read(const Setting& data, const Scans& scans, const Provenance& provenance) {
  constexpr std::size_t most_at_once = 256;
  const std::string key = write_yaml(data);
  if (read_.contains(key)) return read_.at(key);
  if (!spool_) spool_ = scans.scratch(provenance);
  std::map<std::string, Setting>& others = expected_[without_filter(data)];
  others.erase(key);
  std::vector variants{data};
  for (; !others.empty() && variants.size() < most_at_once; others.erase(others.begin()))
    variants.push_back(others.begin()->second);
  std::vector<std::vector<NamedFile>> all;
  try {
    all = read_listed(variants, scans.sources, spool_);
  } catch (const InputError&) {
    if (variants.size() == 1) throw;
    others.clear();  // each is read alone, so that the fault is put down to its own scenario
    all = read_listed({&data, 1}, scans.sources, spool_);
  }
  for (std::size_t k = 0; k < all.size(); ++k) read_[write_yaml(variants[k])] = std::move(all[k]);
  return read_.at(key);
}

}  // namespace stipple
