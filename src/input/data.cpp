#include "input/data.hpp"

#include <fmt/format.h>

#include <numeric>

#include "input/occupancy.hpp"
#include "input/windows.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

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
  Collector(const Setting& data, const Setting* window, const Sources& sources, std::vector<NamedFile>& files)
      : data_(data), window_(window), windows_{sources.directory, bring_into_plane(files, data, result_.warnings)} {
    if (window == nullptr || !is_shared_window(*window)) return;
    shared_ = std::make_shared<const Site>(windows_.read(*window));
    all_.window = shared_->window().box();
    for (const NamedFile& file : files) {
      for (const PointGroup& group : file.content.groups) all_.add(group.pattern);
    }
  }

  void add(const std::string& path, PointFile file) {
    if (result_.observations.empty()) {
      result_.has_radii = file.has_radii;
      result_.marks = file.marks;
      result_.columns = file.columns;
    }
    if (file.marks != result_.marks)
      data_.at("file").fail(fmt::format("{} has other marks than the files before it.", path),
                            "Export their points as CSV, and list the shared ones under `marks`.");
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
      group.pattern = retype(std::move(group.pattern), file.types, result_.types);
      place(group, path, file.line_word);
      points += result_.observations.back().pattern.size();
    }
    const std::string patterns = file.groups.size() > 1 ? " in " + counted(std::ssize(file.groups), "pattern") : "";
    result_.notes.push_back(
        fmt::format("{}: {}{}; {}", path, counted(static_cast<std::int64_t>(points), "point"), patterns, file.note));
  }

  /// Types are numbered in sorted order, so the order of the rows does not matter.
  DataSet finish() {
    if (shared_) check_occupancy(all_, window_, "the data");
    if (slight_ > 0) {
      result_.warnings.push_back(fmt::format(
          "{}{} {}. Otherwise the empty part makes them look clustered, unless it was surveyed too.", first_slight_,
          slight_ > 1 ? fmt::format(" So do {} more patterns.", slight_ - 1) : "", scale_remedy));
    }
    append(result_.warnings, windows_.warnings);
    check_outlines();
    const std::string& system = windows_.plane.system.empty() ? windows_.stated_system : windows_.plane.system;
    if (!data_.has("scale") || data_.at("scale").number() == 1) {
      result_.system = system;
      result_.source_system = windows_.plane.source;
    }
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
  /// A remedy for points that are not where their window is.
  std::string units_advice(const Occupancy& occupancy) const {
    const bool lacks_system = windows_.plane.system.empty() && !windows_.stated_system.empty();
    return fmt::format("{} {}{}.", occupancy.describe(), scale_remedy,
                       lacks_system ? ". If the points have another coordinate system than the window's file states, "
                                      "give it as `crs` under `data`"
                                    : "");
  }

  void check_occupancy(const Occupancy& occupancy, const Setting* setting, const std::string& what) {
    if (occupancy.loses_most(setting)) {
      data_.near("drop").fail(
          fmt::format("`drop: outside` would drop {} of the {} points of {}.", occupancy.outside, occupancy.count,
                      what),
          units_advice(occupancy) +
              (occupancy.outside < occupancy.count
                   ? " If the units agree and so many are meant to go, say so with `scale: 1` under `window`."
                   : ""));
    }
    if (2 * occupancy.outside > occupancy.count && occupancy.count >= 3)
      result_.warnings.push_back(fmt::format("most points of {} were dropped. {}", what, units_advice(occupancy)));
    if (occupancy.is_slight() && slight_++ == 0)
      first_slight_ =
          fmt::format("the points of {} fill only a small part of their window. {}", what, occupancy.describe());
  }

  void check_outlines() {
    if (!result_.has_outlines) return;
    const auto lost = [](const Observation& own) {
      return static_cast<double>(own.dropped_outline) /
             static_cast<double>(std::max<std::size_t>(own.dropped_outline + own.pattern.size(), 1));
    };
    const std::vector<Observation>& all = result_.observations;
    if (std::ranges::all_of(all, [](const Observation& own) { return own.pattern.empty(); }))
      window_->near("radius").fail("every point touches the outline, so none is left.",
                                   "Give a `radius` of about three times the points' spacing, in their units.");
    const std::int64_t thinned = std::ranges::count_if(all, [&](const Observation& own) { return lost(own) > 0.2; });
    if (thinned == 0) return;
    const Observation& worst = *std::ranges::max_element(all, {}, lost);
    result_.warnings.push_back(fmt::format(
        "the outline leaves out over a fifth of the points of {}: {} of the {} of {}. The points are too few, or the "
        "`radius` is so small that it cuts out the gaps between them.",
        counted(thinned, "pattern"), worst.dropped_outline, worst.dropped_outline + worst.pattern.size(),
        excerpt(worst.name)));
  }

  /// Leaves out the points for which `is_lost` holds of their index.
  template <class Test>
  static void sift(Observation& observation, std::vector<int>& lines, Test is_lost) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < observation.pattern.size(); ++i) {
      if (is_lost(i)) continue;
      observation.pattern[kept] = observation.pattern[i];
      observation.rows[kept] = observation.rows[i];
      lines[kept++] = lines[i];
    }
    observation.pattern.resize(kept);
    observation.rows.resize(kept);
  }

  void place(PointGroup& group, const std::string& path, const std::string& line_word) {
    Observation observation{group.name, std::move(group.pattern), shared_, group.dropped_missing};
    observation.traits = std::move(group.traits);
    observation.marks = std::move(group.marks);
    if (!shared_ && window_ != nullptr) {
      observation.site =
          std::make_shared<const Site>(windows_.read(*window_, &observation.pattern, group.name), cache_);
    } else if (!shared_) {
      if (!group.window)
        data_.fail(
            "the study needs a `window`.",
            "Give the region that was surveyed, such as {rectangle: [0, 10, 0, 10]}, or write `window: bounding_box`.");
      observation.site = std::make_shared<const Site>(*group.window, cache_);
    }
    group.lines.resize(observation.pattern.size());
    observation.rows = std::move(group.rows);
    if (observation.rows.empty()) {
      observation.rows.resize(observation.pattern.size());
      std::iota(observation.rows.begin(), observation.rows.end(), 1);
    }
    if (const std::optional<std::vector<char>>& touches = windows_.touches) {
      result_.has_outlines = true;
      observation.dropped_outline = std::ranges::count(*touches, 1);
      sift(observation, group.lines, [&](std::size_t i) { return (*touches)[i] != 0; });
    } else {
      keep_inside(observation, group, path, line_word);
    }
    count_coincident(observation.pattern, group.lines, path, line_word);
    result_.observations.push_back(std::move(observation));
  }

  void keep_inside(Observation& observation, PointGroup& group, const std::string& path, const std::string& line_word) {
    const Window& window = observation.site->window();
    Pattern& pattern = observation.pattern;
    if (windows_.plane.source != windows_.plane.system) settle_on_edges(pattern, window);
    Occupancy own{window.box()};
    own.add(pattern);
    std::vector<int> outside;
    Point first;
    sift(observation, group.lines, [&](std::size_t i) {
      if (window.contains(pattern[i])) return false;
      if (outside.empty()) first = pattern[i];
      outside.push_back(group.lines[i]);
      return true;
    });
    observation.dropped_outside = own.outside = outside.size();
    all_.outside += outside.size();
    if (!outside.empty()) {
      const std::string what =
          fmt::format("{} outside the window{}{}; the first is at ({}, {})", counted(std::ssize(outside), "point"),
                      data_.has("by") ? " of " + excerpt(group.name) : "",
                      outside[0] > 0 ? ", on " + list_lines(outside, line_word) : "", first.x, first.y);
      if (!drops(data_, "outside")) {
        const Occupancy& wider = shared_ ? all_ : own;
        const bool is_odd = wider.is_slight() || (2 * own.outside > own.count && own.count >= 3);
        throw InputError(fmt::format(
            "{}{}: found {}.\n{}", path, line_word == "line" ? fmt::format(":{}", outside[0]) : "", what,
            is_odd ? units_advice(wider) +
                         " Otherwise correct the window or the points, or leave such points out with the key `drop`."
                   : "Correct the window or the points, or add `drop: outside` beside `file`."));
      }
      result_.warnings.push_back(path + ": dropped " + what + ".");
    }
    if (!shared_ && window_ != nullptr)
      check_occupancy(own,
                      window_->has("each") && !window_->has("scale") ? &window_->at("each").at(group.name) : window_,
                      excerpt(group.name));
  }

  void count_coincident(const Pattern& pattern, const std::vector<int>& lines, const std::string& path,
                        const std::string& line_word) {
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
                                        lines[i] > 0 ? ", " + list_lines({lines[table[at]], lines[i]}, line_word) : "");
      }
    }
  }

  const Setting& data_;
  const Setting* window_;
  DataSet result_;
  WindowReader windows_;
  Occupancy all_;  // of a shared window
  std::size_t slight_ = 0;
  std::string first_slight_;
  std::shared_ptr<const Site> shared_;
  std::shared_ptr<Cache> cache_ = std::make_shared<Cache>();
  std::optional<bool> typed_;
  std::size_t coincident_ = 0;
  std::string first_coincident_;
};

}  // namespace

DataSet read_data(const Setting& data, const Setting* window, const Sources& sources) {
  std::vector<NamedFile> files = read_point_files(data, sources);
  Collector collector(data, window, sources, files);
  for (NamedFile& file : files) collector.add(file.path, std::move(file.content));
  return collector.finish();
}

}  // namespace stipple
