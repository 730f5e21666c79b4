#include "input/data.hpp"

#include <fmt/core.h>
#include <glob.h>

#include <fstream>
#include <numeric>
#include <set>

#include "input/text_file.hpp"
#include "input/windows.hpp"
#include "support/error.hpp"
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

/// Lower case for the common Latin, Greek and Cyrillic letters, whatever the locale. Each takes two bytes in UTF-8.
std::string fold_case(std::string_view name) {
  std::string text = lower_case(name);
  for (std::size_t i = 0; i + 1 < text.size(); ++i) {
    if ((text[i] & 0xE0) != 0xC0) continue;
    int code = (text[i] & 0x1F) << 6 | (text[i + 1] & 0x3F);
    const auto within = [&](int first, int last) { return code >= first && code <= last; };
    if ((within(0xC0, 0xDE) && code != 0xD7) || within(0x391, 0x3A9) || within(0x410, 0x42F)) {
      code += 0x20;
    } else if (within(0x400, 0x40F)) {
      code += 0x50;
    } else if (within(0x100, 0x137) || within(0x14A, 0x177)) {
      code |= 1;
    } else if (within(0x139, 0x148) || within(0x179, 0x17E)) {
      code += code & 1;
    }
    text[i] = static_cast<char>(0xC0 | code >> 6);
    text[i + 1] = static_cast<char>(0x80 | (code & 0x3F));
  }
  return text;
}

class Collector {
 public:
  Collector(const Setting& data, const Setting* window, const Sources& sources)
      : data_(data), window_(window), sources_(sources) {
    if (window != nullptr && is_shared_window(*window))
      shared_ = std::make_shared<const Site>(read_window(*window, sources.directory));
  }

  void add(const std::string& path, const std::string& name, bool among_several) {
    PointFile file = read_point_file(path, data_, sources_);
    if (result_.observations.empty()) result_.has_radii = file.has_radii;
    const bool has_points =
        std::ranges::any_of(file.groups, [](const PointGroup& group) { return !group.pattern.empty(); });
    if (file.has_radii != result_.has_radii ||
        (has_points && typed_.value_or(!file.types.empty()) == file.types.empty())) {
      data_.at("file").fail(fmt::format("{} differs from the files before it in having types or radii.", path),
                            "Give them the same columns, or add `type: none` or `radius: none`.");
    }
    if (has_points) typed_ = !file.types.empty();
    for (const std::string& type : file.types) {
      if (index_of(result_.types, type) < 0) result_.types.push_back(type);
    }
    if (std::ssize(result_.types) > limits::types)
      data_.near("type").fail(fmt::format("`type` has more than the limit of {} values.", limits::types),
                              "Name another column.");
    append(result_.warnings, file.warnings);
    std::size_t points = 0;
    for (PointGroup& group : file.groups) {
      if (group.name.empty() || among_several) group.name = group.name.empty() ? name : name + ":" + group.name;
      group.pattern = retype(std::move(group.pattern), file.types, result_.types);
      place(group, path);
      points += result_.observations.back().pattern.size();
    }
    const std::string patterns = file.groups.size() > 1 ? " in " + counted(std::ssize(file.groups), "pattern") : "";
    result_.notes.push_back(
        fmt::format("{}: {}{}; {}", path, counted(static_cast<std::int64_t>(points), "point"), patterns, file.note));
    if (!warned_of_degrees_ && (file.is_geographic || looks_geographic(result_.observations.back().pattern))) {
      warned_of_degrees_ = true;
      result_.warnings.push_back(path +
                                 ": the coordinates look like longitude and latitude. Distances in degrees are "
                                 "distorted; project them first, to UTM for instance.");
    }
  }

  /// Types are numbered in sorted order, so the order of the rows does not matter.
  DataSet finish() {
    Names sorted = result_.types;
    std::ranges::sort(sorted);
    for (Observation& observation : result_.observations)
      observation.pattern = retype(std::move(observation.pattern), result_.types, sorted);
    result_.types = sorted;
    std::map<std::string, std::string> by_lower_case;
    for (const std::string& type : sorted) {
      const auto [entry, is_new] = by_lower_case.try_emplace(fold_case(type), type);
      if (!is_new)
        result_.warnings.push_back(fmt::format("the types `{}` and `{}` differ only by case, and are kept apart.",
                                               excerpt(entry->second), excerpt(type)));
    }
    if (coincident_ > 0) {
      result_.warnings.push_back(
          fmt::format("{} coincident with an earlier one, and kept at distance 0; the first is {}.",
                      coincident_ == 1 ? "1 point is" : fmt::format("{} points are", coincident_), first_coincident_));
    }
    return std::move(result_);
  }

 private:
  /// Far from the origin for its size, yet within the range of degrees, and finely given.
  static bool looks_geographic(const Pattern& pattern) {
    if (pattern.size() < 3) return false;
    const Box box = bounding_box(pattern);
    const double extent = std::max(box.width(), box.height());
    return box.x0 >= -180 && box.x1 <= 180 && box.y0 >= -90 && box.y1 <= 90 && extent < 5 &&
           std::min(std::abs(box.x0), std::abs(box.y0)) > extent / 2 &&
           std::max(std::abs(box.x0), std::abs(box.y0)) > 10 * extent;
  }

  void place(PointGroup& group, const std::string& path) {
    Observation observation{group.name, std::move(group.pattern), shared_, group.dropped_missing};
    if (!shared_ && window_ != nullptr) {
      observation.site = std::make_shared<const Site>(
          read_window(*window_, sources_.directory, &observation.pattern, group.name), cache_);
    } else if (!shared_) {
      if (!group.window)
        data_.fail(
            "the study needs a `window`.",
            "Give the region that was surveyed, such as {rectangle: [0, 10, 0, 10]}, or write `window: bounding_box`.");
      observation.site = std::make_shared<const Site>(*group.window, cache_);
    }
    const Window& window = observation.site->window();
    Pattern& pattern = observation.pattern;
    std::vector<int>& lines = group.lines;
    lines.resize(pattern.size());
    std::vector<int> outside;
    Point first;
    std::size_t kept = 0;
    for (std::size_t i = 0; i < pattern.size(); ++i) {
      if (window.contains(pattern[i])) {
        pattern[kept] = pattern[i];
        lines[kept++] = lines[i];
        continue;
      }
      if (outside.empty()) first = pattern[i];
      outside.push_back(lines[i]);
    }
    pattern.resize(kept);
    observation.dropped_outside = outside.size();
    if (!outside.empty()) {
      const std::string what =
          fmt::format("{} outside the window{}{}; the first is at ({}, {})", counted(std::ssize(outside), "point"),
                      data_.has("by") ? " of " + excerpt(group.name) : "",
                      outside[0] > 0 ? ", on " + list_lines(outside) : "", first.x, first.y);
      if (!drops(data_, "outside")) {
        throw InputError(
            fmt::format("{}:{}: found {}.\nCorrect the window or the points, or add `drop: outside` beside `file`.",
                        path, outside[0], what));
      }
      result_.warnings.push_back(path + ": dropped " + what + ".");
    }
    count_coincident(pattern, lines, path);
    result_.observations.push_back(std::move(observation));
  }

  void count_coincident(const Pattern& pattern, const std::vector<int>& lines, const std::string& path) {
    std::vector<std::uint32_t> table(std::bit_ceil(2 * pattern.size() + 1), UINT32_MAX);
    for (std::uint32_t i = 0; i < pattern.size(); ++i) {
      const std::array place{pattern[i].x + 0.0, pattern[i].y + 0.0};
      std::size_t at = digest({reinterpret_cast<const char*>(place.data()), sizeof place}) & (table.size() - 1);
      while (table[at] != UINT32_MAX && (pattern[table[at]].x != place[0] || pattern[table[at]].y != place[1]))
        at = (at + 1) & (table.size() - 1);
      if (table[at] == UINT32_MAX) {
        table[at] = i;
      } else if (coincident_++ == 0) {
        first_coincident_ = fmt::format("at ({}, {}) in {}{}", place[0], place[1], path,
                                        lines[i] > 0 ? ", " + list_lines({lines[table[at]], lines[i]}) : "");
      }
    }
  }

  const Setting& data_;
  const Setting* window_;
  const Sources& sources_;
  std::shared_ptr<const Site> shared_;
  std::shared_ptr<Cache> cache_ = std::make_shared<Cache>();
  std::optional<bool> typed_;
  std::size_t coincident_ = 0;
  std::string first_coincident_;
  bool warned_of_degrees_ = false;
  DataSet result_;
};

}  // namespace

PointFile read_point_file(const std::string& path, const Setting& data, const Sources& sources) {
  const fs::path full = sources.directory / path;
  std::string signature(4, ' ');
  std::error_code ignored;
  if (fs::is_regular_file(full, ignored)) std::ifstream(full, std::ios::binary).read(signature.data(), 4);
  const bool is_results = signature == "\x89HDF" && sources.read_results;
  data.allow(is_results ? Names{"file", "scenario", "replicate", "drop"}
                        : Names{"file", "x", "y", "type", "radius", "by", "filter", "drop", "decimal"});
  drops(data, "");
  return is_results ? sources.read_results(full, data)
                    : parse_point_file(read_bytes(full, limits::data_bytes), path, data);
}

DataSet read_data(const Setting& data, const Setting* window, const Sources& sources) {
  if (!data.has("file"))
    data.allow({"file", "x", "y", "type", "radius", "by", "filter", "drop", "decimal", "scenario", "replicate"});
  const Names paths = list_files(data.at("file"), sources.directory);
  const Names names = name_files(paths);
  Collector collector(data, window, sources);
  for (std::size_t i = 0; i < paths.size(); ++i) collector.add(paths[i], names[i], paths.size() > 1);
  return collector.finish();
}

}  // namespace stipple
