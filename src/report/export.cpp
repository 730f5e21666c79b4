#include "report/export.hpp"

#include <fmt/core.h>

#include <numeric>

#include "fits/fit.hpp"
#include "report/escape.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

/// An export of analyses: a row for each value of the axis, with a column from each dataset.
struct Recipe {
  std::string kind;
  std::string analysis_kind;
  bool by_replicate;
  std::string axis;
  Names datasets;
};

const std::vector<Recipe> recipes{
    {"curves", "summary", true, "r", {"value"}},
    {"means", "summary", false, "r", {"mean", "sd", "lower", "upper", "pooled", "theory", "defined"}},
    {"estimates", "fit", true, "parameter", {"estimate", "std_error", "mc_error", "truth", "status"}},
    {"p_values", "test", true, "", {"p_value", "status"}},
    {"envelopes", "test", true, "r", {"observed", "lower", "upper", "central"}}};

class Exporter {
 public:
  Exporter(const Results& results, const Selection& selection, std::FILE* out)
      : results_(results), selection_(selection), out_(out) {}

  void analyses(const Recipe& recipe) const {
    Names names = results_.analyses(recipe.analysis_kind);
    for (const std::string& name : selection_.analyses) {
      if (index_of(names, name) < 0)
        throw InputError(fmt::format("`{}` is not a {}, so it has no {}.\nChoose another --what.", excerpt(name),
                                     recipe.analysis_kind, recipe.kind));
    }
    if (!selection_.analyses.empty()) names = selection_.analyses;
    if (names.empty())
      throw InputError(fmt::format("the study has no {}, so it has no {}.\nChoose another --what.",
                                   recipe.analysis_kind, recipe.kind));
    Names columns{"analysis"};
    if (!recipe.axis.empty()) columns.push_back(recipe.axis);
    append(columns, recipe.datasets);
    header(recipe.by_replicate, columns);
    for (const std::string& name : names) analysis(recipe, name);
  }

  void patterns() const {
    if (!results_.has_points())
      throw InputError("the study stored no points.\nRun it into a new folder without `store: {patterns: false}`.");
    Names columns{"x", "y"};
    if (!results_.types().empty()) columns.emplace_back("type");
    if (results_.has_radii()) columns.emplace_back("radius");
    header(true, columns);
    Names types;
    for (const std::string& type : results_.types()) types.push_back("," + escape_csv(type));
    for_each_place(true, [&](std::size_t scenario, std::size_t replicate, const std::string& start) {
      for (const Point& point : results_.pattern(scenario, replicate).value_or(Pattern{})) {
        const std::string type = types.empty() ? "" : point.type < 0 ? ",NA" : types.at(point.type);
        fmt::print(out_, "{}{},{}{}{}\n", start, point.x, point.y, type,
                   results_.has_radii() ? "," + csv_number(point.radius) : "");
      }
    });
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
    for (const std::string& variable : results_.variables())
      all.push_back(escape_csv(variable_column(variable, reserved)));
    if (by_replicate) append(all, Names{"replicate", "pattern"});
    append(all, columns);
    fmt::print(out_, "{}\n", join(all, ","));
  }

  /// Calls visit(scenario, replicate, the first cells of its rows).
  template <class Visit>
  void for_each_place(bool by_replicate, Visit visit) const {
    for (const std::size_t scenario : selection_.scenarios) {
      std::string start = fmt::format("{},", scenario);
      for (const std::string& value : results_.values(scenario)) start += escape_csv(value) + ",";
      if (!by_replicate) visit(scenario, 0, start);
      for (std::size_t i = 0; by_replicate && i < selection_.replicates.size(); ++i) {
        const std::size_t replicate = selection_.replicates[i];
        const std::string name = results_.is_simulated() ? fmt::format("s{}r{}", scenario, replicate)
                                                         : results_.pattern_name(scenario, replicate);
        visit(scenario, replicate, fmt::format("{}{},{},", start, replicate, escape_csv(name)));
      }
    }
  }

  void analysis(const Recipe& recipe, const std::string& name) const {
    const h5::Node group = results_.analysis(name);
    Names axis = recipe.axis.empty() ? Names{""} : Names{};
    for (const double r : recipe.axis == "r" ? group["r"].read() : std::vector<double>{})
      axis.push_back("," + csv_number(r));
    for (const std::string& parameter : recipe.axis == "parameter" ? group["parameter"].read_texts() : Names{})
      axis.push_back("," + escape_csv(parameter));
    std::vector<h5::Node> datasets;
    for (const std::string& dataset : recipe.datasets) datasets.push_back(group[dataset]);
    const h5::Node done = group["done"];
    for_each_place(recipe.by_replicate, [&](std::size_t scenario, std::size_t replicate, const std::string& start) {
      if (recipe.by_replicate && replicate_slice(done, scenario, replicate)[0] == 0) return;
      Names lines = axis;
      for (std::size_t k = 0; k < datasets.size(); ++k) {
        const bool own = recipe.by_replicate && recipe.datasets[k] != "truth";
        const std::vector<double> values =
            own ? replicate_slice(datasets[k], scenario, replicate) : scenario_slice(datasets[k], scenario);
        for (std::size_t i = 0; i < lines.size(); ++i)
          lines[i] += "," + csv_number(values[std::min(i, values.size() - 1)]);
      }
      for (const std::string& line : lines) fmt::print(out_, "{}{}{}\n", start, escape_csv(name), line);
    });
  }

  const Results& results_;
  const Selection& selection_;
  std::FILE* out_;
};

void choose_all_if_empty(std::vector<std::size_t>& indices, std::size_t count) {
  if (!indices.empty()) return;
  indices.resize(count);
  std::iota(indices.begin(), indices.end(), 0);
}

}  // namespace

const std::vector<Key>& export_kinds() {
  static const std::vector<Key> kinds{{"curves", "each replicate's summaries"},
                                      {"means", "their mean, sd, quantiles, pooled value and theory"},
                                      {"estimates", "each fit's estimates, errors and status"},
                                      {"p_values", "each test's p-value"},
                                      {"envelopes", "each test's curve and envelope"},
                                      {"patterns", "the points"},
                                      {"windows", "the windows' vertices"}};
  return kinds;
}

void export_csv(const Results& results, Selection selection, std::FILE* out) {
  choose_all_if_empty(selection.scenarios, results.scenarios());
  choose_all_if_empty(selection.replicates, results.replicates());
  const Names& named = selection.analyses.empty() ? results.manifest().analyses : selection.analyses;
  if (selection.kind.empty()) {
    selection.kind =
        named.empty()
            ? "patterns"
            : std::ranges::find(recipes, results.analysis(named[0]).text("kind"), &Recipe::analysis_kind)->kind;
  }
  const Exporter exporter(results, selection, out);
  if (selection.kind == "patterns") {
    exporter.patterns();
  } else if (selection.kind == "windows") {
    exporter.windows();
  } else {
    exporter.analyses(*std::ranges::find(recipes, selection.kind, &Recipe::kind));
  }
}

}  // namespace stipple
