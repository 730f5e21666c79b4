#include "load/data.hpp"

#include <fmt/format.h>

#include <numeric>

#include "formats/point_labels.hpp"
#include "formats/yaml.hpp"
#include "geometry/filling.hpp"
#include "load/data_writer.hpp"
#include "load/occupancy.hpp"
#include "load/windows.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"
#include "support/limits.hpp"
#include "support/memory.hpp"

namespace stipple {
namespace {

class Collector {
 public:
  Collector(const Setting& data, const Setting* window, const Sources& sources, std::vector<NamedFile>& files,
            const std::string& target, Spool& spool)
      : data_(data),
        window_(window),
        sources_(sources),
        writer_(result_, spool),
        windows_{sources.directory, bring_into_plane(files, data, target, result_.warnings)} {
    windows_.plane.is_as_before = sources.reads_as_before;
    for (const std::string& by : data.has("by") ? data.at("by").names() : Names{}) {
      const Names& header = files.at(0).content.columns;
      if (const auto column = find_column(header, by)) result_.by.push_back(header[*column]);
    }
    result_.has_exact_names = has_exact_names(data);
    for (const Setting& label : wanted_labels(data))
      result_.labels.push_back(label.is_mapping() ? label.canonical() : label.scalar);
    Naming naming{result_.by, {}, result_.has_exact_names};
    for (const NamedFile& file : files) {
      for (const PointGroup& group : file.content.groups) naming.patterns.push_back({group.name, group.own_name});
    }
    patterns_ = naming.patterns.size();
    if (window == nullptr || !windows_.prepare(*window, naming)) return;
    shared_ = std::make_shared<const Site>(windows_.read(*window), id_);
    all_.window = shared_->window().box();
    for (const NamedFile& file : files) {
      for (const PointGroup& group : file.content.groups) all_.add(group);
    }
  }

  /// Each file must come here, before any is added.
  void compare(const std::string& path, const PointFile& file, bool is_first) {
    if (is_first) {
      result_.orders = file.orders;
      if (file.orders.contains(file.type_column)) result_.type_order = file.orders.at(file.type_column);
      result_.has_radii = file.has_radii;
      result_.marks = file.marks;
      result_.columns = file.columns;
    }
    if (!file.has_labels && !result_.labels.empty())
      wanted_labels(data_)[0].fail(path + " has no columns.", "Export its points as CSV, and name that file.");
    if (file.marks != result_.marks)
      data_.at("file").fail(fmt::format("{} has other marks than the files before it.", path),
                            "Export their points as CSV, and list the shared ones under `marks`.");
    const bool has_points = std::ranges::any_of(file.groups, [](const PointGroup& group) { return group.size() > 0; });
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
  }

  /// Types are numbered in sorted order, so the order of the rows does not matter.
  void settle_types() {
    written_ = spellings_ = result_.types;
    if (!has_exact_names(data_)) {
      Twins twins(result_.types, "", "types");
      type_warnings_ = std::move(twins.warnings);
      spellings_ = std::move(twins.spellings);
    }
    const std::set<std::string> sorted(spellings_.begin(), spellings_.end());
    result_.types.assign(sorted.begin(), sorted.end());
    std::erase_if(result_.type_order, [&](const std::string& type) { return !sorted.contains(type); });
    if (result_.type_order.size() != sorted.size() || result_.type_order == result_.types) result_.type_order.clear();
  }

  void add(const std::string& path, PointFile file) {
    append(result_.warnings, file.warnings);
    for (std::string& type : file.types) type = spellings_[index_of(written_, type)];
    std::size_t points = 0;
    for (PointGroup& shelved : file.groups) {
      check_interruption();
      sources_.progress("finding the patterns' windows",
                        static_cast<double>(placed_++) / static_cast<double>(patterns_));
      check_room(shelved, path);
      PointGroup group = std::move(shelved);
      group.fetch();
      group.pattern = retype(std::move(group.pattern), file.types, result_.types);
      try {
        place(group, path, file.line_word);
        points += result_.observations.back().count;
      } catch (const NoWindow& error) {
        windowless_.push_back(excerpt(group.name));
        if (windowless_.size() == 1) first_windowless_ = error.what();
      }
    }
    const std::string patterns = file.groups.size() > 1 ? " in " + counted(std::ssize(file.groups), "pattern") : "";
    result_.notes.push_back(
        fmt::format("{}: {}{}; {}", path, counted(static_cast<std::int64_t>(points), "point"), patterns, file.note));
  }

  DataIndex finish() {
    check_windowless();
    if (shared_) check_occupancy(all_, window_, "the data");
    if (slight_ > 0) {
      result_.warnings.push_back(fmt::format(
          "{}{} {}. Otherwise the empty part makes them look clustered, unless it was surveyed too.", first_slight_,
          slight_ > 1 ? fmt::format(" So do {} more patterns.", slight_ - 1) : "", scale_remedy));
    }
    append(result_.warnings, windows_.warnings);
    if (!compartments_.empty()) {
      result_.warnings.push_back(
          fmt::format("`filter` leaves points in only a part of the window of {}{}, and the rows that it leaves out "
                      "lie in the rest. The empty part makes the points look clustered, and their types attracted. "
                      "Keep all the rows, define that part under `regions`, as in tumour: {{around: {}, radius: R}}, "
                      "and give each analysis `region: tumour`.",
                      excerpt(compartments_[0]),
                      compartments_.size() > 1 ? fmt::format(" and of {} more", compartments_.size() - 1) : "",
                      excerpt(data_.at("filter").canonical())));
    }
    check_outlines();
    result_.plane = windows_.plane;
    if (result_.plane.system.empty()) {  // the points are then in their window's
      result_.plane.system = windows_.stated.system;
      if (!result_.plane.system.empty()) result_.plane.scale = windows_.stated.scale;
    }
    append(result_.warnings, type_warnings_);
    writer_.finish();
    if (coincident_ > 0) {
      result_.warnings.push_back(
          fmt::format("{} coincident with an earlier one, and kept at distance 0; the first is {}.",
                      coincident_ == 1 ? "1 point is" : fmt::format("{} points are", coincident_), first_coincident_));
    }
    return std::move(result_);
  }

 private:
  void check_room(const PointGroup& group, const std::string& path) const {
    const double bytes = static_cast<double>(group.size()) * static_cast<double>(56 + 8 * result_.marks.size());
    if (const MemoryLimit limit = bytes > 1e7 ? MemoryLimit::find() : MemoryLimit{infinity}; bytes > limit.bytes)
      data_.near("file").fail(fmt::format("a pattern of {} has {} points, which need {} of memory, and {} allows {}.",
                                          path, group.size(), bytes_text(bytes), limit.origin, bytes_text(limit.bytes)),
                              "Ask for more, split it into images with `by`, or keep fewer rows with `filter`.");
  }

  void check_windowless() {
    constexpr std::size_t most_named = 100;
    if (windowless_.empty()) return;
    if (result_.observations.empty() && windowless_.size() == 1) throw InputError(first_windowless_);
    const std::string count = counted(std::ssize(windowless_), "pattern");
    if (windowless_.size() > most_named) {
      windowless_.resize(most_named);
      windowless_.emplace_back("...");
    }
    const std::string what =
        fmt::format("{} whose points are too few to make a window, or lie on one line: {}.", count, join(windowless_));
    if (result_.observations.empty() || !drops(data_, "empty"))
      window_->fail(
          "found " + what,
          "Give a `rectangle` or a `polygon`, or leave them out with `drop: empty` or a `filter` under `data`.");
    result_.warnings.push_back("dropped " + what);
  }

  /// A remedy for points that are not where their window is.
  std::string units_advice(const Occupancy& occupancy) const {
    const bool lacks_system = windows_.plane.system.empty() && !windows_.stated.system.empty();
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
             static_cast<double>(std::max<std::size_t>(own.dropped_outline + own.count, 1));
    };
    const std::vector<Observation>& all = result_.observations;
    if (std::ranges::all_of(all, [](const Observation& own) { return own.count == 0; }))
      window_->near("radius").fail("every point touches the outline, so none is left.",
                                   "Give a `radius` of about three times the points' spacing, in their units.");
    const std::int64_t thinned = std::ranges::count_if(all, [&](const Observation& own) { return lost(own) > 0.2; });
    if (thinned == 0) return;
    const Observation& worst = *std::ranges::max_element(all, {}, lost);
    result_.warnings.push_back(fmt::format(
        "the outline leaves out over a fifth of the points of {}: {} of the {} of {}. The points are too few, or the "
        "`radius` is so small that it cuts out the gaps between them.",
        counted(thinned, "pattern"), worst.dropped_outline, worst.dropped_outline + worst.count, excerpt(worst.name)));
  }

  /// Leaves out the points for which `is_lost` holds of their index.
  template <class Test>
  static void sift(HeldPattern& observation, std::vector<int>& lines, Test is_lost) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < observation.pattern.size(); ++i) {
      if (is_lost(i)) {
        if (!observation.marks.labels.empty()) observation.left_out.push_back(observation.pattern[i]);
        continue;
      }
      observation.pattern[kept] = observation.pattern[i];
      observation.rows[kept] = observation.rows[i];
      lines[kept++] = lines[i];
    }
    observation.pattern.resize(kept);
    observation.rows.resize(kept);
  }

  void place(PointGroup& group, const std::string& path, const std::string& line_word) {
    HeldPattern observation{{{.name = group.name,
                              .own_name = group.own_name,
                              .dropped_missing = group.dropped_missing,
                              .traits = std::move(group.traits)}},
                            std::move(group.pattern),
                            std::move(group.marks),
                            std::move(group.rows),
                            {},
                            shared_};
    const std::uint64_t id = digest_of(std::vector{result_.observations.size()}, id_);
    if (!shared_ && window_ != nullptr) {
      observation.site = std::make_shared<const Site>(windows_.read(*window_, &observation.pattern, group.name), id);
    } else if (!shared_) {
      if (!group.window)
        data_.fail(
            "the study needs a `window`.",
            "Give the region that was surveyed, such as {rectangle: [0, 10, 0, 10]}, or write `window: bounding_box`.");
      observation.site = std::make_shared<const Site>(*group.window, id);
    }
    group.lines.resize(observation.pattern.size());
    if (observation.rows.empty()) {
      observation.rows.resize(observation.pattern.size());
      std::iota(observation.rows.begin(), observation.rows.end(), 1);
    }
    if (const std::optional<std::vector<char>>& touches = windows_.touches) {
      result_.has_outlines = true;
      observation.facts.dropped_outline = std::ranges::count(*touches, 1);
      sift(observation, group.lines, [&](std::size_t i) { return (*touches)[i] != 0; });
      if (!windows_.has_area) observation.site = std::make_shared<const Site>(observation.site->without_area());
    } else {
      keep_inside(observation, group, path, line_word);
    }
    if (group.is_compartment && filled_share(observation.pattern, observation.site->window()) < 0.9)
      compartments_.push_back(group.name);
    const std::size_t before = coincident_;
    count_coincident(observation.pattern, group.lines, path, line_word);
    observation.facts.has_coincident_points = coincident_ > before;
    writer_.add(std::move(observation));
  }

  void keep_inside(HeldPattern& observation, PointGroup& group, const std::string& path, const std::string& line_word) {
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
    observation.facts.dropped_outside = own.outside = outside.size();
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
                      window_->has("each") && !window_->has("scale")
                          ? &window_->at("each").at(windows_.keys.at(group.name))
                          : window_,
                      excerpt(group.name));
  }

  void count_coincident(const Pattern& pattern, const std::vector<int>& lines, const std::string& path,
                        const std::string& line_word) {
    std::vector<std::uint32_t> table(std::bit_ceil(pattern.size() + pattern.size() / 2 + 1), UINT32_MAX);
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
  const Sources& sources_;
  DataIndex result_;
  DataWriter writer_;
  WindowReader windows_;
  Occupancy all_;  // of a shared window
  Names compartments_;
  Names windowless_;
  std::string first_windowless_;
  std::size_t slight_ = 0;
  std::string first_slight_;
  std::shared_ptr<const Site> shared_;
  std::uint64_t id_ = digest(write_yaml(data_) + (window_ != nullptr ? write_yaml(*window_) : ""));
  Names written_;    // the types, as the files have them
  Names spellings_;  // that stand for those
  Names type_warnings_;
  std::size_t patterns_ = 0;
  std::size_t placed_ = 0;
  std::optional<bool> typed_;
  std::size_t coincident_ = 0;
  std::string first_coincident_;
};

}  // namespace

LoadedData read_data(const Setting& data, const Setting* window, Scans& scans, PointFiles* files,
                     const std::string& target) {
  Setting block = Setting::mapping({{"data", data}, {"target", Setting::of(target)}});
  if (window != nullptr) block.set("window", *window);
  auto scan = scans.run<DataIndex>({}, block, [&](Spool& spool, const Provenance& provenance) {
    std::vector<NamedFile> named =
        files != nullptr ? files->read(data, scans, provenance) : PointFiles().read(data, scans, provenance);
    Collector collector(data, window, scans.sources, named, target, spool);
    for (const NamedFile& file : named) collector.compare(file.path, file.content, &file == named.data());
    collector.settle_types();
    for (NamedFile& file : named) collector.add(file.path, std::move(file.content));
    return collector.finish();
  });
  return {std::make_shared<const DataSet>(std::move(scan.index), scan.spool), scan.provenance};
}

}  // namespace stipple
