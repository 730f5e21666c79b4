#include "study/data_source.hpp"

#include <fmt/format.h>

#include "study/pattern_record.hpp"

namespace stipple {
namespace {

class DataSource final : public PatternSource {
 public:
  DataSource(std::shared_ptr<const DataSet> data, std::shared_ptr<const SiteList> sites, const Names& region_names)
      : data_(std::move(data)), sites_(std::move(sites)) {
    types = data_->types;
    has_radii = data_->has_radii;
    marks = data_->marks;
    has_outlines = data_->has_outlines;
    regions = region_names;
    labels = data_->labels;
    layout = pattern_layout(*this);
  }

  std::size_t known_count() const override { return data_->observations.size(); }
  const PatternFacts* facts(std::size_t replicate) const override { return &data_->observations[replicate]; }
  double usual_count(std::size_t replicate) const override { return static_cast<double>(facts(replicate)->count); }
  SharedSite site(std::size_t replicate) const override { return sites_->at(replicate); }
  SiteFacts site_facts(std::size_t replicate) const override { return sites_->entries[replicate].facts; }
  RegionFacts region_facts(std::size_t region, std::size_t replicate) const override {
    return sites_->regions[region][replicate];
  }
  double site_bytes(std::size_t replicate) const override {
    return static_cast<double>(sites_->entries[replicate].bytes);
  }
  StoredWindow stored_window(std::size_t replicate, std::optional<std::size_t> region) const override {
    if (std::optional<StoredWindow> own = region ? sites_->region_window(*region, replicate) : std::nullopt)
      return std::move(*own);
    StoredWindow whole = data_->window(replicate);
    whole.is_torus &= !region;
    return whole;
  }
  const Site& first_site() const override { return *first_; }
  Specimen give(const Request& request) const override { return data_->load(request.replicate); }
  std::vector<int> rows(std::size_t replicate) const override { return data_->rows(replicate); }
  std::vector<char> region_members(std::size_t region, std::size_t replicate) const override {
    return sites_->region_members(region, replicate);
  }
  std::uint64_t rows_content() const override { return data_->rows_content; }
  std::uint64_t label_content(std::size_t label) const override { return data_->label_contents[label]; }
  std::string negative_mark(std::size_t mark, const TypeSet& chosen) const override {
    for (const DataIndex::Negative& own : data_->negatives) {
      if (own.mark == mark && chosen.holds(own.type))
        return fmt::format("it is {} at ({}, {}) in {}", own.value, own.place.x, own.place.y,
                           excerpt(facts(own.pattern)->name));
    }
    return "";
  }

  Schema schema() const override {
    using enum Column::Type;
    Schema schema{
        .columns = {{"count", {}, integer}, {"dropped_missing", {}, integer}, {"dropped_outside", {}, integer}}};
    if (has_outlines) schema.columns.push_back({"dropped_outline", {}, integer});
    return schema;
  }
  void describe(std::uint32_t replicate, const Specimen& /*specimen*/, Draft& record) const override {
    const PatternFacts& own = *facts(replicate);
    record.set("dropped_missing", own.dropped_missing);
    record.set("dropped_outside", own.dropped_outside);
    if (has_outlines) record.set("dropped_outline", own.dropped_outline);
  }
  std::unique_ptr<Gatherer> gatherer(const std::string& /*place*/, std::size_t /*replicates*/) const override {
    return plain_gatherer();
  }

 private:
  std::shared_ptr<const DataSet> data_;
  std::shared_ptr<const SiteList> sites_;
  SharedSite first_ = sites_->lasting_first();
};

}  // namespace

DataSet::DataSet(DataIndex index, std::shared_ptr<const Spool> spool)
    : DataIndex(std::move(index)), spool_(std::move(spool)) {
  std::vector<SiteList::Entry> entries;
  std::vector<Spool::Extent> windows;
  for (const Observation& own : observations) {
    entries.push_back(own.site);
    windows.push_back(own.window);
  }
  sites = std::make_shared<const SiteList>(entries, [entries, windows, spool = spool_](std::size_t owner) {
    StoredWindow window;
    spool->get(windows[owner], window);
    const Site site(std::move(window).restored(), entries[owner].facts.id);
    return entries[owner].facts.has_area ? site : site.without_area();
  });
}

Specimen DataSet::load(std::size_t pattern) const {
  const Spool::Extent extent = observations[pattern].points;
  const auto own = recent_.get(pattern, extent.size, [&] {
    auto points = std::make_shared<std::pair<Pattern, Marks>>();
    spool_->get(extent, *points);
    return points;
  });
  return {{own, &own->first}, {own, &own->second}};
}

std::vector<int> DataSet::rows(std::size_t pattern) const {
  std::vector<int> own;
  spool_->get(observations[pattern].rows, own);
  return own;
}

StoredWindow DataSet::window(std::size_t pattern) const {
  StoredWindow own;
  spool_->get(observations[pattern].window, own);
  return own;
}

Pattern DataSet::left_out(std::size_t pattern) const {
  std::vector<int> skipped;
  Pattern own;
  spool_->get(observations[pattern].rows, skipped, own);
  return own;
}

std::shared_ptr<const PatternSource> data_source(std::shared_ptr<const DataSet> data,
                                                 std::shared_ptr<const SiteList> sites, const Names& regions) {
  return std::make_shared<const DataSource>(std::move(data), std::move(sites), regions);
}

}  // namespace stipple
