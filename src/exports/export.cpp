#include "exports/export.hpp"

#include <fmt/format.h>

#include <numeric>
#include <sstream>

#include "exports/curve_axes.hpp"
#include "exports/performance.hpp"
#include "exports/sample_cells.hpp"
#include "exports/score_rows.hpp"
#include "exports/stored_map.hpp"
#include "exports/stored_points.hpp"
#include "exports/sweep_columns.hpp"
#include "exports/tidy_rows.hpp"
#include "plot/escape.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

class Exporter {
 public:
  Exporter(const Results& results, const Selection& selection, std::FILE* out)
      : results_(results), selection_(selection), out_(out) {}

  /// Analyses that differ in their dimensions share one header, and have NA for those that they lack.
  void analyses(const Names& names, Export recipe) const {
    for (const std::string& dataset : recipe.optional) {
      if (std::ranges::any_of(names, [&](const std::string& name) { return results_.analysis(name).has(dataset); }))
        recipe.datasets.push_back(dataset);
    }
    const auto has_text = [&](const std::string& name) { return results_.analysis(name).has(recipe.text); };
    if (recipe.is_text_optional && std::ranges::none_of(names, has_text)) recipe.text.clear();
    std::vector<TidyRows> all;
    Names dimensions;
    for (const std::string& name : names) {
      const Names& own = all.emplace_back(results_, name, recipe).dimensions();
      auto place = dimensions.end();
      for (std::size_t k = own.size(); k-- > 0;) {
        const auto found = std::ranges::find(dimensions, own[k]);
        place = found != dimensions.end() ? found : dimensions.insert(place, own[k]);
      }
    }
    Names columns{"analysis"};
    append(columns, dimensions);
    if (!recipe.text.empty()) columns.push_back(recipe.text);
    append(columns, recipe.datasets);
    const auto knows_subjects = [&](const std::string& name) { return results_.analysis(name).has("pattern_subject"); };
    const bool is_by_subject = index_of(dimensions, "subject_name") >= 0 && std::ranges::all_of(names, knows_subjects);
    const std::optional samples = is_by_subject ? std::optional<SampleCells>(results_) : std::nullopt;
    header(all.at(0).by_replicate(), samples ? samples->after(columns) : columns);
    for (std::size_t i = 0; i < all.size(); ++i) analysis(names[i], all[i], dimensions, samples);
  }

  void scores(const Names& names) const {
    const SampleCells samples(results_);
    header(true, samples.after(ScoreRows::columns()));
    for (const std::string& name : names) {
      std::optional<ScoreRows> rows;
      std::size_t latest = SIZE_MAX;
      for_each_place(true, [&](std::size_t scenario, std::size_t replicate, const std::string& start) {
        if (std::exchange(latest, scenario) != scenario) rows.emplace(results_, name, scenario);
        const std::string end = samples.of_pattern(scenario, replicate);
        for (const std::string& row : rows->read(replicate)) fmt::print(out_, "{}{}{}\n", start, row, end);
      });
    }
  }

  void maps(const Names& names) const {
    const bool has_tests =
        std::ranges::any_of(names, [&](const std::string& name) { return results_.analysis(name).has("raised"); });
    Names columns{"analysis", "x", "y", "value"};
    if (has_tests) columns.emplace_back("raised");
    header(true, columns);
    for (const std::string& name : names) {
      const h5::Node group = results_.analysis(name);
      for_each_place(true, [&](std::size_t scenario, std::size_t replicate, std::string start) {
        const std::optional<StoredMap> map = StoredMap::read(group, scenario, replicate);
        if (!map) return;
        start += escape_csv(name);
        const std::vector<Vertex> centres = map->pixels.centres();
        for (std::size_t i = 0; i < centres.size(); ++i) {
          fmt::print(out_, "{},{},{},{}{}\n", start, centres[i].x, centres[i].y, csv_number(map->values[i]),
                     has_tests ? "," + csv_number(map->raised.empty() ? undefined : map->raised[i]) : "");
        }
      });
    }
  }

  void points(const Names& names) const {
    header(true, {"analysis", "point", "x", "y", "type", "to", "value", "row"});
    for (const std::string& name : names) {
      const h5::Node group = results_.analysis(name);
      const PointReader reader(group);
      for_each_place(true, [&](std::size_t scenario, std::size_t replicate, const std::string& start) {
        const Names types = chosen_types(group, "type_names", scenario);
        const Names& targets = reader.targets();
        const std::vector<double> rows =
            results_.rows(scenario, replicate, reader.count(scenario, replicate), region_of(group, scenario));
        reader.read(
            scenario, replicate, true, [&](std::size_t first, const Pattern& points, std::span<const double> values) {
              for (std::size_t i = 0; i < points.size(); ++i) {
                const Point& point = points[i];
                const std::string line = fmt::format("{}{},{},{},{},{}", start, escape_csv(name), first + i, point.x,
                                                     point.y, types.empty() ? "NA" : escape_csv(types.at(point.type)));
                for (std::size_t k = 0; k < targets.size(); ++k)
                  fmt::print(out_, "{},{},{},{}\n", line, escape_csv(targets[k]),
                             csv_number(values[i * targets.size() + k]),
                             rows.empty() ? "NA" : fmt::format("{:.0f}", rows[first + i]));
              }
            });
      });
    }
  }

  void patterns() const {
    if (!results_.has_points())
      throw InputError("the study stored no points.\nRun it into a new folder without `store: {patterns: false}`.");
    Names columns{"x", "y"};
    if (!results_.types().empty()) columns.emplace_back("type");
    if (results_.has_radii()) columns.emplace_back("radius");
    append(columns, results_.mark_names());
    header(true, columns);
    Names types;
    for (const std::string& type : results_.types()) types.push_back("," + escape_csv(type));
    for_each_place(true, [&](std::size_t scenario, std::size_t replicate, const std::string& start) {
      const Marks marks = results_.marks(scenario, replicate);
      for (const Point& point : results_.pattern(scenario, replicate).value_or(Pattern{})) {
        std::string rest = types.empty() ? "" : point.type < 0 ? ",NA" : types.at(point.type);
        if (results_.has_radii()) rest += "," + csv_number(point.radius);
        for (std::size_t k = 0; k < marks.width; ++k) rest += "," + csv_number(marks.of(point, k));
        fmt::print(out_, "{}{},{}{}\n", start, point.x, point.y, rest);
      }
    });
  }

  /// A row for each replicate, with a column for each value of each summary, estimate and p-value.
  void draws(const Names& names) const {
    Names columns{"count"};
    std::vector<TidyRows> all;
    for (const std::string& name : names) {
      const Export& recipe = analysis_kind(results_.analysis(name).text("kind")).exports[0];
      const TidyRows& rows = all.emplace_back(results_, name, Export{.datasets = {recipe.datasets[0]}});
      for (std::size_t row = 0; row < rows.size(); ++row) {
        Names labels;
        for (std::size_t k = 0; k < rows.dimensions().size(); ++k) labels.push_back(rows.label(row, k));
        columns.push_back(labels.empty() ? name : name + "[" + join(labels, ",") + "]");
      }
    }
    header(true, columns);
    const h5::Node counts = results_.file()["patterns/count"];
    for_each_place(true, [&](std::size_t scenario, std::size_t replicate, std::string line) {
      const double count = replicate_slice(counts, scenario, replicate)[0];
      line += csv_number(count < 0 ? undefined : count);
      for (const TidyRows& rows : all) {
        const std::vector<std::vector<double>> values = rows.read(scenario, replicate);
        for (std::size_t row = 0; row < rows.size(); ++row)
          line += "," + csv_number(values.empty() ? undefined : values[0][row]);
      }
      fmt::print(out_, "{}\n", line);
    });
  }

  void messages(Names names, bool with_model) const {
    header(true, {"analysis", "message"});
    if (with_model) names.insert(names.begin(), "");
    for (const std::string& name : names) {
      const h5::Node group = name.empty() ? results_.file()["patterns"] : results_.analysis(name);
      if (!group.has("message")) continue;
      const Names texts = group["message"].read_texts();
      for_each_place(true, [&](std::size_t scenario, std::size_t replicate, const std::string& start) {
        std::istringstream lines(texts.at(scenario * results_.replicates() + replicate));
        for (std::string line; std::getline(lines, line);)
          fmt::print(out_, "{}{},{}\n", start, name.empty() ? "NA" : escape_csv(name), escape_csv(line));
      });
    }
  }

  void measures(const Names& names) const {
    header(false,
           {"analysis", "parameter", "measure", "value", "mc_error", "replicates", "failed", "boundary", "truth"});
    Names all;
    for (const MeasureKind& kind : measure_kinds()) all.push_back(kind.name);
    const std::vector<Performance> rows = performance(results_, names, all, selection_.scenarios);
    for_each_place(false, [&](std::size_t scenario, std::size_t /*replicate*/, const std::string& start) {
      for (const Performance& row : std::ranges::equal_range(rows, scenario, {}, &Performance::scenario)) {
        fmt::print(out_, "{}{},{},{},{},{},{},{},{},{}\n", start, escape_csv(row.analysis),
                   row.parameter.empty() ? "NA" : escape_csv(row.parameter), row.measure, csv_number(row.value.value),
                   csv_number(row.value.error), row.replicates, row.failed, row.boundary, csv_number(row.truth));
      }
    });
  }

  void regions() const {
    if (results_.regions().empty()) throw InputError("the study has no `regions`.\nChoose another --what.");
    header(true, {"region", "area", "count"});
    for (const std::string& name : results_.regions()) {
      const h5::Node group = results_.file()["regions/" + name];
      for_each_place(true, [&](std::size_t scenario, std::size_t replicate, const std::string& start) {
        const std::vector<double> counts =
            group.has("count") ? replicate_slice(group["count"], scenario, replicate) : std::vector{undefined};
        fmt::print(out_, "{}{},{},{}\n", start, escape_csv(name),
                   csv_number(replicate_slice(group["area"], scenario, replicate)[0]),
                   csv_number(std::accumulate(counts.begin(), counts.end(), 0.0)));
      });
    }
  }

  void windows() const {
    header(true, {"ring", "x", "y"});
    for_each_place(true, [&](std::size_t scenario, std::size_t replicate, const std::string& start) {
      const std::vector<Ring> rings = results_.window(scenario, replicate).rings();
      for (std::size_t ring = 0; ring < rings.size(); ++ring) {
        for (const Vertex& vertex : rings[ring]) fmt::print(out_, "{}{},{},{}\n", start, ring, vertex.x, vertex.y);
      }
    });
  }

 private:
  void header(bool by_replicate, const Names& columns) const {
    Names reserved{"pattern", "x", "y", "type", "radius"};  // so that exported patterns read back as they are
    append(reserved, columns);
    Names all{"scenario"};
    for (const std::string& variable : sweep_columns(results_))
      all.push_back(escape_csv(variable_column(variable, reserved)));
    if (by_replicate) append(all, Names{"replicate", "pattern"});
    for (const std::string& variable : by_replicate ? results_.drawn() : Names{})
      all.push_back(escape_csv(variable_column(variable, reserved)));
    for (const std::string& column : columns) all.push_back(escape_csv(column));
    fmt::print(out_, "{}\n", join(all, ","));
  }

  /// Calls visit(scenario, replicate, the first cells of its rows).
  template <class Visit>
  void for_each_place(bool by_replicate, Visit visit) const {
    for (const std::size_t scenario : selection_.scenarios) {
      std::string start = fmt::format("{},", scenario);
      for (const std::string& value : sweep_cells(results_, scenario)) start += escape_csv(value) + ",";
      if (!by_replicate) visit(scenario, 0, start);
      for (std::size_t i = 0; by_replicate && i < selection_.replicates.size(); ++i) {
        const std::size_t replicate = selection_.replicates[i];
        const std::string name = results_.is_simulated() ? fmt::format("s{}r{}", scenario, replicate)
                                                         : results_.pattern_name(scenario, replicate);
        std::string own = fmt::format("{}{},{},", start, replicate, escape_csv(name));
        for (const std::string& value : results_.draws(scenario, replicate))
          own += (parse_number(value) ? value : escape_csv(value)) + ",";
        visit(scenario, replicate, own);
      }
    }
  }

  /// With `samples`, the rows' first dimension is the subject.
  void analysis(const std::string& name, const TidyRows& rows, const Names& dimensions,
                const std::optional<SampleCells>& samples) const {
    Names labels(rows.size(), escape_csv(name));
    for (const std::string& dimension : dimensions) {
      const int k = index_of(rows.dimensions(), dimension);
      for (std::size_t row = 0; row < rows.size(); ++row)
        labels[row] += "," + (k < 0 ? "NA" : escape_csv(rows.label(row, k)));
    }
    for_each_place(rows.by_replicate(), [&](std::size_t scenario, std::size_t replicate, const std::string& start) {
      const std::vector<std::vector<double>> columns = rows.read(scenario, replicate);
      const auto ends = samples ? samples->of_subjects(results_.analysis(name), scenario)
                                : std::vector<std::optional<std::string>>{""};
      const std::vector<char> is_shown = rows.planned(scenario);
      for (std::size_t row = 0; row < rows.size() && !columns.empty(); ++row) {
        const std::optional<std::string>& end = ends[row / (rows.size() / ends.size())];
        if (!end || is_shown[row] == 0) continue;
        std::string line = start + labels[row];
        if (const auto texts = rows.texts(scenario); !texts.empty())
          line += "," + (texts[row].empty() ? "NA" : escape_csv(texts[row]));
        for (const std::vector<double>& column : columns) line += "," + csv_number(column[row]);
        fmt::print(out_, "{}{}\n", line, *end);
      }
    });
  }

  const Results& results_;
  const Selection& selection_;
  std::FILE* out_;
};

Selection filled(const Results& results, Selection selection) {
  const auto choose_all_if_empty = [](std::vector<std::size_t>& indices, std::size_t count) {
    if (!indices.empty()) return;
    indices.resize(count);
    std::iota(indices.begin(), indices.end(), 0);
  };
  choose_all_if_empty(selection.scenarios, results.scenarios());
  choose_all_if_empty(selection.replicates, results.replicates());
  return selection;
}

/// The kind of analysis that has this export, and the export; nulls if none has.
std::pair<const AnalysisKind*, const Export*> find_export(const std::string& name) {
  for (const AnalysisKind& kind : analysis_kinds()) {
    const auto recipe = std::ranges::find(kind.exports, name, &Export::name);
    if (recipe != kind.exports.end()) return {&kind, &*recipe};
  }
  return {};
}

Names analyses_to_export(const Results& results, const Names& chosen, const AnalysisKind& kind, const Export& recipe) {
  Names names = results.analyses(kind.name);
  for (const std::string& name : chosen) {
    if (index_of(names, name) < 0)
      throw InputError(fmt::format("`{}` is not a {}, so it has no {}.\nChoose another --what.", excerpt(name),
                                   kind.name, recipe.name));
  }
  if (names.empty())
    throw InputError(
        fmt::format("the study has no {}, so it has no {}.\nChoose another --what.", kind.name, recipe.name));
  if (!chosen.empty()) names = chosen;
  const auto lacks = [&](const std::string& name) { return !results.analysis(name).has(recipe.datasets[0]); };
  if (const auto lacking = std::ranges::find_if(names, lacks);
      lacking != names.end() && (!chosen.empty() || std::ranges::all_of(names, lacks)))
    throw InputError(fmt::format("`{}` has no {}.\nChoose another --what.", excerpt(*lacking), recipe.name));
  std::erase_if(names, lacks);
  return names;
}

}  // namespace

std::vector<Key> export_kinds() {
  std::vector<Key> keys;
  for (const AnalysisKind& kind : analysis_kinds()) {
    for (const Export& recipe : kind.exports) keys.push_back({recipe.name, recipe.help});
  }
  append(keys, std::vector<Key>{
                   {"performance", "each method's bias, coverage, power and the like, with their Monte Carlo errors"},
                   {"scores", "each curve's mean over r, with its counts and the samples' columns"},
                   {"draws", "a row for each replicate: its drawn values, count, summaries, estimates and p-values"},
                   {"seconds", "what each analysis cost in each replicate, under `store: {seconds: true}`"},
                   {"messages", "the errors and warnings of scripts"},
                   {"patterns", "the points, with their marks"},
                   {"regions", "each region's area and number of points"},
                   {"windows", "the windows' vertices"}});
  return keys;
}

void export_analyses(const Results& results, const Selection& selection, const Export& recipe, std::FILE* out) {
  Exporter(results, filled(results, selection), out).analyses(selection.analyses, recipe);
}

Selection resolved(const Results& results, Selection selection) {
  const Names chosen = selection.analyses;
  const Names& named = chosen.empty() ? results.manifest().analyses : chosen;
  if (selection.kind.empty())
    selection.kind =
        named.empty() ? "patterns" : analysis_kind(results.analysis(named[0]).text("kind")).exports[0].name;
  if (const auto [kind, recipe] = find_export(selection.kind); kind != nullptr)
    selection.analyses = analyses_to_export(results, chosen, *kind, *recipe);
  if (selection.kind == "performance") {
    if (!selection.replicates.empty())
      throw InputError("the measures are over all the replicates.\nRemove --replicate.");
    selection.analyses = named;
    std::erase_if(selection.analyses, [&](const std::string& name) { return measures_of(results, name).empty(); });
    if (selection.analyses.empty() || selection.analyses.size() < chosen.size())
      throw InputError(
          "only fits, tests with p-values and summaries with a theory have measures.\nChoose another --what.");
  }
  if (selection.kind == "seconds") {
    selection.analyses = named;
    if (named.empty() || !results.analysis(named[0]).has("seconds"))
      throw InputError("the study stored no seconds.\nRun it into a new folder with `store: {seconds: true}`.");
  }
  if (selection.kind == "draws") {
    selection.analyses = named;
    const auto is_other = [&](const std::string& name) {
      return index_of({"summary", "fit", "test"}, results.analysis(name).text("kind")) < 0;
    };
    if (std::erase_if(selection.analyses, is_other) > 0 && !chosen.empty())
      throw InputError("only summaries, fits and tests have columns beside the draws.\nChoose another --what.");
  }
  if (selection.kind == "scores") {
    Names& names = selection.analyses =
        analyses_to_export(results, chosen, analysis_kind("summary"), {"scores", "", {"value"}});
    std::erase_if(names, [&](const std::string& name) { return results.analysis(name).text("axis") == "neighbours"; });
    if (names.empty() || names.size() < chosen.size())
      throw InputError(
          "the shares of `neighbour_counts` always have the same mean, so they have no scores.\nUse --what curves.");
  }
  return filled(results, std::move(selection));
}

void export_csv(const Results& results, Selection selection, std::FILE* out) {
  selection = resolved(results, std::move(selection));
  const Exporter exporter(results, selection, out);
  if (selection.kind == "patterns") {
    exporter.patterns();
  } else if (selection.kind == "draws") {
    exporter.draws(selection.analyses);
  } else if (selection.kind == "seconds") {
    exporter.analyses(selection.analyses, {.datasets = {"seconds"}});
  } else if (selection.kind == "messages") {
    exporter.messages(selection.analyses.empty() ? results.manifest().analyses : selection.analyses,
                      selection.analyses.empty());
  } else if (selection.kind == "performance") {
    exporter.measures(selection.analyses);
  } else if (selection.kind == "regions") {
    exporter.regions();
  } else if (selection.kind == "windows") {
    exporter.windows();
  } else if (selection.kind == "scores") {
    exporter.scores(selection.analyses);
  } else if (selection.kind == "points") {
    exporter.points(selection.analyses);
  } else if (selection.kind == "maps") {
    exporter.maps(selection.analyses);
  } else {
    exporter.analyses(selection.analyses, *find_export(selection.kind).second);
  }
}

}  // namespace stipple
