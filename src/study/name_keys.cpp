#include "study/name_keys.hpp"

#include <algorithm>
#include <array>
#include <set>

namespace stipple {
namespace {

/// Whether an item of `parent`, which stands at a name if `is_name`, does so.
bool is_at_name(const Setting& parent, const Setting& item, bool is_name) {
  static const std::set<std::string> keys{"from",  "to",      "type",   "types", "within", "given",    "levels",
                                          "group", "subject", "blocks", "mark",  "marks",  "against",  "compare",
                                          "fit",   "filter",  "by",     "file",  "key",    "response", "covariates"};
  if (parent.is_list()) return is_name;
  if (item.key == "intensity") return !parent.has("name");  // a fit's name, unless it is a model's parameter
  const bool holds_conditions = is_name && index_of({"against", "given", "marks", "covariates"}, parent.key) < 0;
  return keys.contains(item.key) || (holds_conditions && item.key != "min" && item.key != "max");
}

template <class Tree, class Visit>
void for_each_scalar(Tree& setting, bool is_name, Visit& visit, bool is_argument = false) {
  if (setting.is_scalar()) visit(setting, is_name);
  for (auto& item : setting.items) {
    // The keys of a script's arguments are the user's own.
    const bool own = is_argument || (item.key == "with" && (setting.has("function") || setting.key == "minus"));
    for_each_scalar(item, !own && is_at_name(setting, item, is_name), visit, own);
  }
}

bool is_only_a_number(const Setting& root, const std::string& variable) {
  std::array<bool, 2> uses{};  // as a number, and as a name
  auto note = [&](const Setting& scalar, bool is_name) {
    if (scalar.scalar.starts_with('$') && scalar.scalar.substr(1) == variable) uses.at(is_name ? 1 : 0) = true;
  };
  for (const Setting& block : root.items) for_each_scalar(block, false, note);
  return uses[0] && !uses[1];
}

/// Digits in groups, or more of them than a double holds.
bool is_hidden_as_number(const std::string& text) {
  return text.find('_') != std::string::npos ||
         (text.size() > 15 && text.find_first_not_of("0123456789") == std::string::npos);
}

}  // namespace

void mark_names(Setting& setting, bool is_name) {
  auto mark = [](Setting& scalar, bool own) { scalar.quoted |= own; };
  for_each_scalar(setting, is_name, mark);
}

void mark_swept_names(const Setting& root, std::vector<Setting>& scenarios) {
  for (std::size_t k = 0; k < scenarios[0].items.size(); ++k) {
    const bool is_name = !is_only_a_number(root, scenarios[0].items[k].key);
    std::map<std::string, std::set<std::string>> spellings;
    for (const Setting& scenario : scenarios) {
      Setting value = scenario.items[k];
      mark_names(value, is_name);
      spellings[value.seed_text()].insert(value.canonical());
    }
    const bool has_clash = std::ranges::any_of(spellings, [](const auto& entry) { return entry.second.size() > 1; });
    auto mark = [&](Setting& scalar, bool own) {
      scalar.quoted |= own && (has_clash || is_hidden_as_number(scalar.scalar));
    };
    for (Setting& scenario : scenarios) for_each_scalar(scenario.items[k], is_name, mark);
  }
}

}  // namespace stipple
