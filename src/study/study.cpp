#include "study/study.hpp"

#include <fmt/format.h>

#include "study/pattern_record.hpp"

namespace stipple {

const Layout& Scenario::layout(const RecordKey& key) const {
  if (key.item.index < 0) return source->layout;
  return key.is_joint() ? analyses[key.item.index]->joint_work()->layout : analyses[key.item.index]->layout;
}

std::optional<Scenario> Scenario::as_drawn(std::uint32_t replicate) const {
  if (!remake) return std::nullopt;
  Scenario own = remake(draws.values(stream(replicate)));
  if (own.analyses.empty()) own.analyses = analyses;
  return own;
}

std::string Study::describe(std::size_t scenario) const {
  const std::string& label = scenarios[scenario].label;
  return label.empty() ? "" : fmt::format("scenario {} ({})", scenario, label);
}

Schema Study::schema(std::size_t scenario, int item) const {
  return item == Item::pattern ? scenarios[scenario].source->stored_schema()
                               : scenarios[scenario].analyses[item]->stored_schema();
}

std::unique_ptr<Gatherer> Study::gatherer(std::size_t scenario, int item) const {
  const Scenario& own = scenarios[scenario];
  return item == Item::pattern ? own.source->annex.around(own.source->gatherer(describe(scenario), replicates))
                               : own.analyses[item]->annex.around(own.analyses[item]->gatherer(own));
}

int Study::format() const {
  int highest = 1;
  for (const auto& analysis : analyses()) highest = std::max(highest, analysis->stored_schema().format);
  return highest;
}

std::uint64_t Study::labels_digest() const {
  std::uint64_t result = 0;
  for (std::size_t s = 0; s < scenarios.size(); ++s) {
    const PatternSource& source = *scenarios[s].source;
    if (source.known_count() > 0 && scenarios[s].pattern_owner == s)
      result = digest_of(std::vector{source.rows_content()}, result);
    for (std::size_t k = 0; k < source.regions.size(); ++k)
      result = digest(source.regions[k], result + region_content(source, k));
  }
  return result;
}

std::uint64_t Study::samples_digest() const {
  std::uint64_t result = 0;
  for (const Scenario& scenario : scenarios) {
    for (std::size_t k = 0; scenario.samples && k < scenario.samples->columns.size(); ++k) {
      result = digest(scenario.samples->columns[k] + '\n', result);
      result = digest(join(scenario.samples->values[k], "\n"), result);
    }
  }
  return result;
}

double Study::result_bytes() const {
  double bytes = 0;
  for (std::size_t s = 0; s < scenarios.size(); ++s) {
    for (int item = Item::pattern; item < analysis_count(); ++item) bytes += 8 * schema(s, item).usual_size(replicates);
    if (!stores_patterns || scenarios[s].pattern_owner != s) continue;
    const PatternSource& source = *scenarios[s].source;
    double points = 0;
    for (std::size_t i = 0; i < source.site_count(); ++i) points += source.usual_count(i);
    bytes +=
        8 * points * static_cast<double>(point_width(source) * replicates) / static_cast<double>(source.site_count());
  }
  return bytes;
}

std::string smaller_results_remedy(const Study& study) {
  for (const auto& analysis : study.analyses()) {
    if (std::ranges::count(analysis->schema().dimensions, "from", &Dimension::name) > 0)
      return "Give `pairs: all` fewer values of `r`, keep fewer types with `filter` or rules under `type`, or split "
             "the "
             "study.";
  }
  return "Lower `replicates` or the number of `r`, or set `store: {patterns: false}`.";
}

}  // namespace stipple
