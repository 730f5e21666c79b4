#include "load/regions.hpp"

#include <fmt/format.h>

#include "load/windows.hpp"
#include "support/interruption.hpp"

namespace stipple {

namespace {

using ByPattern = std::vector<std::shared_ptr<const Subwindow>>;

bool is_around_rows(const Setting& block) { return block.has("around") && block.at("around").is_mapping(); }

class RegionReader {
 public:
  RegionReader(const Setting& regions, const RegionScene& scene, const Sources& sources, Names& warnings)
      : blocks_(regions.items),
        names_(region_names(&regions)),
        scene_(scene),
        sources_(sources),
        warnings_(warnings),
        read_(names_.size()),
        is_begun_(names_.size()) {}

  const ByPattern& read(std::size_t place) {
    const Setting& block = blocks_[place];
    if (!read_[place].empty()) return read_[place];
    if (std::exchange(is_begun_[place], 1) != 0)
      block.fail(fmt::format("the region `{}` rests on itself.", excerpt(block.key)),
                 "Break the circle of `outside` and `edge_of`.");
    return read_[place] = block.has("outside") || block.has("edge_of") ? derive(block)
                          : is_around_rows(block)                      ? outline(block)
                                                                       : draw(block);
  }

 private:
  std::string name_of(std::size_t pattern) const {
    return scene_.data != nullptr ? scene_.data->observations[pattern].name : "";
  }
  const Window& window_of(std::size_t pattern) const { return scene_.sites[pattern]->window(); }
  bool has_window_of_previous(std::size_t pattern) const {
    return pattern > 0 && scene_.sites[pattern]->id() == scene_.sites[pattern - 1]->id();
  }

  /// `repeats` says of a pattern that it has the region of the one before.
  template <class Make, class Repeats>
  ByPattern for_each_pattern(const Setting& block, Make make, Repeats repeats) const {
    ByPattern regions;
    for (std::size_t i = 0; i < scene_.sites.size(); ++i) {
      check_interruption();
      const std::string place = fmt::format("{}: the region `{}`{}", block.where(), excerpt(block.key),
                                            scene_.sites.size() > 1 ? " of " + excerpt(name_of(i)) : "");
      regions.push_back(has_window_of_previous(i) && repeats(i) ? regions.back()
                        : !scene_.sites[i]->has_area() ? std::make_shared<const Subwindow>(std::nullopt, window_of(i))
                                                       : make(i, place));
    }
    return regions;
  }
  template <class Make>
  static std::shared_ptr<const Subwindow> made_at(const std::string& place, Make make) {
    return std::make_shared<const Subwindow>(at_place(place, make));
  }

  /// A region that some patterns lack is usual, and one that all lack is a slip.
  void check_presence(const Setting& block, const ByPattern& regions, const std::string& cause,
                      std::string_view remedy) const {
    Names lacking;
    for (std::size_t i = 0; i < regions.size(); ++i) {
      if (!regions[i]->window()) lacking.push_back(excerpt(name_of(i)));
    }
    if (lacking.size() == regions.size())
      block.fail(fmt::format("the region `{}` has no area in {} window: {}.", excerpt(block.key),
                             regions.size() > 1 ? "any" : "the", cause),
                 remedy);
    if (lacking.empty()) return;
    const std::size_t count = lacking.size();
    lacking.resize(std::min<std::size_t>(count, 5));
    warnings_.push_back(fmt::format(
        "the region `{}` is absent from {} of {} patterns, whose results in it are NaN: {}{}. In the first, {}.",
        excerpt(block.key), count, regions.size(), join(lacking), count > 5 ? ", ..." : "", cause));
  }

  ByPattern derive(const Setting& block) {
    const bool is_band = block.has("edge_of");
    block.allow(is_band ? Names{"edge_of", "from", "to"} : Names{"outside"});
    const Setting& other = block.at(is_band ? "edge_of" : "outside");
    const ByPattern& base = read(other.choice(names_));
    const double from = is_band ? block.at("from").number() : 0;
    const double to = is_band ? block.at("to").number() : 1;
    if (from >= to)
      block.at("to").fail("`from` must be below `to`.", "Distances are negative inside, as in from: -50, to: 50.");
    ByPattern regions = for_each_pattern(
        block,
        [&](std::size_t i, const std::string& place) {
          return made_at(place, [&] {
            return is_band ? Subwindow::band(base[i], from, to, window_of(i))
                           : Subwindow::outside(base[i], window_of(i));
          });
        },
        [&](std::size_t i) { return base[i] == base[i - 1]; });
    check_presence(block, regions,
                   fmt::format(fmt::runtime(is_band ? "`{}` has no edge there, or nothing lies that far from it"
                                                    : "`{}` fills the window"),
                               excerpt(other.text())),
                   "Check the distances and radii against the units of the points.");
    return regions;
  }

  ByPattern outline(const Setting& block) {
    block.allow({"around", "radius"});
    if (scene_.data == nullptr)
      block.at("around").fail("`around` needs `data`.", "Give a `rectangle`, a `polygon` or a `file`.");
    if (!block.has("radius"))
      block.fail("an outline needs a `radius`: bays and holes that a disc of that radius fits are left out.",
                 "Give about three times the spacing of the points that it is around.");
    const double radius = block.at("radius").positive();
    const auto label = static_cast<std::size_t>(index_of(scene_.data->labels, block.at("around").canonical()));
    std::array<std::size_t, 2> counts{};  // of the rows that meet the filter, and of those that it holds
    ByPattern regions = for_each_pattern(
        block,
        [&](std::size_t i, const std::string& place) {
          const Observation& own = scene_.data->observations[i];
          Pattern rows;
          for (const Pattern* points : {&own.pattern, &own.left_out})
            std::ranges::copy_if(*points, std::back_inserter(rows),
                                 [&](const Point& point) { return own.marks.labels.at(label)[point.row] == 1; });
          auto region = made_at(place, [&] { return Subwindow::around(rows, radius, window_of(i)); });
          for (const Point& point : rows) {
            counts[0] += window_of(i).contains(point) ? 1 : 0;
            counts[1] += region->holds(point) ? 1 : 0;
          }
          return region;
        },
        [](std::size_t) { return false; });
    check_presence(block, regions, "too few rows meet the filter, or they lie further apart than the `radius` bridges",
                   "Give a `radius` of about three times their spacing, in the units of the points.");
    if (2 * counts[1] < counts[0])
      warnings_.push_back(
          fmt::format("the region `{}` holds only {} of the {} points that it is around; the others touch its outline "
                      "or lie apart. Look at it in the report, and try a larger `radius`.",
                      excerpt(block.key), counts[1], counts[0]));
    return regions;
  }

  ByPattern draw(const Setting& block) {
    if (block.has("torus")) block.at("torus").fail("a region is never a torus.", "Remove `torus`.");
    WindowReader reader{.directory = sources_.directory,
                        .plane = scene_.plane,
                        .is_for_simulation = scene_.data == nullptr,
                        .is_for_region = true};
    Naming naming{.may_lack = true};
    for (const Observation& own :
         scene_.data != nullptr ? std::span(scene_.data->observations) : std::span<const Observation>()) {
      naming.patterns.push_back({own.name, own.own_name});
      naming.by = scene_.data->by;
      naming.is_exact = scene_.data->has_exact_names;
    }
    const bool is_shared = reader.prepare(block, naming);
    std::string cause;
    Area shape;
    Names stray;
    ByPattern regions = for_each_pattern(
        block,
        [&](std::size_t i, const std::string& place) {
          const Pattern* const points = scene_.data != nullptr ? &scene_.data->observations[i].pattern : nullptr;
          if (points != nullptr && block.has("around") && block.at("around").scalar == "outline" && block.has("radius"))
            return made_at(place,
                           [&] { return Subwindow::around(*points, block.at("radius").positive(), window_of(i)); });
          if (!is_shared || !shape) shape = read_shape(reader, block, points, name_of(i), cause);
          auto region = made_at(place, [&] { return Subwindow(shape, window_of(i), reader.has_cells); });
          if (!region->window() && cause.empty()) cause = "its shape lies outside the window";
          if (!is_shared && shape && block.has("file") && sticks_out(*shape, window_of(i)))
            stray.push_back(excerpt(name_of(i)));
          return region;
        },
        [&](std::size_t) { return is_shared; });
    if (reader.filter) {
      if (!cause.starts_with("there is no file")) reader.filter->require_met(block.at("file").text());
      append(warnings_, reader.filter->warnings());
    }
    append(warnings_, reader.warnings);
    check_presence(block, regions, cause.empty() ? "its points are too few" : cause,
                   "Check its file and its units; `scale` multiplies its coordinates.");
    if (scene_.sites.size() == 1 && is_shared && shape && block.has("file") && sticks_out(*shape, window_of(0)))
      stray.emplace_back("the pattern");
    if (!stray.empty() && !block.has("scale"))
      warnings_.push_back(fmt::format(
          "the region `{}` reaches far beyond the window of {}{}. If their units differ, give it a `scale`; `scale: 1` "
          "says that they agree.",
          excerpt(block.key), stray[0], stray.size() > 1 ? fmt::format(" and of {} more", stray.size() - 1) : ""));
    return regions;
  }

  /// Nothing if the pattern has none. The first reason for that goes into `cause`.
  static Area read_shape(WindowReader& reader, const Setting& block, const Pattern* points, const std::string& name,
                         std::string& cause) {
    try {
      return reader.read(block, points, name);
    } catch (const NoWindow& lack) {
      if (cause.empty()) cause = block.has("around") || block.is_scalar() ? "its points are too few" : lack.what();
      return std::nullopt;
    }
  }

  static bool sticks_out(const Window& shape, const Window& window) {
    const Box room = window.box().grown(0.3 * std::max(window.box().width(), window.box().height()));
    return room.with(shape.box()) != room;
  }

  const std::vector<Setting>& blocks_;
  Names names_;
  const RegionScene& scene_;
  const Sources& sources_;
  Names& warnings_;
  std::vector<ByPattern> read_;
  std::vector<char> is_begun_;
};

void gather_strata(const Setting& setting, const Names& regions, std::vector<Setting>& labels) {
  for (const Setting& item : setting.items) {
    if (item.key == "strata" && setting.is_mapping() && item.is_scalar() && index_of(regions, item.scalar) < 0)
      labels.push_back(item);
    if (item.key != "with") gather_strata(item, regions, labels);
  }
}

/// The bands that end in the empty strip along an outline have too many points or too few.
void warn_of_strip(const Setting& block, const std::vector<double>& distances, const Setting& regions,
                   Names& warnings) {
  const Setting* base = regions.find(block.at("edge_of").scalar);
  double sign = 1;
  for (; base != nullptr && base->has("outside"); sign = -sign) base = regions.find(base->at("outside").scalar);
  if (base == nullptr || !base->has("around") || !base->has("radius")) return;
  const double least = base->at("radius").number() / 2;
  const auto found = std::ranges::find_if(distances, [&](double own) { return sign * own > 0 && sign * own < least; });
  if (found == distances.end()) return;
  warnings.push_back(fmt::format(
      "{}: a band ends at {:g}, and the outline `{}` is not that sharp. An empty strip lies along it, so the densities "
      "on either side of {:g} are off, even in uniform tissue. Let the first band outside it be at least {:g} wide.",
      excerpt(block.key), *found, excerpt(base->key), *found, least));
}

}  // namespace

Names narrow_band_warnings(const Setting& resolved) {
  Names warnings;
  for (const char* section : {"regions", "analyses"}) {
    for (const Setting& block : resolved.has(section) ? resolved.at(section).items : std::vector<Setting>{}) {
      if (!block.has("edge_of") || block.has("test")) continue;  // shuffles share the strip
      std::vector<double> distances;
      for (const Setting& item : block.has("r") ? block.at("r").items : block.items) {
        if (item.key != "edge_of") distances.push_back(parse_number(item.scalar).value_or(0));
      }
      warn_of_strip(block, distances, resolved.at("regions"), warnings);
    }
  }
  return warnings;
}

Names region_names(const Setting* regions) {
  if (regions == nullptr || regions->kind == Setting::Kind::empty) return {};
  if (!regions->is_mapping())
    regions->fail("`regions` must be a mapping by name.", "Write it like {middle: {rectangle: [100, 400, 100, 400]}}.");
  Names names;
  for (const Setting& block : regions->items) {
    const std::string& name = names.emplace_back(block.key);
    if (name.empty() || name == "." || name.size() > 200 ||
        std::ranges::any_of(name, [](unsigned char c) { return c < 0x20 || c == '/'; }))
      block.fail(fmt::format("`{}` cannot name a region.", excerpt(name)),
                 "It becomes an HDF5 group, so keep it short and leave out slashes.");
  }
  return names;
}

std::vector<std::shared_ptr<const Site>> read_regions(const Setting& regions, const RegionScene& scene,
                                                      const Sources& sources, Names& warnings) {
  RegionReader reader(regions, scene, sources, warnings);
  std::vector<Regions> all(scene.sites.size());
  for (std::size_t place = 0; place < regions.items.size(); ++place) {
    for (std::size_t i = 0; const auto& region : reader.read(place)) all[i++].push_back(region);
  }
  std::vector<std::shared_ptr<const Site>> sites;
  sites.reserve(all.size());
  for (std::size_t i = 0; i < all.size(); ++i)
    sites.push_back(std::make_shared<const Site>(scene.sites[i]->with_regions(std::move(all[i]))));
  return sites;
}

std::vector<Setting> point_labels(const Setting& resolved) {
  std::vector<Setting> labels;
  const Names regions = region_names(resolved.find("regions"));
  for (const std::string& name : regions) {
    const Setting& block = resolved.at("regions").at(name);
    if (is_around_rows(block)) labels.push_back(block.at("around"));
  }
  for (const Setting& block : resolved.has("analyses") ? resolved.at("analyses").items : std::vector<Setting>{})
    gather_strata(block, regions, labels);
  return labels;
}

}  // namespace stipple
