#include "load/handover.hpp"

#include <algorithm>
#include "formats/overrides.hpp"
#include "formats/text_file.hpp"
#include "formats/yaml.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// R keeps a name on a number that it has worked out, such as sigma or 50%, and that makes it a mapping here.
bool is_named_numbers(const Setting& value) {
  static const Names of_numbers{
      "bandwidth",  "radius", "scale",      "min",   "max",    "count",     "kappa",      "mu",    "variance",
      "smoothness", "gamma",  "log_gamma",  "eta",   "r",      "c",         "hard_core",  "level", "simulations",
      "refits",     "seed",   "replicates", "steps", "margin", "tolerance", "min_points", "mean",  "grid"};
  const auto is_number = [](const Setting& item) {
    return item.is_scalar() && !item.quoted && parse_number(item.scalar);
  };
  if (!value.is_mapping() || value.items.empty() || !std::ranges::all_of(value.items, is_number)) return false;
  const std::string& name = value.items[0].key;
  if (value.key == "beta" || value.key == "intensity")
    return value.items.size() == 1 && (name == value.key || name == "(Intercept)");
  const bool are_quantiles =
      std::ranges::all_of(value.items, [](const Setting& item) { return item.key.ends_with('%'); });
  return index_of(of_numbers, value.key) >= 0 && (value.items.size() == 1 || are_quantiles) &&
         index_of({"min", "max", "count", "not"}, name) < 0;
}

/// Under these, the keys are the user's own names.
bool holds_names(const std::string& key) {
  return index_of({"filter", "type", "sweep", "define", "trend", "samples", "each", "with", "draw"}, key) >= 0;
}

void take_over(Setting& value, const std::string& path, bool is_among_names) {
  const bool is_bound = value.key == "min" || value.key == "max";
  if ((!is_among_names || is_bound) && is_named_numbers(value)) {
    const std::string key = value.key;
    value =
        value.items.size() == 1 ? Setting(value.items[0]) : Setting{.kind = Setting::Kind::list, .items = value.items};
    value.rename(key);
  }
  value.file = std::make_shared<const std::string>(path.empty() ? "the study" : path);
  value.line = 0;
  for (Setting& item : value.items)
    take_over(item, value.is_list() ? path : path + (path.empty() ? "" : ".") + item.key,
              is_among_names || holds_names(value.key));
}

}  // namespace

Handover::Handover(const std::filesystem::path& path)
    : root_(parse_yaml(read_bytes(path, limits::study_bytes), path.string())) {
  root_.allow({"set", "labels", "wrote_study"});
}

void Handover::apply(Setting& study) const {
  if (root_.has("wrote_study") && root_.at("wrote_study").flag()) take_over(study, "", false);
  for (const Setting& change : root_.has("set") ? root_.at("set").items : std::vector<Setting>{}) {
    if (change.list().size() != 2) change.fail("a change is a key and a value.", "Write it like [seed, 2].");
    const std::string& path = change.items[0].text();
    Setting value = change.items[1];
    value.rename(path.substr(path.rfind('.') + 1));
    take_over(value, path == "data.file" ? "data" : path,
              path.starts_with("sweep.") || path.starts_with("data.filter.") || path.starts_with("data.type."));
    set_at_path(study, path, value);
  }
}

}  // namespace stipple
