#include "report/sweep_labels.hpp"

#include <fmt/format.h>

#include <set>

#include "formats/yaml.hpp"
#include "plot/escape.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

/// From each distinct value to its brief form.
using Spellings = std::map<std::string, std::string>;

bool tells_apart(const Spellings& spellings) {
  std::set<std::string> seen;
  return std::ranges::all_of(spellings, [&](const auto& entry) { return seen.insert(entry.second).second; });
}

void shorten_numbers(Spellings& spellings) {
  for (int digits = 4; digits <= 17; ++digits) {
    for (auto& [value, brief] : spellings) {
      const std::optional<double> number = parse_number(value);
      if (number && value.size() > 8 && *number != std::round(*number)) brief = fmt::format("{:.{}g}", *number, digits);
    }
    if (tells_apart(spellings)) return;
  }
}

using Leaves = std::map<std::string, std::string>;

/// By their dotted paths. Nothing if the value is no mapping.
std::optional<Leaves> leaves_of(const std::string& value) {
  if (!value.starts_with('{')) return std::nullopt;
  try {
    const Setting setting = parse_yaml(value, "");
    std::map<std::string, const Setting*> found;
    setting.flatten("", found);
    Leaves leaves;
    for (const auto& [path, leaf] : found) leaves[path.substr(1)] = leaf->canonical();
    return leaves;
  } catch (const InputError&) {
    return std::nullopt;  // its texts are not quoted, and so need not read back
  }
}

void shorten_mappings(Spellings& spellings, bool in_greek) {
  std::map<std::string, std::map<std::string, Leaves>> families;  // by their `name`, and then their value
  for (const auto& [value, brief] : spellings) {
    std::optional<Leaves> leaves = leaves_of(value);
    if (!leaves) continue;
    const auto name = leaves->extract("name");
    families[name ? name.mapped() : ""][value] = *leaves;
  }
  Spellings shorter = spellings;
  for (const auto& [name, members] : families) {
    for (const auto& [value, leaves] : members) {
      Names parts;
      for (const auto& leaf : leaves) {
        const auto has_it = [&](const auto& other) {
          return other.second.contains(leaf.first) && other.second.at(leaf.first) == leaf.second;
        };
        if (!std::ranges::all_of(members, has_it) || (name.empty() && members.size() == 1))
          parts.push_back((in_greek ? with_greek(leaf.first) : leaf.first) + " = " + leaf.second);
      }
      std::string title = name;
      std::ranges::replace(title, '_', ' ');
      shorter[value] = title.empty() || parts.empty() ? title + join(parts) : title + " (" + join(parts) + ")";
    }
  }
  if (tells_apart(shorter)) spellings = std::move(shorter);
}

}  // namespace

std::vector<Names> brief_values(const Results& results, bool in_greek) {
  std::vector<Names> values(results.scenarios());
  for (std::size_t s = 0; s < values.size(); ++s) values[s] = results.shown_values(s);
  for (std::size_t k = 0; k < results.variables().size(); ++k) {
    if (results.is_named(k)) continue;
    Spellings spellings;
    for (const Names& own : values) spellings[own[k]] = own[k];
    shorten_numbers(spellings);
    shorten_mappings(spellings, in_greek);
    for (Names& own : values) own[k] = spellings.at(own[k]);
  }
  return values;
}

}  // namespace stipple
