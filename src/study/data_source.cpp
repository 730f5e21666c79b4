#include "study/data_source.hpp"

#include <fmt/format.h>

#include "study/pattern_record.hpp"

namespace stipple {
namespace {

class DataSource final : public PatternSource {
 public:
  DataSource(std::shared_ptr<const DataSet> data, std::vector<std::shared_ptr<const Site>> sites,
             const Names& region_names)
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
  const Site& site(std::size_t replicate) const override {
    return sites_.empty() ? *data_->observations[replicate].site : *sites_[replicate];
  }
  Specimen give(const Request& request) const override {
    const Observation& own = data_->observations[request.replicate];
    return {{data_, &own.pattern}, {data_, &own.marks}};
  }
  std::uint64_t label_content(std::size_t label) const override {
    std::uint64_t sum = 0;
    for (const Observation& observation : data_->observations) sum = digest_of(observation.marks.labels[label], sum);
    return sum;
  }
  std::string negative_mark(std::size_t mark, const TypeSet& chosen) const override {
    for (const Observation& observation : data_->observations) {
      for (const Point& point : observation.pattern) {
        if (const double value = observation.marks.of(point, mark); value < 0 && chosen.holds(point.type))
          return fmt::format("it is {} at ({}, {}) in {}", value, point.x, point.y, excerpt(observation.name));
      }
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
  std::vector<std::shared_ptr<const Site>> sites_;
};

}  // namespace

std::shared_ptr<const PatternSource> data_source(std::shared_ptr<const DataSet> data,
                                                 std::vector<std::shared_ptr<const Site>> sites, const Names& regions) {
  return std::make_shared<const DataSource>(std::move(data), std::move(sites), regions);
}

}  // namespace stipple
