#include "store/site_writer.hpp"

#include <ranges>
#include "store/column_writers.hpp"
#include "store/window_table.hpp"
#include "support/interruption.hpp"

namespace stipple {

namespace {

/// By scenario, the patterns that a group describes; null where a scenario lacks that region.
using SourceList = std::vector<const PatternSource*>;

void write_windows(const h5::Node& group, const SourceList& sources, std::size_t replicates, const Axes& axes) {
  const h5::Node index =
      group.add_dataset("index", h5::Type::integer, {sources.size(), replicates},
                        {rows_in_chunk(sources.size(), replicates), std::min<std::size_t>(replicates, 1 << 16)});
  index.attach({&axes.scenario, &axes.replicate});
  std::map<std::uint64_t, double> numbers;
  std::vector<std::pair<const PatternSource*, std::size_t>> distinct;
  std::size_t vertices = 0;
  RowWriter rows(index, replicates);
  for (const PatternSource* source : sources) {
    const auto number_of = [&](std::size_t replicate) {
      const SiteFacts site = source->site_facts(replicate);
      if (site.lacks_region) return -1.0;
      const auto [entry, is_new] = numbers.try_emplace(site.id, distinct.size());
      if (is_new) distinct.emplace_back(source, replicate);
      vertices += is_new ? site.vertices : 0;
      return entry->second;
    };
    std::vector<double> row(replicates, source != nullptr ? number_of(0) : -1);
    for (std::size_t i = 0; source != nullptr && i < source->known_count(); ++i) row[i] = number_of(i);
    rows.add(row);
  }
  WindowTable::write(group, distinct.size(), vertices,
                     [&](std::size_t k) { return distinct[k].first->stored_window(distinct[k].second, {}); });
}

/// The rows of the data in which the points are.
void write_rows(const h5::Node& group, const SourceList& sources, std::size_t replicates, const Axes& axes) {
  std::map<const PatternFacts*, double> known;
  std::vector<double> offsets(sources.size() * replicates);
  std::vector<std::size_t> distinct;
  std::size_t total = 0;
  for (std::size_t k = 0; k < offsets.size(); ++k) {
    if (sources[k / replicates] == nullptr) continue;
    const PatternFacts* const facts = sources[k / replicates]->facts(k % replicates);
    const auto [entry, is_new] = known.try_emplace(facts, total);
    offsets[k] = entry->second;
    if (is_new) distinct.push_back(k);
    total += is_new ? facts->count : 0;
  }
  const h5::Node point = group.add_dimension("point", total);
  h5::Node dataset = group.add_dataset("row", h5::Type::integer, {total});
  dataset.attach({&point});
  for (const std::size_t k : distinct) {
    check_interruption();
    const std::vector<int> own = sources[k / replicates]->rows(k % replicates);
    dataset.write({static_cast<std::uint64_t>(offsets[k])}, {own.size()}, std::vector<double>(own.begin(), own.end()));
  }
  dataset.close();
  group.add("offset", offsets, h5::Type::integer, {sources.size(), replicates})
      .attach({&axes.scenario, &axes.replicate});
}

/// Whether an analysis of this region, or of none, has values for each point of the data.
bool needs_rows(const Study& study, const std::string& region) {
  const auto has_points = [&](const auto& analysis) {
    return analysis->region_name == region &&
           std::ranges::any_of(analysis->layout.entries(), &Layout::Entry::is_ragged);
  };
  return study.scenarios[0].source->known_count() > 0 &&
         std::ranges::any_of(std::views::iota(std::size_t{0}, study.scenarios.size()), [&](std::size_t s) {
           return std::ranges::any_of(study.scenarios[s].analyses, has_points);
         });
}

void write_counts(const h5::Node& group, const SourceList& sources, const Names& types, std::size_t replicates,
                  const Axes& axes) {
  std::vector<double> counts(sources.size() * replicates * types.size());
  for (std::size_t k = 0; k < counts.size() / types.size(); ++k) {
    const PatternSource* const source = sources[k / replicates];
    for (std::size_t type = 0; source != nullptr && type < std::max<std::size_t>(source->types.size(), 1); ++type) {
      const int place = source->types.empty() ? 0 : index_of(types, source->types[type]);
      counts[k * types.size() + place] = static_cast<double>(source->facts(k % replicates)->counts[type]);
    }
  }
  h5::Node scale = group.add("type", types);
  scale.make_scale("type");
  group.add("count", counts, h5::Type::integer, {sources.size(), replicates, types.size()})
      .attach({&axes.scenario, &axes.replicate, &scale});
}

void write_region(const h5::Node& file, const Study& study, const std::string& name, const Axes& axes) {
  const h5::Node group = file["regions"].add_group(name);
  SourceList sources;
  std::vector<double> areas;
  for (std::size_t s = 0; s < study.scenarios.size(); ++s) {
    const Scenario& scenario = study.scenarios.like(s);
    const int place = index_of(scenario.source->regions, name);
    sources.push_back(place < 0 ? nullptr : scenario.regions[place].get());
    for (std::size_t i = 0; i < study.replicates; ++i) {
      const SiteFacts site = place < 0 ? SiteFacts{.area = undefined} : sources.back()->site_facts(i);
      areas.push_back(site.lacks_region ? 0 : site.area);
    }
  }
  group.add("area", areas, h5::Type::real, {sources.size(), study.replicates})
      .attach({&axes.scenario, &axes.replicate});
  write_windows(group, sources, study.replicates, axes);
  if (study.scenarios[0].source->known_count() == 0) return;
  Names types;
  for (std::size_t s = 0; s < study.scenarios.size(); ++s) {
    const Scenario& scenario = study.scenarios.like(s);
    std::ranges::copy_if(scenario.source->types, std::back_inserter(types),
                         [&](const std::string& type) { return index_of(types, type) < 0; });
  }
  write_counts(group, sources, types.empty() ? Names{"all"} : types, study.replicates, axes);
  if (needs_rows(study, name)) write_rows(group.add_group("rows"), sources, study.replicates, axes);
}

void write_regions(const h5::Node& file, const Study& study, const Axes& axes) {
  Names names;
  for (std::size_t s = 0; s < study.scenarios.size(); ++s)
    std::ranges::copy_if(study.scenarios.like(s).source->regions, std::back_inserter(names),
                         [&](const std::string& name) { return index_of(names, name) < 0; });
  if (names.empty()) return;
  file["study"].add("regions", names);
  file.add_group("regions");
  for (const std::string& name : names) write_region(file, study, name, axes);
  for (const auto& analysis : study.analyses()) {
    Names own;
    for (std::size_t s = 0; s < study.scenarios.size(); ++s)
      own.push_back(study.scenarios[s].analyses[analysis->index]->region_name);
    if (!join(own, "").empty()) file["analyses/" + analysis->name].add("region", own).attach({&axes.scenario});
  }
}

}  // namespace

void write_sites(const h5::Node& file, const Study& study, const Axes& axes) {
  SourceList sources;
  Names names;
  Names systems;
  for (std::size_t s = 0; s < study.scenarios.size(); ++s) {
    const Scenario& scenario = study.scenarios.like(s);
    sources.push_back(scenario.source.get());
    systems.push_back(scenario.system);
    for (std::size_t i = 0; i < scenario.source->known_count(); ++i) names.push_back(scenario.source->facts(i)->name);
  }
  const h5::Node windows = file.add_group("windows");
  write_windows(windows, sources, study.replicates, axes);
  if (!join(systems, "").empty()) windows.add("crs", systems).attach({&axes.scenario});
  if (!names.empty())
    file["patterns"].add("name", names, {sources.size(), study.replicates}).attach({&axes.scenario, &axes.replicate});
  if (const std::uint64_t labels = study.labels_digest(); labels != 0)
    file["study"].add("labels_id", std::array{labels});
  if (needs_rows(study, "")) write_rows(file.add_group("rows"), sources, study.replicates, axes);
  write_regions(file, study, axes);
}

}  // namespace stipple
