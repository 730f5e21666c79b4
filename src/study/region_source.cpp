#include "study/region_source.hpp"

#include "support/interruption.hpp"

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
    sites_.push_back(whole_->site(i).part(region));
    has_outlines |= this->region(i).is_outline();
  }
  for (std::uint32_t i = 0; i < whole_->known_count(); ++i) add_facts(i);
}

void RegionSource::add_facts(std::uint32_t replicate) {
  check_interruption();
  const PatternFacts& all = *whole_->facts(replicate);
  const Specimen specimen = whole_->give({replicate});
  const Subwindow& own = region(replicate);
  PatternFacts& facts = facts_.emplace_back(PatternFacts{.name = all.name,
                                                         .own_name = all.own_name,
                                                         .counts = std::vector<std::size_t>(all.counts.size()),
                                                         .has_coincident_points = all.has_coincident_points});
  std::vector<bool>& is_held = is_held_.emplace_back(all.count);
  for (std::size_t i = 0; i < all.count; ++i) {
    const Point& point = (*specimen.pattern)[i];
    is_held[i] = own.holds(point);
    facts.dropped_outline += !is_held[i] && own.is_outline() && own.is_on_outline(point) ? 1 : 0;
    if (!is_held[i]) continue;
    ++facts.counts[point.type];
    facts.rows.push_back(all.rows[i]);
  }
  facts.count = facts.rows.size();
}

Pattern RegionSource::part_of(std::size_t replicate, const Pattern& pattern) const {
  const Subwindow& own = region(replicate);
  Pattern part;
  if (!facts_.empty()) part.reserve(facts_[replicate].count);
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (facts_.empty() ? own.holds(pattern[i]) : is_held_[replicate][i]) part.push_back(pattern[i]);
  }
  return part;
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
  for (std::size_t i = 0; i < digests.size(); ++i) digests[i] = source.site(i).regions()[region]->digest();
  return digest_of(digests, 0);
}

}  // namespace stipple
