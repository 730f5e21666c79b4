#include "store/merge.hpp"

#include <fmt/format.h>

#include <numeric>

#include "store/item_writer.hpp"
#include "store/manifest.hpp"
#include "store/site_writer.hpp"
#include "study/sweep.hpp"
#include "support/interruption.hpp"
#include "support/system.hpp"

namespace stipple {
namespace {

h5::Node add_index_scale(const h5::Node& file, const std::string& name, std::size_t size) {
  std::vector<double> indices(size);
  std::iota(indices.begin(), indices.end(), 0);
  h5::Node scale = file.add(name, indices, h5::Type::integer);
  scale.make_scale(name);
  return scale;
}

/// A variable whose values are all numbers is stored as numbers, and any other as text.
h5::Node add_variable(const h5::Node& group, const std::string& name, const Names& texts, const h5::Shape& shape = {}) {
  std::vector<double> numbers;
  for (const std::string& text : texts) {
    const auto number = parse_number(text);
    if (number && Setting::of(*number).scalar == text) numbers.push_back(*number);
  }
  return numbers.size() == texts.size() ? group.add(name, numbers, h5::Type::real, shape)
                                        : group.add(name, texts, shape);
}

void write_draws(const h5::Node& file, const Study& study, const Axes& axes) {
  const Names names = study.scenarios[0].draws.names();
  if (names.empty()) return;
  std::map<std::string, Names> texts;
  for (std::size_t s = 0; s < study.scenarios.size(); ++s) {
    const Scenario& scenario = study.scenarios[s];
    for (std::uint32_t replicate = 0; replicate < study.replicates; ++replicate) {
      check_interruption();
      const Setting values = scenario.draws.values(scenario.stream(replicate));
      for (const Setting& value : values.items) texts[value.key].push_back(value.canonical());
    }
  }
  const h5::Node group = file.add_group("draws");
  for (const std::string& name : names)
    add_variable(group, name, texts[name], {study.scenarios.size(), study.replicates})
        .attach({&axes.scenario, &axes.replicate});
  file["study"].add("drawn", names);
}

void write_scenarios(const h5::Node& file, const Study& study, const Axes& axes) {
  const h5::Node group = file.add_group("scenarios");
  Names variables;
  for (const Setting& variable : study.scenarios.facts(0).variables.items) {
    variables.push_back(variable.key);
    Names texts;
    for (std::size_t s = 0; s < study.scenarios.size(); ++s)
      texts.push_back(study.scenarios.facts(s).variables.at(variable.key).canonical());
    add_variable(group, variable.key, texts).attach({&axes.scenario});
    if (value_name(study.root, variable).empty()) continue;
    for (std::size_t s = 0; s < texts.size(); ++s)
      texts[s] = value_name(study.root, study.scenarios.facts(s).variables.at(variable.key));
    (file.has("scenario_names") ? file["scenario_names"] : file.add_group("scenario_names"))
        .add(variable.key, texts)
        .attach({&axes.scenario});
  }
  file["study"].add("variables", variables);
  std::vector<double> chains;
  for (std::size_t s = 0; s < study.scenarios.size(); ++s)
    chains.push_back(study.scenarios.facts(s).is_single_chain ? 1 : 0);
  file["study"].add("one_chain", chains, h5::Type::flag);
}

void write_samples(const h5::Node& file, const Study& study, const Axes& axes) {
  if (study.samples_digest() == 0) return;
  Names columns;
  for (std::size_t s = 0; s < study.scenarios.size(); ++s) {
    const ScenarioFacts& scenario = study.scenarios.facts(s);
    for (const std::string& column : scenario.samples->columns) {
      if (index_of(columns, column) < 0) columns.push_back(column);
    }
  }
  Names values(study.unit_count() * columns.size());
  for (std::size_t s = 0; s < study.scenarios.size(); ++s) {
    const Samples& own = *study.scenarios.facts(s).samples;
    for (std::size_t k = 0; k < own.columns.size(); ++k) {
      const auto column = static_cast<std::size_t>(index_of(columns, own.columns[k]));
      for (std::size_t i = 0; i < study.replicates; ++i)
        values[(s * study.replicates + i) * columns.size() + column] = own.values[k][i];
    }
  }
  const h5::Node group = file.add_group("samples");
  h5::Node scale = group.add("column", columns);
  scale.make_scale("column");
  group.add("value", values, {study.scenarios.size(), study.replicates, columns.size()})
      .attach({&axes.scenario, &axes.replicate, &scale});
  file["study"].add("samples_id", std::array{study.samples_digest()});
}

/// Whether a simulation fails depends on the pattern that it would have given.
Names warn_of_survivors(const Study& study, const std::vector<Failure>& failures) {
  std::map<std::uint32_t, std::size_t> counts;
  for (const Failure& failure : failures) {
    if (failure.key.item.index == Item::pattern &&
        study.scenarios[failure.key.scenario].source->simulation() != nullptr)
      ++counts[failure.key.scenario];
  }
  Names warnings;
  for (const auto& [scenario, count] : counts) {
    if (count == study.replicates) continue;
    const bool is_perfect =
        study.scenarios[scenario].source->simulation()->sampler.method == SamplerOptions::Method::perfect;
    warnings.push_back(fmt::format(
        "{}{} of {} simulations failed. The others are not exact draws from the model, since they are those that {}. "
        "{}, and run the study into a new folder.",
        study.describe(scenario) + (study.scenarios.facts(scenario).label.empty() ? "" : ": "), count, study.replicates,
        is_perfect ? "coalesced in time, which favours patterns with few points" : "could be made",
        is_perfect ? "Raise the sampler's `steps`" : "Mend the cause"));
  }
  return warnings;
}

/// An analysis is gathered after those that it rests on in any scenario. Returns the warnings in the study's order.
Names write_items(const h5::Node& file, const Study& study, Archive& archive, const Axes& axes) {
  Names warnings = write_item(study, archive, Item::pattern, file, axes);
  file.add_group("analyses");
  std::vector<std::optional<Names>> written(study.analyses().size());
  const std::function<void(int)> write = [&](int item) {
    if (written[item]) return;
    std::ranges::for_each(study.scenarios.inputs(item), write);
    if (study.result_bytes() > 1e7) os::release_free_memory();
    written[item] = write_item(study, archive, item, file, axes);
  };
  for (int item = 0; item < study.analysis_count(); ++item) {
    write(item);
    append(warnings, *written[item]);
  }
  return warnings;
}

void write_failures(const h5::Node& file, const Study& study, const std::vector<Failure>& failures) {
  std::vector<double> scenarios;
  std::vector<double> replicates;
  Names analyses;
  Names messages;
  for (const auto& [key, message] : failures) {
    scenarios.push_back(key.scenario);
    replicates.push_back(key.is_joint() ? -1.0 : key.replicate);
    analyses.push_back(key.item.index >= 0 ? study.analyses()[key.item.index]->name : "");
    messages.push_back(message);
  }
  const h5::Node group = file.add_group("failures");
  const h5::Node dimension = group.add_dimension("failure", failures.size());
  group.add("scenario_index", scenarios, h5::Type::integer).attach({&dimension});
  group.add("replicate_index", replicates, h5::Type::integer).attach({&dimension});
  group.add("analysis", analyses).attach({&dimension});
  group.add("message", messages).attach({&dimension});
}

}  // namespace

FileStamp write_results(const Study& study, Archive& archive, const std::filesystem::path& path) {
  const bool replaces = path == archive.folder().results();
  return write_safely(
      path,
      [&](const h5::Node& file) {
        if (replaces && !archive.is_current()) throw std::runtime_error("another merge has replaced " + path.string());
        const Manifest manifest = Manifest::of(study);
        const Tally tally = archive.tally();
        write_manifest(file, manifest);
        file.set("seed", static_cast<double>(study.seed), h5::Type::integer);
        file.set("units", study.units);
        if (!study.unit.empty()) file.set("unit", study.unit);
        file.set("complete", tally.is_complete() ? 1 : 0, h5::Type::integer);
        file.set("replicates_done", static_cast<double>(tally.done), h5::Type::integer);
        const Axes axes{add_index_scale(file, "scenario", study.scenarios.size()),
                        add_index_scale(file, "replicate", study.replicates)};
        write_scenarios(file, study, axes);
        write_draws(file, study, axes);

        const std::vector<Failure> failures = archive.failures();
        Names warnings = study.warnings;
        append(warnings, warn_of_survivors(study, failures));
        append(warnings, write_items(file, study, archive, axes));
        write_sites(file, study, axes);
        write_samples(file, study, axes);
        write_failures(file, study, failures);
        const h5::Node own = file["study"];
        own.add("notes", study.notes);
        own.add("warnings", warnings);
        for (const bool joint : {false, true}) {
          RecordBundle loose;
          for (Record& record : archive.loose_records(joint)) loose.add(std::move(record));
          if (!joint || !loose.empty())
            loose.write(own.add_group(joint ? "joint" : "unfinished"), KeyNames(manifest), study);
        }
      },
      static_cast<FileFormat>(study.format()));
}

// A merge may remove parts only if no slower one can still replace its results with older ones, whatever the locks do.
// So it removes the others' drafts, and then checks that results.h5 is still its own. A draft that is begun after that
// checks, in write_results(), that it rests on the present results.h5.
Names merge(const Study& study, const Folder& folder, FolderLock& lock, Archive* current) {
  Names warnings;
  const Manifest manifest = Manifest::of(study);
  const auto attempt = [&](Archive& archive) {
    archive.refresh();
    append(warnings, archive.take_warnings());
    std::optional<FileStamp> own = archive.results_stamp();
    try {
      if (!archive.is_merged()) own = write_results(study, archive, folder.results());
    } catch (const std::runtime_error&) {
      if (archive.is_current()) throw;
      return false;
    } catch (const FileFault&) {  // on NFS a file that is replaced goes stale
      if (archive.is_current()) throw;
      return false;
    }
    folder.remove_draft_results();
    if (FileStamp::of(folder.results()) != own) return false;
    // While work is left, a run that is only suspended would miss its parts.
    lock.if_alone(archive.tally().left() > 0, [&] {
      for (const std::filesystem::path& part : archive.parts()) remove_file(part);
      folder.remove_leftovers();
      if (archive.tally().is_complete()) folder.remove_spool();
      if (folder.list_parts().empty()) remove_file(folder.manifest());
    });
    return true;
  };
  lock.exclusively([&] {
    for (int round = 0; round < 100; ++round) {
      if (const std::optional<Manifest> present = find_manifest(folder);
          present != manifest || present->has_replaced_samples_of(study))
        throw std::runtime_error("another run has changed the study in " + folder.path.string() +
                                 ".\nRun `stipple merge` on it again.");
      std::optional<Archive> fresh;
      if (attempt(round == 0 && current != nullptr && current->is_current()
                      ? *current
                      : fresh.emplace(folder, manifest, &study, Archive::Care::set_aside)))
        return;
    }
    throw std::runtime_error(folder.results().string() +
                             " keeps changing.\nRun `stipple merge` once nothing else does.");
  });
  return warnings;
}

}  // namespace stipple
