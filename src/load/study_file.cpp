#include "load/study_file.hpp"

#include <fmt/format.h>

#include "analyses/kinds.hpp"
#include "formats/text_file.hpp"
#include "formats/yaml.hpp"
#include "load/covariates.hpp"
#include "load/data_writer.hpp"
#include "load/regions.hpp"
#include "load/sample_table.hpp"
#include "load/scenario_parts.hpp"
#include "load/windows.hpp"
#include "samplers/validation.hpp"
#include "study/script_shelf.hpp"
#include "study/sweep.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/interruption.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// Beyond so many, a scenario is made again when it is needed.
constexpr std::size_t held_scenarios = 2000;

/// The columns of the points that any scenario may want for its samples, and the labels that any needs, so that one
/// reading serves them all. It stands for `samples` when the points are read. `blocks` gets each `data` block.
Setting wanted_of_points(const Setting& root, const std::vector<Setting>& scenarios,
                         std::map<std::string, Setting>& blocks) {
  std::set<std::string> columns;
  std::map<std::string, Setting> labels;
  for (std::size_t s = 0; root.has("data") && s < scenarios.size(); ++s) {
    const Setting resolved = resolve_scenario(root, scenarios[s]);
    blocks.try_emplace(write_yaml(resolved.at("data")), resolved.at("data"));
    Names own = resolved.has("analyses") ? sample_columns(resolved.at("analyses")) : Names{};
    if (const Setting* samples = resolved.at("data").find("samples")) {
      if (!samples->is_mapping())
        samples->fail("`samples` must be a mapping.", "Write it like {file: images.csv, key: image}.");
      samples->allow({"file", "key", "layer", "columns", "levels"});
      if (samples->has("columns")) append(own, samples->at("columns").names());
    }
    columns.insert(own.begin(), own.end());
    for (const Setting& label : point_labels(resolved))
      labels.try_emplace(label.is_mapping() ? label.canonical() : label.scalar, label);
  }
  Setting wanted = Setting::mapping();
  if (!columns.empty()) wanted.set("columns", {.kind = Setting::Kind::list});
  for (const std::string& column : columns) wanted.items.back().items.push_back(Setting::of(column));
  if (!labels.empty()) wanted.set("labels", {.kind = Setting::Kind::list});
  for (const auto& [name, label] : labels) wanted.items.back().items.push_back(label);
  return wanted;
}

ScriptFile read_script_file(const std::filesystem::path& directory, const Setting& name, bool is_script) {
  const std::filesystem::path path = directory / name.text();
  if (!is_script) {
    const std::optional<std::uint64_t> sum = is_file(path) ? Script::digest_at(path) : std::nullopt;
    if (!sum)
      name.fail(fmt::format("cannot read the file {}.", path.string()),
                "List files under `depends`, by their paths from the study's folder.");
    return {name.scalar, *sum};
  }
  const DecodedText decoded = at_place(name.where(), [&] {
    return decode_text(read_bytes(path, limits::study_bytes), path.string(), limits::study_bytes);
  });
  if (trim(decoded.text).empty() || decoded.footer_line > 0)
    name.fail(fmt::format("{} is empty, or is not text.", path.string()), "Name the script that defines the function.");
  return {name.scalar, digest(decoded.text), decoded.text};
}

void count_replicates(Study& study, const PatternSource& source) {
  const std::size_t patterns = source.known_count();
  if (patterns > 0 && study.root.has("replicates") && study.replicates != patterns) {
    study.root.at("replicates")
        .fail(fmt::format("the data give {}, not {}.", counted(static_cast<std::int64_t>(patterns), "pattern"),
                          study.replicates),
              "Remove `replicates`.");
  }
  if (patterns > 0) study.replicates = patterns;
}

/// The scenarios share their datasets, so they must agree on the axes.
void check_alike(const Study& study, const Scenario& scenario) {
  const Scenario& first_one = study.scenarios.size() > 0 ? study.scenarios[0] : scenario;
  if (scenario.source->marks != first_one.source->marks)
    study.root.at("sweep").fail("the scenarios have different `marks`.",
                                "List them all, and sweep an analysis's `mark`.");
  if (scenario.draws.names() != first_one.draws.names())
    study.root.at("draw").fail("the scenarios draw different variables.", "List them all, and sweep their laws.");
  if (const std::size_t known = scenario.source->known_count(); known > 0 && known != study.replicates) {
    study.root.at("data").fail(fmt::format("the data give {} here but {} in the first scenario.",
                                           counted(static_cast<std::int64_t>(known), "pattern"), study.replicates),
                               "Make them separate studies.");
  }
  for (std::size_t i = 0; i < scenario.analyses.size() || i < first_one.analyses.size(); ++i) {
    const Setting& place = study.root.at("analyses");
    if (scenario.analyses.size() != first_one.analyses.size() ||
        scenario.analyses[i]->name != first_one.analyses[i]->name ||
        scenario.analyses[i]->kind != first_one.analyses[i]->kind) {
      place.fail("the scenarios have different analyses.", "Sweep values inside an analysis, not its kind.");
    }
    const Analysis& own = *scenario.analyses[i];
    const Analysis& first = *first_one.analyses[i];
    require_same_axes(own, first, place.near(own.name), "in the first scenario");
    own.check_alike(first, place.near(own.name));
  }
}

/// Builds scenarios, reading each distinct window and data block once.
class ScenarioBuilder {
 public:
  ScenarioBuilder(Study& study, const Sources& sources, const std::vector<Setting>& scenarios)
      : study_(study),
        sources_(sources),
        shelf_(study.directory, sources.script_files, std::bind_front(read_script_file, sources.directory)),
        scans_(sources) {
    std::map<std::string, Setting> blocks;
    wanted_ = wanted_of_points(study.root, scenarios, blocks);
    for (const auto& [text, block] : blocks) files_.expect(points_block(block));
  }

  /// Adds it to the study.
  void add(const Setting& variables, std::uint64_t id) {
    Setting resolved = shelf_.attached(resolve_scenario(study_.root, variables));
    Scenario scenario{
        {.variables = variables, .label = scenario_label(variables, study_.root), .id = id, .seed = study_.seed}};
    if (resolved.has("draw")) {
      scenario.draws = Draws(resolved.at("draw"));
      check_draws(resolved, scenario.draws);
      resolved = with_values(std::move(resolved), scenario.draws.typical());
    }
    const Scene scene = resolved.has("data") ? add_data(resolved, scenario) : Scene{};
    const DataSet* const data = scene.data.get();
    const SimulationGround ground = data == nullptr ? add_simulation(resolved, scenario) : SimulationGround{};
    scenario.pattern_owner =
        owners_.try_emplace({data, scenario.origin, scenario.content}, study_.scenarios.size()).first->second;
    scenario.analyses =
        read_scenario_analyses(resolved, scenario, study_.stores, data != nullptr ? data->type_order : Names{});
    scenario.order = working_order(scenario.analyses);
    for (const auto& analysis : scenario.analyses) {
      if (const SharedSample* sample = analysis->shared_sample())
        scenario.sample_owners[analysis->index] =
            sample_owners_.try_emplace({analysis->index, sample->digest()}, study_.scenarios.size()).first->second;
    }
    if (scenario.source->site_count() > 16 && resolved.has("analyses")) {
      // That needs every pattern, so a kept scan says that it has passed.
      Provenance checked = scene.provenance;
      checked.settings = digest(write_yaml(resolved.at("analyses")), checked.settings);
      scans_.run<bool>(checked, Setting::mapping(), [&](Spool&, const Provenance&) {
        check_sites(scenario);
        return true;
      });
    } else {
      check_sites(scenario);
    }
    if (!scenario.draws.empty()) add_remaking(scenario, resolved, ground, study_.stores);
    if (study_.scenarios.size() == 0) count_replicates(study_, *scenario.source);
    scenario.replicates = study_.replicates;
    check_alike(study_, scenario);
    const bool is_plain = !resolved.has("draw") && resolved.find_stand_in<Script>() == nullptr && !ground.given;
    const auto [like, filler] = is_plain ? kin_of(scenario, ground, data) : Kin{};
    study_.scenarios.add(std::move(scenario), study_.stores_patterns, like, filler);
  }

  const ScriptShelf& shelf() const { return shelf_; }

 private:
  /// An earlier scenario with the same sites, and how to make such a one again.
  using Kin = std::pair<std::size_t, std::shared_ptr<const Scenarios::Filler>>;

  /// No filler for a scenario that is to be held.
  Kin kin_of(const Scenario& scenario, const SimulationGround& ground, const DataSet* data) {
    if (study_.scenarios.size() < held_scenarios) return {};
    if (!root_) root_ = std::make_shared<const Setting>(study_.root);
    const auto [entry, is_new] = kins_.try_emplace(&scenario.first_site(), study_.scenarios.size(), nullptr);
    if (is_new) return {};
    if (!entry->second.second)
      entry->second.second = std::make_shared<const Scenarios::Filler>(
          scenario_filler(root_, scenario, ground, study_.stores, data != nullptr ? data->type_order : Names{}));
    return entry->second;
  }

  Setting points_block(Setting data) const {
    data.erase("samples");
    if (!wanted_.items.empty() && data.is_mapping()) data.items.emplace_back(wanted_).key = "samples";
    return data;
  }

  const LoadedData& load(Setting data, const Setting* window, const std::string& target = "") {
    // As they are written, since the order of the rules for types matters, and so does the spelling of a name.
    LoadedData& entry = data_[write_yaml(data) + (window != nullptr ? write_yaml(*window) : "")];
    if (entry.set) return entry;
    if (sources_.reads_as_before && data.is_mapping()) read_as_before(data);
    entry = read_data(data, window, scans_, &files_, sources_.reads_as_before ? "" : target);
    append(study_.notes, entry.set->notes);
    append(study_.warnings, entry.set->warnings);
    return entry;
  }

  /// With a scenario's covariates and regions.
  Scene furnished(Scene scene, const Setting& resolved) {
    if (const Setting* block = resolved.find("covariates")) {
      Scene& known = covariates_[{scene.sites.get(), write_yaml(*block)}];
      Scene placed = scene;
      if (sources_.reads_as_before && placed.plane.scale != 1) placed.plane = {};
      placed.plane.is_as_before = sources_.reads_as_before;
      if (!known.sites) known = read_covariates(*block, placed, scans_, study_.notes, study_.warnings);
      std::tie(scene.sites, scene.provenance) = std::pair(known.sites, known.provenance);
    }
    if (region_names(resolved.find("regions")).empty()) return scene;
    Scene& known = regions_[{scene.sites.get(), write_yaml(resolved.at("regions"))}];
    if (!known.sites) known = read_regions(resolved.at("regions"), scene, scans_, study_.warnings);
    for (const std::string& warning : narrow_band_warnings(resolved)) {
      if (index_of(study_.warnings, warning) < 0) study_.warnings.push_back(warning);
    }
    return known;
  }

  Scene add_data(const Setting& resolved, Scenario& scenario) {
    const Setting& data = resolved.at("data");
    const auto& [set, provenance] = load(points_block(data), resolved.find("window"));
    auto& samples = samples_[{set.get(), data.has("samples") ? write_yaml(data.at("samples")) : ""}];
    if (!samples) samples = std::make_shared<const Samples>(read_samples(data, *set, sources_, study_.warnings));
    scenario.samples = samples;
    scenario.system = set->plane.stored_system();
    scenario.origin = set->origin;
    scenario.content = set->content;
    Scene scene = furnished({set->sites, set, set->plane, provenance}, resolved);
    auto& [source, parts] = data_sources_[scene.sites.get()];
    if (!source) {
      source = data_source(set, scene.sites, region_names(resolved.find("regions")));
      parts = region_sources(source);
    }
    scenario.source = source;
    scenario.regions = parts;
    return scene;
  }

  SimulationGround add_simulation(const Setting& resolved, Scenario& scenario) {
    const Setting& block = resolved.at("simulate");
    block.allow({"model", "points", "sampler", "given", "marks"});
    const std::string written = write_yaml(resolved.at("window"));
    Scene& plain = windows_[written];
    if (!plain.sites) {
      WindowReader reader{.directory = sources_.directory, .is_for_simulation = true};
      plain.sites = std::make_shared<const SiteList>(Site(reader.read(resolved.at("window")), digest(written)));
      plain.plane = reader.stated;
      append(study_.warnings, reader.warnings);
    }
    const Plane& plane = plain.plane;
    scenario.system = plane.stored_system();
    const std::shared_ptr<const SiteList> sites = furnished(plain, resolved).sites;
    const SharedSite site = first_sites_.try_emplace(sites.get(), sites->at(0)).first->second;
    const Window& window = site->window();
    SimulationGround ground{site};
    ground.regions = region_names(resolved.find("regions"));
    Covariates covariates = ground.site->covariates();
    if (std::ranges::any_of(covariates, [](const Covariate& each) { return each.distance_to.has_value(); })) {
      name_distant_types(resolved.at("covariates"), parse_simulation(block, window, {}, covariates).model.types,
                         covariates);
      ground.site =
          std::make_shared<const Site>(*site, covariates, digest_of(std::vector{scenario.id}, ground.site->id()));
    }
    if (const Setting* given = block.find("given")) ground.given = read_given(*given, resolved, plane.system);
    scenario.source = ground.source(block, true);
    scenario.regions = region_sources(scenario.source);

    const Simulation& simulation = *scenario.source->simulation();
    scenario.content = content_of(window, simulation.given, digest(join(simulation.model.types)));
    for (const std::size_t used : simulation.covariates()) scenario.content += covariates[used].content;
    Setting shaping = block;
    shaping.erase("given");
    shaping.erase("marks");
    if (resolved.has("draw")) shaping.set("draw", resolved.at("draw"));
    scenario.origin = digest(shaping.seed_text() + (window.is_torus() ? " torus" : ""), scenario.content);
    if (block.has("marks")) scenario.content = digest(block.at("marks").seed_text(), scenario.content);
    if (block.find_stand_in<Script>() != nullptr)
      scenario.content = digest(block.at("model").canonical(), scenario.content);
    return ground;
  }

  std::shared_ptr<const DataSet> read_given(const Setting& given, const Setting& resolved, const std::string& system) {
    if (given.has("project"))
      given.at("project").fail("`given` must be in the window's own coordinates.", "Remove `project`.");
    if (given.has("marks"))
      given.at("marks").fail("`given` points take the simulated marks, like the others.", "Remove `marks`.");
    if (given.has("samples")) given.at("samples").fail("`given` is one pattern, and takes no `samples`.", "Remove it.");
    std::shared_ptr<const DataSet> data = load(given, resolved.find("window"), system).set;
    if (data->observations.size() != 1 || data->types.empty())
      given.fail("`given` must be one pattern with types.", "Name one file and its column of types.");
    return data;
  }

  Study& study_;
  const Sources& sources_;
  ScriptShelf shelf_;
  Setting wanted_;
  Scans scans_;
  PointFiles files_;
  std::map<std::string, LoadedData> data_;
  std::map<std::string, Scene> windows_;
  std::map<std::pair<const SiteList*, std::string>, Scene> covariates_;
  std::map<std::pair<const SiteList*, std::string>, Scene> regions_;
  std::map<const SiteList*, std::pair<std::shared_ptr<const PatternSource>, RegionSources>> data_sources_;
  std::map<std::pair<const DataSet*, std::string>, std::shared_ptr<const Samples>> samples_;
  std::map<std::tuple<const DataSet*, std::uint64_t, std::uint64_t>, std::uint32_t> owners_;
  std::map<std::pair<int, std::uint64_t>, std::uint32_t> sample_owners_;
  std::shared_ptr<const Setting> root_;
  std::map<const SiteList*, SharedSite> first_sites_;  // so that simulations share them
  std::map<const Site*, Kin> kins_;
};

void read_top_level(Study& study) {
  const Setting& root = study.root;
  if (root.kind == Setting::Kind::empty) root.fail("the study is empty.", "`stipple init` prints one to start from.");
  root.allow({"name", "seed", "units", "window", "replicates", "sweep", "simulate", "data", "covariates", "regions",
              "analyses", "store", "slurm", "define", "draw"});
  if (root.has("simulate") == root.has("data"))
    root.near("data").fail("a study needs either `simulate` or `data`.",
                           "Give one of them; `stipple init` prints an example.");
  study.name = root.has("name") ? root.at("name").text() : "study";
  if (const Setting* units = root.find("units")) {
    if (units->is_list() && units->items.size() != 2)
      units->fail("`units` is one name, or its singular and its plural.", "Write it like [metre, metres].");
    study.units = units->one_or_many().back().text();
    if (units->is_list()) study.unit = units->items[0].text();
  }
  if (root.has("seed")) study.seed = root.at("seed").count(0, (std::int64_t{1} << 53) - 1);
  if (root.has("replicates")) study.replicates = root.at("replicates").count(1, limits::replicates);
  if (const Setting* store = root.find("store")) {
    store->allow({"patterns", "seconds", "covariance"});
    if (store->has("seconds")) study.stores.seconds = store->at("seconds").flag();
    if (store->has("covariance")) study.stores.covariance = store->at("covariance").flag();
    if (store->has("patterns")) study.stores_patterns = store->at("patterns").flag();
  }
}

}  // namespace

Setting read_study_file(const std::filesystem::path& path) {
  Setting root = parse_yaml(decode_text(read_bytes(path, limits::study_bytes), path.string(), limits::study_bytes).text,
                            path.string());
  if (root.is_mapping() && !root.has("name")) root.set("name", Setting::of(path.stem().string()));
  return root;
}

Study build_study(Setting root, const Sources& sources) {
  Study study{.root = std::move(root),
              .directory = std::filesystem::absolute(sources.directory / ".").lexically_normal().string()};
  if (sources.writes_spool) study.scratch = sources.spool;
  read_top_level(study);
  const std::vector<Setting> scenarios = expand_sweep(study.root);
  ScenarioBuilder builder(study, sources, scenarios);
  const std::vector<std::uint64_t> ids = scenario_ids(scenarios);
  for (const Setting& variables : scenarios) {
    try {
      check_interruption();
      builder.add(variables, ids[study.scenarios.size()]);
    } catch (const InputError& error) {
      if (variables.items.empty()) throw;
      throw InputError(
          fmt::format("{}\n(In the scenario {}.)", error.what(), excerpt(scenario_label(variables, study.root))));
    }
  }
  for (const std::string& name : study.scenarios[0].draws.names()) {
    if (!mentions_variable(study.root, name))
      study.warnings.push_back(
          fmt::format("`{0}` is drawn, but nothing depends on it. Write ${0} where its value belongs.", excerpt(name)));
  }
  study.script_files = builder.shelf().files();
  study.scripts = builder.shelf().scripts();
  if (study.unit_count() > limits::replicates) {
    study.root.near("replicates")
        .fail(fmt::format("`replicates` times the scenarios is {}; the limit is {}.", study.unit_count(),
                          limits::replicates),
              "Split the study.");
  }
  if (study.result_bytes() > limits::result_bytes) {
    study.root.near("replicates")
        .fail(fmt::format("these `replicates` would give {:.3g} bytes of results; the limit is {:g}.",
                          study.result_bytes(), limits::result_bytes),
              smaller_results_remedy(study));
  }
  study.reads_as_before = sources.reads_as_before;
  if (sources.reads_as_before)
    study.warnings.emplace_back(
        "an earlier version began this folder, and read the names, shapes or rasters of its files otherwise than this "
        "one does. They are still read in that way, so that two readings are never mixed, and the results may be "
        "wrong. "
        "Run the study into a new folder to correct them.");
  study.history = History::blank(study.analyses().size(), study.scenarios.size());
  study.config = write_yaml(study.root);
  return study;
}

std::optional<Study> build_study_as_before(const Study& study) {
  try {
    return build_study(study.root, {study.directory, true, study.script_files});
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace stipple
