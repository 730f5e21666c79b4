#include "study/site_list.hpp"

namespace stipple {

SiteFacts SiteFacts::of(const Site& site) {
  const Window& window = site.window();
  const Polygon* const polygon = window.polygon();
  return {window.box(),       window.area(),      site.id(),          polygon != nullptr ? polygon->edges().size() : 4,
          window.is_torus(),  polygon != nullptr, window.is_sparse(), site.has_area(),
          site.lacks_region()};
}

RegionFacts RegionFacts::of(const Site& whole, std::size_t region) {
  const Subwindow& own = *whole.regions()[region];
  return {SiteFacts::of(whole.part(region)), own.digest(), own.is_outline()};
}

std::vector<char> RegionFacts::take_in(const Subwindow& region, const Pattern& pattern, std::size_t types) {
  counts.resize(std::max<std::size_t>(types, 1));
  std::vector<char> is_held;
  is_held.reserve(pattern.size());
  for (const Point& point : pattern) {
    if (is_held.emplace_back(region.holds(point) ? 1 : 0) != 0) {
      ++counts[point.type];
    } else if (is_outline && region.is_on_outline(point)) {
      ++dropped_outline;
    }
  }
  return is_held;
}

SiteList::Entry SiteList::Entry::of(const Site& site, std::size_t owner) {
  const SiteFacts facts = SiteFacts::of(site);
  return {facts, owner, 256 * facts.vertices};
}

SharedSite SiteList::at(std::size_t pattern) const {
  const Entry& entry = entries[pattern];
  return recent_.get(entry.owner, entry.bytes, [&] { return std::make_shared<const Site>(make_(entry.owner)); });
}

}  // namespace stipple
