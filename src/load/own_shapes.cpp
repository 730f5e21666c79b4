#include "load/own_shapes.hpp"

#include <fmt/format.h>

#include <set>

namespace stipple {

Names Naming::key_columns(const Setting& block) const {
  const Names columns = block.has("key") ? block.at("key").names() : by;
  return columns == Names{"none"} ? Names{} : columns;
}

std::map<std::string, std::string> Naming::match(const Outline& whole, const Setting& block, const std::string& path,
                                                 Names& warnings) const {
  const Names columns = key_columns(block);
  if (columns.empty()) return {};
  const std::string column = excerpt(join(columns));
  std::set<std::string> distinct(whole.keys.begin(), whole.keys.end());
  distinct.insert(whole.path_keys.begin(), whole.path_keys.end());
  const bool has_unkeyed = distinct.erase("") > 0;
  if (block.has("key") && distinct.empty())
    block.at("key").fail(fmt::format("no shape of {} has a value under `{}`.", path, column),
                         "Name the column that has the patterns' names.");
  const KeyMatching matching({distinct.begin(), distinct.end()}, columns.size(), patterns, is_exact);
  const bool names_any = std::ranges::max(matching.matched()) >= 0;
  if (!block.has("key") && ((distinct.size() < 2 && !may_lack) || !names_any)) {
    if (distinct.size() > 1 || (names_any && (has_unkeyed || patterns.size() > 1)))
      warnings.push_back(fmt::format(
          "{0}: its column `{1}` names {2}, so every pattern takes all its shapes. Write `key: none` beside "
          "`file` to agree, or give each shape its pattern's name under `{1}`.",
          path, column, names_any ? "only one pattern" : "none of the patterns"));
    return {};
  }
  if (const auto [what, advice] = matching.lack(); !what.empty() && !(may_lack && names_any))
    block.near("key").fail(fmt::format("{} has shapes by `{}`, but none for {}.", path, column, what),
                           advice + "Add one, or give all the patterns all the shapes with `key: none` beside `file`.");
  if (const std::string doubt = matching.doubt(); !doubt.empty()) warnings.push_back(path + ": " + doubt);
  if (has_unkeyed)
    warnings.push_back(fmt::format("{}: the shapes that have no value under `{}` are left out.", path, column));
  std::map<std::string, std::string> keys;
  for (std::size_t i = 0; i < patterns.size(); ++i) {
    if (matching.matched()[i] >= 0) keys[patterns[i].name] = matching.key_of(i);
  }
  return keys;
}

Outline shapes_with_key(const Outline& whole, const std::string& key) {
  Outline own{.system = whole.system, .may_be_degrees = whole.may_be_degrees, .warnings = whole.warnings};
  for (std::size_t k = 0; k < whole.keys.size(); ++k) {
    if (whole.keys[k] == key) own.faces.push_back(whole.faces[k]);
  }
  for (std::size_t k = 0; k < whole.path_keys.size(); ++k) {
    if (whole.path_keys[k] == key) own.paths.push_back(whole.paths[k]);
  }
  return own;
}

}  // namespace stipple
