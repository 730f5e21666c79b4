#include "study/scenarios.hpp"

#include <list>

#include "study/pattern_record.hpp"

namespace stipple {

namespace {

std::uint64_t covariate_content(const Scenario& scenario, const Analysis& analysis) {
  std::uint64_t sum = 0;
  for (const std::size_t used : analysis.covariates) {
    const Covariate& covariate = scenario.first_site().covariates()[used];
    sum += digest(covariate.name, covariate.content);
  }
  const PatternSource& source = *scenario.source;
  if (analysis.region >= 0) sum += digest("window", region_content(source, analysis.region));
  for (const std::size_t used : analysis.regions) sum += digest(source.regions[used], region_content(source, used));
  for (const std::size_t used : analysis.labels) sum += source.label_content(used);
  return sum;
}

}  // namespace

void Scenarios::add(Scenario scenario, bool stores_patterns, std::size_t like, std::shared_ptr<const Filler> filler) {
  const PatternSource& source = *scenario.source;
  schemas_.resize(scenario.analyses.size() + 1);
  inputs_.resize(scenario.analyses.size());
  for (std::size_t k = 0; k < schemas_.size(); ++k) {
    const Schema own = k == 0 ? source.stored_schema() : scenario.analyses[k - 1]->stored_schema();
    schemas_[k].widen(own);
    result_bytes_ += 8 * own.usual_size(scenario.replicates);
  }
  double points = 0;
  for (std::size_t i = 0; stores_patterns && scenario.pattern_owner == size() && i < source.site_count(); ++i)
    points += source.usual_count(i);
  result_bytes_ += 8 * points * static_cast<double>(point_width(source) * scenario.replicates) /
                   static_cast<double>(source.site_count());
  for (const auto& analysis : scenario.analyses) {
    inputs_[analysis->index].insert(analysis->inputs.begin(), analysis->inputs.end());
    const JointWork* const work = analysis->joint_work();
    analyses_.push_back({covariate_content(scenario, *analysis), work != nullptr ? work->digest() : 0,
                         work != nullptr ? static_cast<std::uint32_t>(work->piece_count()) : 0, work != nullptr});
  }
  scenario.is_single_chain = source.is_single_chain();
  Entry& entry = entries_.emplace_back(Entry{scenario, filler ? like : size(), nullptr, std::move(filler)});
  if (!entry.filler) entry.held = std::make_shared<const Scenario>(std::move(scenario));
}

const Scenario& Scenarios::operator[](std::size_t index) const {
  const Entry& entry = entries_[index];
  if (entry.held) return *entry.held;
  // The filler tells the studies apart, and keeps what the scenario rests on.
  struct Made {
    std::shared_ptr<const Filler> filler;
    std::size_t index;
    Scenario scenario;
  };
  thread_local std::list<Made> latest;
  const auto found =
      std::ranges::find_if(latest, [&](const Made& own) { return own.index == index && own.filler == entry.filler; });
  if (found != latest.end()) {
    latest.splice(latest.begin(), latest, found);
  } else {
    Scenario scenario{entry.facts};
    (*entry.filler)(scenario);
    latest.push_front({entry.filler, index, std::move(scenario)});
    if (latest.size() > kept + 1) latest.pop_back();
  }
  return latest.front().scenario;
}

}  // namespace stipple
