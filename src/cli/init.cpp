#include <fmt/format.h>

#include "cli/common.hpp"
#include "formats/yaml.hpp"
#include "load/first_look.hpp"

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

std::string yaml_value(const Setting& setting) {
  if (setting.is_scalar()) return yaml_text(setting.scalar);
  Names items;
  for (const Setting& item : setting.items) items.push_back(yaml_text(item.scalar));
  return "[" + join(items) + "]";
}

double rounded(double value) { return parse_number(fmt::format("{:.2g}", value)).value_or(value); }

/// The median over the patterns.
double usual_spacing(const DataIndex& data) {
  std::vector<double> spacings;
  for (const Observation& own : data.observations)
    spacings.push_back(std::sqrt(own.site.facts.area / static_cast<double>(own.count + 1)));
  return quantile(spacings, 0.5);
}

/// How to compare groups, as comments, if there are patterns enough.
std::string comparison_lines(const DataIndex& data) {
  if (data.observations.size() < 4) return "";
  const double reach = rounded(3 * usual_spacing(data));
  return fmt::format(
      R"(  # To compare groups of patients or sites, take the outline as the window, and name their columns here:
  # K: {{summary: K_ratio, {}r: {{min: {}, max: {}, count: 5}}}}
  # groups: {{compare: K, group: Treatment, subject: Patient}}
)",
      data.types.size() > 1 ? "pairs: all, " : "", rounded(reach / 5), reach);
}

std::string window_lines(const FirstLook& look) {
  if (!look.window) return "# The window is the file's own.\n";
  const std::string outline =
      look.patterns.observations.size() < 4
          ? ""
          : fmt::format("# For tissue, and to compare groups, follow the points: {{around: outline, radius: {}}}.\n",
                        rounded(3 * usual_spacing(look.patterns)));
  return "# Put here the region that was surveyed: {rectangle: [x0, x1, y0, y1]}, {polygon: [[x, y], ...]} or {file: "
         "plot.geojson}.\n" +
         outline + "# The points' bounding box is a little too small, which biases the results.\nwindow: " +
         look.window->canonical() + "\n";
}

/// The keys that were chosen, and examples of the others as comments.
std::string data_lines(const FirstLook& look) {
  std::size_t points = 0;
  std::size_t dropped = 0;
  for (const PointGroup& group : look.file.groups) {
    points += group.size();
    dropped += group.dropped_missing;
  }
  std::string text = "  # " + counted(static_cast<std::int64_t>(points), "point");
  if (look.file.groups.size() > 1) text += " in " + counted(std::ssize(look.file.groups), "pattern");
  if (const std::optional<Box> box = extent_of(look.file))
    text += fmt::format("; x from {} to {}, y from {} to {}", box->x0, box->x1, box->y0, box->y1);
  text += "\n  # " + look.file.note + "\n";
  const auto add = [&](const std::string& key, const std::string& example, const std::string& comment) {
    const Setting* const chosen = look.data.find(key);
    if (chosen == nullptr && example.empty()) return;
    const std::string line = chosen != nullptr ? key + ": " + yaml_value(*chosen) : "# " + key + ": " + example;
    text += comment.empty() ? "  " + line + "\n" : fmt::format("  {:<25} # {}\n", line, comment);
  };
  const auto image = std::ranges::find_if(look.file.columns, names_images);
  add("file", "", "");
  add("type", "Species",
      look.file.types.empty() ? "the column of types" : counted(std::ssize(look.file.types), "type"));
  add("radius", "", "that column is mostly empty");
  add("by", image != look.file.columns.end() ? yaml_text(*image) : "Plot",
      "one pattern for each value; `none` if they are tiles of one plane");
  add("project", "", "from longitude and latitude to metres");
  add("drop", "", counted(static_cast<std::int64_t>(dropped), "row") + " with a missing value");
  add("filter", "{Year: 2020}", "keep only some rows");
  return text;
}

std::string analysis_lines(const DataIndex& data) {
  const Observation& largest = *std::ranges::max_element(data.observations, {}, &Observation::count);
  const double spacing =
      std::sqrt(largest.site.facts.area / static_cast<double>(std::max<std::size_t>(largest.count, 1)));
  std::size_t points = 0;
  for (const Observation& observation : data.observations) points += observation.count;
  // Large patterns have too many pairs within the default distances for a first look.
  const double reach = rounded((points > 100'000 ? 5 : 10) * spacing);
  const std::string distances = largest.count > 2000 ? fmt::format(", r: {{max: {}}}", reach) : "";
  std::string labelling;
  if (data.types.size() > 1) {
    std::vector<std::pair<std::size_t, std::string>> counts;
    for (const std::string& type : data.types) counts.emplace_back(0, type);
    for (const Observation& observation : data.observations) {
      for (std::size_t type = 0; type < counts.size(); ++type) counts[type].first += observation.counts[type];
    }
    std::ranges::stable_sort(counts, std::greater{}, [](const auto& count) { return count.first; });
    labelling =
        fmt::format("  labels: {{test: L_star, from: {}, to: {}, against: random_labelling, simulations: 199{}}}\n",
                    yaml_text(counts[0].second), yaml_text(counts[1].second), distances);
  }
  return fmt::format(R"(  L: {{summary: L_star{0}}}      # above 0 for clustering, below for regularity
  G: {{summary: G{0}}}
  csr: {{test: L_star, against: csr, simulations: 199{0}}}
{1}  # ml: {{fit: mcml, model: {{name: saturation, r: {2:.2g}, c: 4}}}}   # what the model leaves out is estimated
  # gof: {{test: L_star, against: ml, simulations: 199}}
{3})",
                     distances, labelling, spacing / 2, comparison_lines(data));
}

std::string study_for(const std::string& path) {
  const FirstLook look = take_first_look(path, {{}});
  const std::filesystem::path file = path;
  return fmt::format(R"(# A starting study. Save it as study.yaml in this folder, then: stipple run study.yaml
# `stipple list` gives every model, summary, estimator and null.
name: {}
seed: 1
{}units: m                  # for the axes of figures
{}data:
{}analyses:
{})",
                     yaml_text((file.extension() == ".gz" ? file.stem() : file).stem().string()),
                     look.data.has("project") ? "" : "# ", window_lines(look), data_lines(look),
                     analysis_lines(look.patterns));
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
