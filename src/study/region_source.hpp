#pragma once

#include "study/source.hpp"

namespace stipple {

/// The patterns of another source, as an analysis of one of their regions sees them. Its patterns keep the whole one's
/// marks, and are never stored.
class RegionSource final : public PatternSource {
 public:
  RegionSource(std::shared_ptr<const PatternSource> whole, std::size_t region);

  /// The points of a whole pattern that are in it.
  Pattern part_of(std::size_t replicate, const Pattern& pattern) const;

  std::size_t known_count() const override { return facts_.size(); }
  const PatternFacts* facts(std::size_t replicate) const override {
    return facts_.empty() ? nullptr : &facts_[replicate];
  }
  double usual_count(std::size_t replicate) const override;
  SharedSite site(std::size_t replicate) const override;
  SiteFacts site_facts(std::size_t replicate) const override { return sites_[facts_.empty() ? 0 : replicate]; }
  RegionFacts region_facts(std::size_t region, std::size_t replicate) const override {
    return whole_->region_facts(region, replicate);
  }
  StoredWindow stored_window(std::size_t replicate, std::optional<std::size_t> region) const override {
    return whole_->stored_window(replicate, region.value_or(region_));
  }
  const Site& first_site() const override { return *first_; }
  std::vector<int> rows(std::size_t replicate) const override;
  Specimen give(const Request& request) const override;
  std::string negative_mark(std::size_t mark, const TypeSet& chosen) const override {
    return whole_->negative_mark(mark, chosen);
  }
  const PatternSource& whole() const override { return *whole_; }
  bool is_single_chain() const override { return whole_->is_single_chain(); }
  const Simulation* simulation() const override { return whole_->simulation(); }
  const Setting* model_setting() const override { return whole_->model_setting(); }

  Schema schema() const override { return {}; }
  void describe(std::uint32_t /*replicate*/, const Specimen& /*specimen*/, Draft& /*record*/) const override {}
  std::unique_ptr<Gatherer> gatherer(const std::string& /*place*/, std::size_t /*replicates*/) const override {
    return plain_gatherer();
  }

 private:
  std::shared_ptr<const PatternSource> whole_;
  std::size_t region_;
  std::vector<SiteFacts> sites_;
  SharedSite first_;
  std::vector<PatternFacts> facts_;
};

using RegionSources = std::vector<std::shared_ptr<const RegionSource>>;

/// One for each of the source's regions.
RegionSources region_sources(const std::shared_ptr<const PatternSource>& whole);

/// Changes with one region of any of the source's sites.
std::uint64_t region_content(const PatternSource& source, std::size_t region);

}  // namespace stipple
