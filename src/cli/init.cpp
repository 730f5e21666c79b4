#include <fmt/core.h>

#include "cli/common.hpp"
#include "input/data.hpp"
#include "input/yaml.hpp"

namespace stipple {
namespace {

constexpr std::string_view simulated_study = R"(# A starting study. Save it as study.yaml, then: stipple run study.yaml
# `stipple list` gives every model, summary, estimator and null.
name: strauss
seed: 1                     # the results depend on this file and the seed alone
window: {rectangle: [0, 1, 0, 1], torus: true}   # x0, x1, y0, y1
replicates: 200             # patterns for each scenario; raise it later, and only the new ones run
sweep:                      # one scenario for each value
  gamma: [0.2, 0.5, 0.8]
simulate:
  model: {name: strauss, gamma: $gamma, r: 0.05}
  points: 100               # for a random count, leave this out and give the model a beta
analyses:
  L: {summary: L_star, r: {max: 0.25, count: 51}}
  pl: {fit: mpl, model: {name: strauss, r: 0.05}, points: fixed}   # what the model leaves out is estimated
  power: {test: L, against: csr, simulations: 99, r: {max: 0.1, count: 21}}
)";

std::string yaml_text(const std::string& text) {
  Setting setting = Setting::of(text.starts_with('$') ? "$" + text : text);
  setting.quoted = true;
  return std::string(trim(write_yaml(setting)));
}

/// The first of these usual names that the file has as a column, or else `example`.
std::string likely_column(const PointFile& file, const Names& usual, const std::string& example) {
  for (const std::string& name : usual) {
    for (const std::string& column : file.columns) {
      if (lower_case(column) == name) return column;
    }
  }
  return example;
}

std::string study_for(const std::string& path) {
  Setting data = Setting::mapping({{"drop", Setting::of("missing")}});
  const PointFile file = read_point_file(path, data, {{}, read_stored_patterns});
  const PointGroup& first = file.groups.at(0);
  std::string window = "# The window is the file's own.\n";
  if (!first.window) {
    window =
        "# Put here the region that was surveyed: {rectangle: [x0, x1, y0, y1]}, {polygon: [[x, y], ...]} or {file: "
        "plot.geojson}.\n"
        "# The points' bounding box is a little too small, which biases the results.\nwindow: bounding_box\n";
  }
  std::string extent;
  double spacing = 1;
  if (first.pattern.size() > 1) {
    const Box box = bounding_box(first.pattern);
    extent = fmt::format("; x from {} to {}, y from {} to {}", box.x0, box.x1, box.y0, box.y1);
    spacing = std::sqrt(box.width() * box.height() / static_cast<double>(first.pattern.size()));
  }
  const std::string labelling =
      file.types.size() < 2
          ? ""
          : fmt::format("  labels: {{test: J, from: {}, to: {}, against: random_labelling, simulations: 199}}\n",
                        yaml_text(file.types[0]), yaml_text(file.types[1]));
  // A large pattern has too many pairs within the default distances for a first look.
  const std::string distances = first.pattern.size() > 2000 ? fmt::format(", r: {{max: {:.2g}}}", 10 * spacing) : "";
  return fmt::format(
      R"(# A starting study. Save it as study.yaml in this folder, then: stipple run study.yaml
# `stipple list` gives every model, summary, estimator and null.
name: {name}
seed: 1
# units: m                  # for the axes of figures
{window}data:
  # {points}{extent}
  # {note}
  file: {file}
{drop}  # type: {type:<17} # the column of types, if it is not called type
  # by: {by:<19} # one pattern for each value of a column
  # filter: {{Year: 2020}}    # keep only some rows
analyses:
  L: {{summary: L_star{distances}}}      # above 0 for clustering, below for regularity
  G: {{summary: G{distances}}}
  csr: {{test: L_star, against: csr, simulations: 199{distances}}}
{labelling}  # ml: {{fit: mcml, model: {{name: saturation, r: {r:.2g}, c: 4}}}}   # what the model leaves out is estimated
  # gof: {{test: L_star, against: ml, simulations: 199}}
)",
      fmt::arg("name", yaml_text(std::filesystem::path(path).stem().string())), fmt::arg("window", window),
      fmt::arg("points", counted(std::ssize(first.pattern), "point")), fmt::arg("extent", extent),
      fmt::arg("note", file.note), fmt::arg("file", yaml_text(path)),
      fmt::arg("drop", first.dropped_missing > 0
                           ? fmt::format("  drop: missing             # {} a missing value\n",
                                         counted(static_cast<std::int64_t>(first.dropped_missing), "row") + " with")
                           : ""),
      fmt::arg("type",
               likely_column(file, {"type", "phenotype", "species", "marks", "classification", "class"}, "Species")),
      fmt::arg("by", likely_column(file, {"sample name", "image", "imagenumber", "sample", "plot", "pattern"}, "Plot")),
      fmt::arg("distances", distances), fmt::arg("labelling", labelling), fmt::arg("r", spacing / 2));
}

int act_init(const Arguments& arguments) {
  fmt::print("{}", arguments.operand().empty() ? std::string(simulated_study) : study_for(arguments.operand()));
  return exit_done;
}

}  // namespace

Command init_command() {
  return {"init", "[DATA]", "print a commented starting study, for a data file if one is given", {}, act_init};
}

}  // namespace stipple
