#include "study/region_source.hpp"

#include <numeric>

namespace stipple {

RegionSource::RegionSource(std::shared_ptr<const PatternSource> whole, std::size_t region)
    : whole_(std::move(whole)), region_(region) {
  types = whole_->types;
  has_radii = whole_->has_radii;
  marks = whole_->marks;
  regions = whole_->regions;
  labels = whole_->labels;
  annex = whole_->annex;
  for (std::size_t i = 0; i < whole_->site_count(); ++i) {
    const RegionFacts own = whole_->region_facts(region, i);
    sites_.push_back(own.site);
    has_outlines |= own.is_outline;
    if (!first_ && !own.site.lacks_region) first_ = std::make_shared<const Site>(whole_->site(i)->part(region));
    if (const PatternFacts* all = whole_->facts(i))
      facts_.push_back({.name = all->name,
                        .own_name = all->own_name,
                        .count = std::accumulate(own.counts.begin(), own.counts.end(), std::size_t{0}),
                        .counts = own.counts,
                        .dropped_outline = own.dropped_outline,
                        .has_coincident_points = all->has_coincident_points});
  }
}

SharedSite RegionSource::site(std::size_t replicate) const {
  return facts_.empty() ? first_ : std::make_shared<const Site>(whole_->site(replicate)->part(region_));
}

Pattern RegionSource::part_of(std::size_t replicate, const Pattern& pattern) const {
  Pattern part;
  if (!facts_.empty()) part.reserve(facts_[replicate].count);
  const std::vector<char> is_held = whole_->region_members(region_, replicate);
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (facts_.empty() ? first_->regions()[region_]->holds(pattern[i]) : is_held[i] != 0) part.push_back(pattern[i]);
  }
  return part;
}

std::vector<int> RegionSource::rows(std::size_t replicate) const {
  const std::vector<char> is_held = whole_->region_members(region_, replicate);
  const std::vector<int> all = whole_->rows(replicate);
  std::vector<int> held;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (is_held[i] != 0) held.push_back(all[i]);
  }
  return held;
}

double RegionSource::usual_count(std::size_t replicate) const {
  // A simulation's bound holds for any part of it, whatever its trend.
  return facts_.empty() ? whole_->usual_count(replicate) : static_cast<double>(facts_[replicate].count);
}

Specimen RegionSource::give(const Request& request) const {
  Specimen specimen = whole_->give(request);
  specimen.pattern = std::make_shared<const Pattern>(part_of(request.replicate, *specimen.pattern));
  return specimen;
}

RegionSources region_sources(const std::shared_ptr<const PatternSource>& whole) {
  RegionSources sources;
  for (std::size_t k = 0; k < whole->regions.size(); ++k)
    sources.push_back(std::make_shared<const RegionSource>(whole, k));
  return sources;
}

std::uint64_t region_content(const PatternSource& source, std::size_t region) {
  std::vector<std::uint64_t> digests(source.site_count());
  for (std::size_t i = 0; i < digests.size(); ++i) digests[i] = source.region_facts(region, i).digest;
  return digest_of(digests, 0);
}

}  // namespace stipple
