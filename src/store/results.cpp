#include "store/results.hpp"

#include <fmt/format.h>

#include "formats/yaml.hpp"
#include "store/manifest.hpp"
#include "study/sweep.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

std::vector<double> slice(const h5::Node& dataset, h5::Shape start) {
  h5::Shape count = dataset.shape();
  std::fill_n(count.begin(), std::min(start.size(), count.size()), 1);
  start.resize(count.size());
  return dataset.read(start, count);
}

Names as_texts(const h5::Node& dataset) {
  if (dataset.holds_text()) return dataset.read_texts();
  Names texts;
  for (const double number : dataset.read()) texts.push_back(fmt::format("{}", number));
  return texts;
}

}  // namespace

std::vector<double> scenario_slice(const h5::Node& dataset, std::size_t scenario) { return slice(dataset, {scenario}); }

std::vector<double> replicate_slice(const h5::Node& dataset, std::size_t scenario, std::size_t replicate) {
  return slice(dataset, {scenario, replicate});
}

Results::Results(const std::filesystem::path& path, std::size_t most_scenarios) : most_scenarios_(most_scenarios) {
  try {
    file_ = open_stored(path);
    manifest_ = read_manifest(file_);
    variables_ = file_["study/variables"].read_texts();
    values_.resize(scenarios());
    for (const std::string& variable : variables_) {
      const Names texts = as_texts(file_["scenarios/" + variable]);
      for (std::size_t scenario = 0; scenario < scenarios(); ++scenario)
        values_[scenario].push_back(texts.at(scenario));
      const bool is_named = file_.has("scenario_names") && file_["scenario_names"].has(variable);
      names_.push_back(is_named ? file_["scenario_names/" + variable].read_texts() : Names{});
    }
    if (file_.has("draws")) drawn_ = file_["study/drawn"].read_texts();
    const h5::Node patterns = file_["patterns"];
    if (patterns.has("name")) pattern_names_ = patterns["name"].read_texts();
    if (patterns.has("type_names")) types_ = patterns["type_names"].read_texts();
    if (patterns.has("mark")) mark_names_ = patterns["mark"].read_texts();
    for (const char* name : {"count", "offset", "x", "y", "type", "radius", "marks"}) {
      if (patterns.has(name)) datasets_[name] = patterns[name];
    }
    const h5::Node windows = file_["windows"];
    datasets_["index"] = windows["index"];
    windows_ = WindowTable(windows);
  } catch (const h5::Error& error) {
    throw InputError(unreadable(path, error));
  }
}

Names Results::shown_values(std::size_t scenario) const {
  Names shown = values_[scenario];
  for (std::size_t i = 0; i < shown.size(); ++i) shown[i] = is_named(i) ? names_[i].at(scenario) : shown[i];
  return shown;
}

std::string Results::label(std::size_t scenario) const {
  Names parts = shown_values(scenario);
  for (std::size_t i = 0; i < parts.size(); ++i) parts[i].insert(0, variables_[i] + " = ");
  return join(parts);
}

Names Results::draws(std::size_t scenario, std::size_t replicate) const {
  while (draws_.size() < drawn_.size()) draws_.push_back(as_texts(file_["draws/" + drawn_[draws_.size()]]));
  Names values;
  for (const Names& texts : draws_) values.push_back(texts.at(scenario * replicates() + replicate));
  return values;
}

bool Results::is_one_chain(std::size_t scenario) const {
  if (chains_.empty() && file_["study"].has("one_chain")) chains_ = file_["study/one_chain"].read();
  if (chains_.empty() && is_simulated() &&
      manifest_.config.find("thin") != std::string::npos) {  // an earlier version's
    const Setting root = parse_yaml(manifest_.config, "the stored study");
    for (const Setting& variables : expand_sweep(root))
      chains_.push_back(resolve_scenario(root, variables).at("simulate").near("sampler").has("thin") ? 1 : 0);
  }
  chains_.resize(scenarios());
  return chains_[scenario] != 0;
}

std::string Results::pattern_name(std::size_t scenario, std::size_t replicate) const {
  return is_simulated() ? "" : pattern_names_.at(scenario * replicates() + replicate);
}

Names Results::analyses(std::string_view kind) const {
  Names names = manifest_.analyses;
  std::erase_if(names, [&](const std::string& name) { return analysis(name).text("kind") != kind; });
  return names;
}

std::string Results::partial_note() const {
  if (file_.number("complete") != 0) return "";
  if (file_.number("replicates_done") == static_cast<double>(manifest_.ids.size() * replicates()))
    return "This study is partial: every replicate is done, but not the work that spans them.";
  return fmt::format("This study is partial: {:.0f} of {} replicates are done.", file_.number("replicates_done"),
                     manifest_.ids.size() * replicates());
}

Names Results::warnings() const {
  Names warnings = file_["study/warnings"].read_texts();
  if (manifest_.release != Release::present && !manifest_.analyses.empty()) {
    warnings.push_back(
        fmt::format("version {} merged these results. Later ones correct some truths, and look for more faults: "
                    "`stipple merge` on the folder does that, and computes no replicate again.",
                    excerpt(file_.text("stipple_version"))));
  }
  return warnings;
}

Names Results::failures() const {
  const h5::Node group = file_["failures"];
  const std::vector<double> scenario = group["scenario_index"].read();
  const std::vector<double> replicate = group["replicate_index"].read();
  const Names analyses = group["analysis"].read_texts();
  Names lines = group["message"].read_texts();
  for (std::size_t i = 0; i < lines.size(); ++i) {
    lines[i] = fmt::format("scenario {}, {}, {}: {}", scenario.at(i),
                           replicate.at(i) < 0 ? "all replicates" : fmt::format("replicate {}", replicate.at(i)),
                           analyses.at(i).empty() ? "simulation" : analyses[i], lines[i]);
  }
  return lines;
}

std::optional<Pattern> Results::pattern(std::size_t scenario, std::size_t replicate) const {
  const double count = replicate_slice(datasets_.at("count"), scenario, replicate)[0];
  if (count < 0 || !datasets_.contains("x")) return std::nullopt;
  const auto offset = static_cast<std::size_t>(replicate_slice(datasets_.at("offset"), scenario, replicate)[0]);
  Pattern pattern(static_cast<std::size_t>(count));
  const auto read = [&](const char* name, auto store) {
    if (!datasets_.contains(name)) return;
    const std::vector<double> values = datasets_.at(name).read({offset}, {pattern.size()});
    for (std::size_t i = 0; i < pattern.size(); ++i) store(pattern[i], values[i]);
  };
  read("x", [](Point& point, double value) { point.x = value; });
  read("y", [](Point& point, double value) { point.y = value; });
  read("type", [](Point& point, double value) { point.type = static_cast<int>(value); });
  read("radius", [](Point& point, double value) { point.radius = value; });
  for (std::uint32_t i = 0; i < pattern.size() && !mark_names_.empty(); ++i) pattern[i].row = i;
  return pattern;
}

Marks Results::marks(std::size_t scenario, std::size_t replicate) const {
  const auto own = [&](const char* name) { return replicate_slice(datasets_.at(name), scenario, replicate)[0]; };
  const std::size_t width = mark_names_.size();
  if (width == 0 || own("count") <= 0) return {width};
  return {width, datasets_.at("marks").read({static_cast<std::size_t>(own("offset")), 0},
                                            {static_cast<std::size_t>(own("count")), width})};
}

std::vector<double> Results::rows(std::size_t scenario, std::size_t replicate, std::size_t count,
                                  const std::string& region) const {
  const h5::Node owner = region.empty() ? file_["/"] : file_["regions/" + region];
  if (!owner.has("rows") || count == 0) return {};
  const double offset = replicate_slice(owner["rows/offset"], scenario, replicate)[0];
  return owner["rows/row"].read({static_cast<std::size_t>(offset)}, {count});
}

Window Results::window(std::size_t scenario, std::size_t replicate) const {
  return windows_.at(static_cast<std::size_t>(replicate_slice(datasets_.at("index"), scenario, replicate)[0]));
}

std::optional<Window> Results::region(const std::string& name, std::size_t scenario, std::size_t replicate) const {
  if (name.empty()) return window(scenario, replicate);
  const h5::Node group = file_["regions/" + name];
  const double number = replicate_slice(group["index"], scenario, replicate)[0];
  if (number < 0) return std::nullopt;
  return regions_.try_emplace(name, group).first->second.at(static_cast<std::size_t>(number));
}

std::string region_of(const h5::Node& analysis, std::size_t scenario) {
  return analysis.has("region") ? analysis["region"].read_texts().at(scenario) : "";
}

}  // namespace stipple
