#include "load/regions.hpp"

#include <fmt/format.h>

#include "load/region_makers.hpp"
#include "support/interruption.hpp"

namespace stipple {

namespace {

/// The regions' places, each after that of the one which it rests on.
struct RegionOrder {
  explicit RegionOrder(const Setting& regions) : bases(regions.items.size(), -1) {
    const Names names = region_names(&regions);
    for (std::size_t k = 0; k < bases.size(); ++k) {
      const Setting& block = regions.items[k];
      if (const Setting* base = block.find(block.has("edge_of") ? "edge_of" : "outside"))
        bases[k] = static_cast<int>(base->choice(names));
    }
    for (int k = 0; k < std::ssize(bases); ++k) {
      std::vector<int> chain;
      for (int own = k; own >= 0 && std::ranges::count(places, own) == 0; own = bases[own]) {
        if (std::ranges::count(chain, own) > 0)
          regions.items[own].fail(fmt::format("the region `{}` rests on itself.", excerpt(names[own])),
                                  "Break the circle of `outside` and `edge_of`.");
        chain.push_back(own);
      }
      places.insert(places.end(), chain.rbegin(), chain.rend());
    }
  }

  std::vector<int> bases;
  std::vector<int> places;
};

struct RegionScan {
  std::vector<std::vector<RegionFacts>> facts;  // these three by region and pattern
  std::vector<std::vector<Spool::Extent>> extents;
  std::vector<std::vector<Spool::Extent>> held;
  Names warnings;

  static auto members(auto& own) { return std::tie(own.facts, own.extents, own.held, own.warnings); }
};

RegionScan scan_regions(const std::vector<Setting>& blocks, const RegionOrder& order, const Scene& scene,
                        const Sources& sources, Spool& spool) {
  const std::size_t count = scene.sites->size();
  RegionScan scan{decltype(scan.facts)(blocks.size()), decltype(scan.extents)(blocks.size()),
                  decltype(scan.held)(blocks.size())};
  std::vector<std::unique_ptr<RegionMaker>> makers(blocks.size());
  for (const int k : order.places) makers[k] = region_maker(blocks[k], scene, sources);
  std::vector<Names> lacking(blocks.size());
  Regions own(blocks.size());
  for (std::size_t i = 0; i < count; ++i) {
    sources.progress("finding the regions", static_cast<double>(i) / static_cast<double>(count));
    const SharedSite site = scene.sites->at(i);
    const Specimen points = scene.data ? scene.data->load(i) : Specimen{};
    const Regions before = own;
    for (const int k : order.places) {
      check_interruption();
      const int base = order.bases[k];
      const std::string place = fmt::format("{}: the region `{}`{}", blocks[k].where(), excerpt(blocks[k].key),
                                            count > 1 ? " of " + excerpt(scene.name_of(i)) : "");
      const bool repeats = scene.sites->repeats(i) && makers[k]->is_shared() && (base < 0 || own[base] == before[base]);
      if (!repeats)
        own[k] = std::make_shared<const Subwindow>(
            site->has_area() ? makers[k]->make({i, site->window(), points, base < 0 ? nullptr : own[base], place})
                             : Subwindow(std::nullopt, site->window()));
      scan.extents[k].push_back(repeats ? scan.extents[k].back() : spool.put(own[k]->stored()));
      if (!own[k]->window()) lacking[k].push_back(excerpt(scene.name_of(i)));
    }
    const Site whole = site->with_regions(own);
    for (std::size_t k = 0; k < blocks.size(); ++k) {
      RegionFacts& facts = scan.facts[k].emplace_back(RegionFacts::of(whole, k));
      if (scene.data)
        scan.held[k].push_back(spool.put(facts.take_in(*own[k], *points.pattern, scene.data->types.size())));
    }
  }
  for (const int k : order.places) makers[k]->finish(lacking[k], scan.warnings);
  return scan;
}

/// Gives a pattern's site its regions.
struct RegionLoader {
  Site operator()(std::size_t pattern) const {
    const SharedSite plain = sites->at(pattern);
    Regions own(extents.size());
    for (const int k : order.places) {
      own[k] = in_use->get(extents[k][pattern].offset, 1, [&] {
        Subwindow::Stored stored;
        spool->get(extents[k][pattern], stored);
        return std::make_shared<const Subwindow>(std::move(stored), plain->window(),
                                                 order.bases[k] < 0 ? nullptr : own[order.bases[k]]);
      });
    }
    return plain->with_regions(std::move(own));
  }

  std::shared_ptr<const SiteList> sites;
  RegionOrder order;
  std::vector<std::vector<Spool::Extent>> extents;
  std::shared_ptr<const Spool> spool;
  SharedSite first = sites->lasting_first();  // which the others may share
  std::shared_ptr<const Recent<Subwindow>> in_use = std::make_shared<const Recent<Subwindow>>(0);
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

Scene read_regions(const Setting& regions, Scene scene, Scans& scans, Names& warnings) {
  const RegionOrder order(regions);
  auto scan = scans.run<RegionScan>(
      scene.provenance, Setting::mapping({{"regions", regions}}),
      [&](Spool& spool, const Provenance&) { return scan_regions(regions.items, order, scene, scans.sources, spool); });
  append(warnings, scan.index.warnings);
  const std::vector<std::vector<Spool::Extent>>& extents = scan.index.extents;
  std::vector<SiteList::Entry> entries = scene.sites->entries;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const auto repeats = [&](const std::vector<Spool::Extent>& own) { return own[i].offset == own[i - 1].offset; };
    entries[i].owner = scene.sites->repeats(i) && std::ranges::all_of(extents, repeats) ? entries[i - 1].owner : i;
    for (const std::vector<Spool::Extent>& own : extents) entries[i].bytes += 8 * own[i].size;
  }
  const auto sites =
      std::make_shared<SiteList>(std::move(entries), RegionLoader{scene.sites, order, extents, scan.spool});
  sites->regions = std::move(scan.index.facts);
  sites->region_window = [extents, spool = scan.spool](std::size_t region, std::size_t pattern) {
    std::optional<StoredWindow> window;
    spool->get(extents[region][pattern], window);  // which comes first in Subwindow::Stored
    return window;
  };
  sites->region_members = [held = std::move(scan.index.held), spool = scan.spool](std::size_t region,
                                                                                  std::size_t pattern) {
    std::vector<char> is_held;
    spool->get(held[region][pattern], is_held);
    return is_held;
  };
  scene.sites = sites;
  scene.provenance = scan.provenance;
  return scene;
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
