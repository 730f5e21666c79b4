#include "study/plan.hpp"
#include <ranges>

namespace stipple {

bool Scope::holds(const Study& study, std::uint32_t scenario, std::uint32_t replicate) const {
  if (only) return *only == std::pair(scenario, replicate);
  // A chain cannot be shared out.
  if (study.scenarios.facts(scenario).is_single_chain) return scenario % shards == shard;
  return (std::size_t{scenario} * study.replicates + replicate) % shards == shard;
}

Plan::Plan(const Study& study, Ledger& ledger, const Scope& scope, std::size_t threads, std::vector<RecordKey> failed)
    : study_(study), ledger_(ledger), scope_(scope), failed_(std::move(failed)) {
  std::ranges::sort(failed_);
  for (std::uint32_t scenario = 0; scenario < study.scenarios.size(); ++scenario) {
    for (std::uint32_t replicate = 0; replicate < study.replicates; ++replicate) {
      const std::vector<Item> items = missing({scenario, replicate});
      replicates_ += items.empty() ? 0 : 1;
      for (const Item& item : items) total_ += weight(scenario, item);
    }
  }
  unplanned_ = replicates_;
  splits_ = replicates_ < std::max<std::size_t>(64, 4 * threads);
}

bool Plan::has_failed(Place place, int index) const {
  return std::ranges::binary_search(failed_, RecordKey{place.first, {index}, place.second});
}

/// A pattern that several scenarios share is left to the first of them, unless that one will not store it.
bool Plan::stores_pattern(Place place) const {
  const std::uint32_t owner = study_.scenarios.facts(place.first).pattern_owner;
  return owner == place.first || scope_.only || has_failed({owner, place.second}, Item::pattern);
}

/// In working order. What rests on a failure is left out.
std::vector<Item> Plan::missing(Place place) const {
  const auto [scenario, replicate] = place;
  std::vector<Item> items;
  if (!scope_.holds(study_, scenario, replicate) || has_failed(place, Item::pattern) || is_past_broken_link(place))
    return items;
  const auto is_stored = [&](int index) { return ledger_.has({place.first, {index}, place.second}); };
  const auto will_exist = [&](int index) { return is_stored(index) || std::ranges::count(items, Item{index}) > 0; };
  if (!is_stored(Item::pattern) && stores_pattern(place)) items.emplace_back();
  if (std::ranges::all_of(std::views::iota(0, study_.analysis_count()), is_stored)) return items;
  const Scenario& own = study_.scenarios[scenario];
  for (const int index : own.order) {
    const Analysis& analysis = *own.analyses[index];
    if (is_stored(index) || has_failed(place, index) || !std::ranges::all_of(analysis.inputs, will_exist)) continue;
    const Item item{index, analysis.shared_sample() != nullptr ? 0 : Item::whole};
    if (item.chunk == Item::whole || !ledger_.has({scenario, item, replicate})) items.push_back(item);
  }
  return items;
}

/// A single chain cannot go on from a draw that failed.
bool Plan::is_past_broken_link(Place place) const {
  if (!study_.scenarios.facts(place.first).is_single_chain || has_stored_points(place)) return false;
  const auto first = std::ranges::lower_bound(failed_, RecordKey{place.first, {}, 0});
  return first != failed_.end() && *first <= RecordKey{place.first, {}, place.second};
}

bool Plan::has_stored_points(Place place) const {
  return study_.stores_patterns && ledger_.has({place.first, {}, place.second});
}

double Plan::weight(std::uint32_t scenario, Item item) const {
  return item.index < 0 || item.chunk != Item::whole
             ? 1
             : 1 + static_cast<double>(study_.scenarios[scenario].analyses[item.index]->chunk_count());
}

double Plan::progress(const std::vector<Activity>& running) const {
  double done = done_;
  for (const auto& [key, share, seconds, finished] : running) {
    // A split replicate's chunks are counted on their own.
    done += finished + share * (units_.contains({key.scenario, key.replicate}) ? 1 : weight(key.scenario, key.item));
  }
  return total_ > 0 ? std::min(done / total_, 1.0) : 1;
}

std::optional<Job> Plan::next() {
  while (ready_.empty() && cursor_ < study_.unit_count()) {
    const Place place(cursor_ / study_.replicates, cursor_ % study_.replicates);
    ++cursor_;
    const std::vector<Item> items = missing(place);
    if (items.empty()) continue;
    if (study_.scenarios.facts(place.first).is_single_chain && !has_stored_points(place)) {
      start_chain(place);
      cursor_ = (std::size_t{place.first} + 1) * study_.replicates;
    } else {
      plan(place, items, std::nullopt);
    }
  }
  if (ready_.empty()) return std::nullopt;
  Job job = std::move(ready_.front());
  ready_.pop_front();
  job.stores_pattern = stores_pattern({job.scenario, job.replicate});
  return job;
}

void Plan::plan(Place place, const std::vector<Item>& items, std::optional<Record> pattern) {
  --unplanned_;
  if (items.empty()) return;
  const auto [scenario, replicate] = place;
  const Scenario& own = study_.scenarios[scenario];
  std::vector<Record> given;
  if (!pattern && own.source->is_drawn() && has_stored_points(place))
    pattern = ledger_.fetch({scenario, {}, replicate});
  if (pattern) given.push_back(std::move(*pattern));
  for (const Item& item : items) {
    if (item.index < 0) continue;
    for (const int input : own.analyses[item.index]->inputs) {
      if (const RecordKey key{scenario, {input}, replicate}; ledger_.has(key)) given.push_back(ledger_.fetch(key));
    }
  }
  const auto is_heavy = [&](const Item& item) { return item.index >= 0 && own.analyses[item.index]->is_heavy(); };
  const auto is_begun = [&](const Item& item) { return ledger_.has({place.first, {item.index, 0}, place.second}); };
  if (std::ranges::any_of(items, is_heavy) && (splits_ || std::ranges::any_of(items, is_begun))) {
    Unit unit;
    for (Record& record : given) unit.known[record.key.item] = std::move(record);
    split(place, items, std::move(unit));
  } else {
    ready_.push_back({scenario, replicate, 0, false, items, std::move(given)});
  }
}

void Plan::split(Place place, const std::vector<Item>& items, Unit unit) {
  const Scenario& scenario = study_.scenarios[place.first];
  const auto add = [&](std::vector<Item> wanted, std::vector<Item> needs) {
    unit.waiting.emplace_back(Job{place.first, place.second, 0, true, std::move(wanted)}, std::move(needs));
  };
  const std::vector<Item> pattern = scenario.source->is_drawn() ? std::vector<Item>{{}} : std::vector<Item>{};
  if (items[0] == Item{} || (!pattern.empty() && !unit.known.contains({}))) add({{}}, {});
  std::vector<Item> light;  // together, since they share their searches
  // Chunks that draw the same patterns share a job. By family, count of chunks and chunk: its place among the waiting.
  std::map<std::tuple<int, std::size_t, int>, std::size_t> drawers;
  for (const Item& item : items) {
    if (item.index < 0) continue;
    const Analysis& analysis = *scenario.analyses[item.index];
    if (!analysis.is_heavy() && analysis.inputs.empty()) {
      light.push_back(item);
      continue;
    }
    std::vector<Item> inputs = pattern;
    for (const int input : analysis.inputs) inputs.push_back({input});
    std::vector<Item> needs = inputs;
    for (int chunk = 0; chunk < static_cast<int>(analysis.chunk_count()); ++chunk) {
      const RecordKey key{place.first, {item.index, chunk}, place.second};
      needs.push_back(key.item);
      if (ledger_.has(key)) {
        unit.known[key.item] = ledger_.fetch(key);
        done_ += 1;
        continue;
      }
      const auto [drawer, is_new] =
          drawers.try_emplace({analysis.family(), analysis.chunk_count(), chunk}, unit.waiting.size());
      if (is_new) add({}, {});
      auto& [job, its_needs] = unit.waiting[drawer->second];
      job.wanted.push_back(key.item);
      std::ranges::copy_if(inputs, std::back_inserter(its_needs),
                           [&own = its_needs](const Item& input) { return std::ranges::count(own, input) == 0; });
    }
    add({item}, needs);
  }
  if (!light.empty()) add(light, pattern);
  units_[place] = std::move(unit);
  release(place);
}

/// Jobs that wait for a failed one are dropped with their unit.
void Plan::release(Place place) {
  Unit& unit = units_.at(place);
  std::erase_if(unit.waiting, [&](const std::pair<Job, std::vector<Item>>& entry) {
    const auto& [job, needs] = entry;
    if (!std::all_of(needs.rbegin(), needs.rend(), [&](const Item& item) { return unit.known.contains(item); }))
      return false;
    ready_.push_back(job);
    for (const Item& item : needs) ready_.back().given.push_back(unit.known.at(item));
    ++unit.running;
    return true;
  });
  if (unit.running == 0) units_.erase(place);
}

void Plan::finished(const Job& job, std::vector<Record> records) {
  if (job.draws > 0) {
    finish_draw(job, std::move(records));
    return;
  }
  for (const Item& item : job.wanted) done_ += job.hands_back ? 1 : weight(job.scenario, item);
  if (!job.hands_back) return;
  Unit& unit = units_.at({job.scenario, job.replicate});
  --unit.running;
  for (Record& record : records) unit.known[record.key.item] = std::move(record);
  release({job.scenario, job.replicate});
}

void Plan::start_chain(Place place) {
  const auto [scenario, first] = place;
  std::uint32_t end = study_.replicates;
  while (missing({scenario, end - 1}).empty()) --end;
  chains_[scenario] = {first, end};
  if (const auto saved = ledger_.last_chain_state(scenario, first)) {
    queue_draw({scenario, *saved + 1}, ledger_.fetch({scenario, {Item::chain_state}, *saved}));
  } else {
    queue_draw({scenario, 0}, std::nullopt);
  }
}

void Plan::queue_draw(Place place, std::optional<Record> state) {
  const std::int64_t thin = study_.scenarios[place.first].source->simulation()->sampler.thin.value_or(1);
  const std::int64_t points = state ? std::ssize(state->values) : 100'000;
  const auto most = static_cast<std::uint32_t>(std::clamp<std::int64_t>(1'000'000 / (thin + points), 1, 500));
  Job job{place.first, place.second, std::min(most, chains_.at(place.first).second - place.second), true};
  if (state) job.given.push_back(std::move(*state));
  // The chain runs ahead of the analyses, but not so far that its patterns pile up.
  ready_.insert(ready_.size() < 4 * std::size_t{most} ? ready_.begin() : ready_.end(), std::move(job));
}

void Plan::finish_draw(const Job& job, std::vector<Record> records) {
  const auto [first, end] = chains_.at(job.scenario);
  for (Record& record : records) {
    const Place place(job.scenario, record.key.replicate);
    if (record.key.item.index == Item::chain_state) {
      if (place.second + 1 < end) queue_draw({job.scenario, place.second + 1}, std::move(record));
      continue;
    }
    std::vector<Item> items = missing(place);
    if (place.second < first || items.empty()) continue;
    done_ += static_cast<double>(std::erase(items, Item{}));
    plan(place, items, std::move(record));
  }
}

}  // namespace stipple
