#include "load/data_files.hpp"

#include <fmt/format.h>
#include <glob.h>

#include "formats/gis.hpp"
#include "formats/text_file.hpp"
#include "load/hdf5_points.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

/// The files, as paths from the study's folder. The matches of a pattern are sorted by their bytes.
Names list_files(const Setting& file, const fs::path& directory) {
  Names paths;
  for (const Setting& item : file.one_or_many()) {
    const std::string& given = item.text();
    std::error_code ignored;
    if (fs::exists(directory / given, ignored)) {
      paths.push_back(given);
      continue;
    }
    std::string prefix;
    for (const char c : fs::path(given).is_absolute() ? std::string() : (directory / "").string()) {
      if (c == '*' || c == '?' || c == '[' || c == '\\') prefix += '\\';
      prefix += c;
    }
    glob_t found{};
    glob((prefix + given).c_str(), GLOB_NOSORT, nullptr, &found);
    const std::size_t skipped = prefix.empty() ? 0 : (directory / "").string().size();
    std::set<std::string> matches;
    for (std::size_t i = 0; i < found.gl_pathc; ++i) matches.insert(found.gl_pathv[i] + skipped);
    globfree(&found);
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

}  // namespace

const Names& table_keys() {
  static const Names keys{"file", "x",       "y",     "type",  "radius",  "marks", "by",      "filter",
                          "drop", "decimal", "layer", "scale", "project", "crs",   "samples", "names"};
  return keys;
}

PointFile read_point_file(const std::string& path, const Setting& data, const Sources& sources) {
  const fs::path full = sources.directory / path;
  drops(data, "");
  const std::optional<GisFile> gis = find_gis_file(full, data);
  if (signature_of(full).starts_with("\x89HDF")) return read_hdf5_points(full, path, data);
  data.allow(table_keys());
  return gis ? read_gis_points(*gis, path, data) : parse_point_file(read_bytes(full, limits::data_bytes), path, data);
}

std::vector<NamedFile> read_point_files(const Setting& data, const Sources& sources) {
  if (!data.has("file")) {
    Names keys = table_keys();
    append(keys, Names{"scenario", "replicate"});
    data.allow(keys);
  }
  const Names paths = list_files(data.at("file"), sources.directory);
  const Names names = name_files(paths);
  std::vector<NamedFile> files;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    PointFile& file = files.emplace_back(NamedFile{paths[i], read_point_file(paths[i], data, sources)}).content;
    const std::string& name = file.name.empty() ? names[i] : file.name;
    for (PointGroup& group : file.groups) {
      if (paths.size() > 1) group.own_name = group.name;
      if (group.name.empty() || paths.size() > 1) group.name = group.name.empty() ? name : name + ":" + group.name;
    }
  }
  check_listed_values(files);
  return files;
}

}  // namespace stipple
