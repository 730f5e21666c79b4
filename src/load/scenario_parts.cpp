#include "load/scenario_parts.hpp"

#include <fmt/format.h>

#include "analyses/kinds.hpp"
#include "process/reading.hpp"
#include "samplers/validation.hpp"
#include "study/simulated_source.hpp"
#include "study/sweep.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"

namespace stipple {
namespace {

/// A factor's order of types is the one that a model's matrices and lists follow, unless it names its own.
Setting in_type_order(Setting analyses, const Names& order) {
  if (order.empty()) return analyses;
  Setting types{.kind = Setting::Kind::list, .file = analyses.file, .line = analyses.line};
  for (const std::string& type : order) types.items.emplace_back(Setting::of(type)).quoted = true;
  for (Setting& block : analyses.items) {
    if (block.has("model") && !block.has("type") && fit_lists_by_type(block)) block.set("type", types);
    if (!block.has("against") || !lists_by_type(block.at("against"))) continue;
    Setting null = block.at("against");
    null.set("types", types);
    block.set("against", null);
  }
  return analyses;
}

void set_given(Simulation& simulation, const DataSet& data, const Setting& block) {
  set_given_types(simulation, data.types, block.at("given"));
  simulation.given = retype(*data.load(0).pattern, data.types, simulation.model.types);
  for (const std::string& type : data.types) {
    if (block.near("points").has(type))
      block.at("points").fail("`" + excerpt(type) + "` is both given and to be drawn.",
                              "Remove it from `points`, or keep other rows of `given` with `filter`.");
  }
}

/// Refuses a drawn variable that is neither under `with` nor a number in a model.
void check_places(const Setting& setting, const std::vector<Setting>& extremes, bool is_in_model, bool is_argument) {
  if (const auto variable = setting.stands_for<DrawnVariable>()) {
    if (!is_in_model && !is_argument)
      setting.fail(fmt::format("${} is drawn for each replicate, and `{}` must be the same in all.", variable->name,
                               excerpt(setting.key)),
                   "A drawn variable may stand in a model, for `points`, or under `with` or `truth`. Put this one "
                   "under `sweep`.");
    for (const Setting& values : extremes) {
      if (!is_argument && !values.at(variable->name).as_number())
        setting.fail(fmt::format("${} can be a text, and only numbers may be drawn for a model.", variable->name),
                     "Put it under `sweep`.");
    }
  }
  for (const Setting& item : setting.items) {
    const bool is_model = setting.is_mapping() && index_of({"model", "against", "points", "truth"}, item.key) >= 0;
    check_places(item, extremes, is_in_model || is_model, is_argument || (item.key == "with" && setting.has("file")));
  }
}

bool has_drawn_points(const Setting& setting) {
  return (setting.key == "points" && setting.find_stand_in<DrawnVariable>() != nullptr) ||
         std::ranges::any_of(setting.items, has_drawn_points);
}

void require_same_shape(const Scenario& own, const Scenario& typical, const Setting& resolved) {
  if (own.source->types != typical.source->types || own.source->layout != typical.source->layout)
    resolved.at("simulate")
        .fail("the patterns would have other types or statistics than with typical values.",
              "Put this variable under `sweep`.");
  for (const auto& analysis : own.analyses) {
    const Setting& place = resolved.at("analyses").at(analysis->name);
    const Analysis& other = *typical.analyses[analysis->index];
    require_same_axes(*analysis, other, place, "with typical values");
    if (analysis->layout != other.layout || analysis->chunk_count() != other.chunk_count())
      place.fail("its results would have another shape than with typical values.", "Put this variable under `sweep`.");
    analysis->check(own.source_of(*analysis).first_site(), nullptr, "");
  }
}

}  // namespace

std::shared_ptr<const PatternSource> SimulationGround::source(const Setting& block, bool thorough) const {
  const Window& window = site->window();
  Simulation simulation = parse_simulation(block, window, {}, site->covariates());
  if (given) set_given(simulation, *given, block);
  thorough ? validate_simulation(simulation, block, window) : validate_quickly(simulation, block, window);
  return simulated_source(std::move(simulation), block.at("model"),
                          block.has("marks") ? MarkLaws(block.at("marks")) : MarkLaws(), site, regions);
}

Analyses read_scenario_analyses(const Setting& resolved, const Scenario& scenario, StoredExtras stores,
                                const Names& type_order) {
  const PatternSource& source = *scenario.source;
  const Site& first = source.first_site();
  for (std::size_t i = 0; i < source.site_count(); ++i) {
    if (source.site_facts(i).is_torus != first.window().is_torus())
      resolved.near("window").fail("some windows are a torus and some are not.", "Make them alike.");
  }
  if (!resolved.has("analyses")) return {};
  return read_analyses(in_type_order(resolved.at("analyses"), type_order),
                       {summary_context(source), source, first.window(), first.covariates(), scenario.samples.get(),
                        stores, resolved.has("draw"), has_drawn_points(resolved.near("simulate")), scenario.regions});
}

void check_sites(const Scenario& scenario) {
  for (std::uint32_t i = 0; i < scenario.source->site_count() && !scenario.analyses.empty(); ++i) {
    check_interruption();
    const SharedSite whole = scenario.source->site(i);  // so that it is loaded once
    const PatternFacts* const facts = scenario.source->facts(i);
    std::map<int, Specimen> known;  // by region
    for (const auto& analysis : scenario.analyses) {
      const PatternSource& source = scenario.source_of(*analysis);
      if (source.site_facts(i).lacks_region) continue;
      if (facts != nullptr && !known.contains(analysis->region)) known[analysis->region] = source.give({i});
      analysis->check(*source.site(i), known[analysis->region].pattern.get(),
                      facts != nullptr ? excerpt(facts->name) : "");
    }
  }
}

void require_same_axes(const Analysis& own, const Analysis& other, const Setting& place, std::string_view there) {
  const std::array schemas{own.schema(), other.schema()};
  for (const int k : {0, 1}) {
    const std::vector<Dimension>& others = schemas[1 - k].dimensions;
    for (const Dimension& dimension : schemas[k].dimensions) {
      if (std::holds_alternative<std::monostate>(dimension.scale) || dimension.is_union) continue;
      const auto found = std::ranges::find(others, dimension.name, &Dimension::name);
      if (found == others.end() || found->scale != dimension.scale)
        place.fail(fmt::format("`{}` has other {} here than {}.", own.name, dimension.meaning, there),
                   dimension.remedy);
    }
  }
}

void check_draws(const Setting& resolved, const Draws& draws) {
  if (resolved.has("data"))
    resolved.at("draw").fail("`draw` needs `simulate`.", "Remove it, or give the values under `sweep`.");
  check_places(resolved, draws.extremes(), false, false);
  const Setting& simulate = resolved.at("simulate");
  if (simulate.near("sampler").has("thin"))
    simulate.at("sampler").fail("one chain cannot follow values that are drawn anew.",
                                "Give `steps` in place of `thin`.");
}

Scenarios::Filler scenario_filler(std::shared_ptr<const Setting> root, const Scenario& like, SimulationGround ground,
                                  StoredExtras stores, Names type_order) {
  return [root = std::move(root), data = like.source, regions = like.regions, system = like.system,
          ground = std::move(ground), stores, type_order = std::move(type_order)](Scenario& own) {
    const Setting resolved = resolve_scenario(*root, own.variables);
    own.source = ground.site ? ground.source(resolved.at("simulate"), false) : data;
    own.regions = ground.site ? region_sources(own.source) : regions;
    own.system = system;
    own.analyses = read_scenario_analyses(resolved, own, stores, type_order);
    own.order = working_order(own.analyses);
  };
}

void add_remaking(Scenario& scenario, const Setting& resolved, const SimulationGround& ground, StoredExtras stores) {
  scenario.has_one_law = resolved.at("simulate").find_stand_in<DrawnVariable>() == nullptr;
  const Setting* const analyses = resolved.find("analyses");
  const bool do_analyses_vary =
      analyses != nullptr && (analyses->find_stand_in<DrawnVariable>() != nullptr || takes_true_intensity(*analyses));
  const auto remake = [=](const Setting& values, bool thorough) {
    Scenario own{.source = ground.source(with_values(resolved.at("simulate"), values), thorough)};
    if (do_analyses_vary) own.regions = region_sources(own.source);
    if (do_analyses_vary) own.analyses = read_scenario_analyses(with_values(resolved, values), own, stores);
    return own;
  };
  for (const Setting& values : scenario.draws.extremes()) {
    try {
      require_same_shape(remake(values, true), scenario, resolved);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}\n(With {}, which `draw` can give. Choose a law that cannot.)", error.what(),
                                   excerpt(scenario_label(values))));
    }
  }
  scenario.remake = [remake](const Setting& values) { return remake(values, false); };
}

}  // namespace stipple
