#include "study/site_list.hpp"

namespace stipple {

SiteFacts SiteFacts::of(const Site& site) {
  const Window& window = site.window();
  const Polygon* const polygon = window.polygon();
  return {window.box(),       window.area(),      site.id(),          polygon != nullptr ? polygon->edges().size() : 4,
          window.is_torus(),  polygon != nullptr, window.is_sparse(), site.has_area(),
          site.lacks_region()};
}

RegionFacts RegionFacts::of(const Site& whole, std::size_t region, const Pattern& pattern, std::size_t types) {
  const Subwindow& own = *whole.regions()[region];
  RegionFacts facts{SiteFacts::of(whole.part(region)), own.digest(), own.is_outline(), 0,
                    std::vector<std::size_t>(std::max<std::size_t>(types, 1))};
  for (const Point& point : pattern) {
    if (own.holds(point)) {
      ++facts.counts[point.type];
    } else if (own.is_outline() && own.is_on_outline(point)) {
      ++facts.dropped_outline;
    }
  }
  return facts;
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
