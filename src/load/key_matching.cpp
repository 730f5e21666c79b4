#include "load/key_matching.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "formats/cells.hpp"

namespace stipple {
namespace {

/// A key of several columns is compared part by part.
std::string key_by_parts(std::string_view name, std::size_t parts, Likeness likeness) {
  std::string key;
  for (std::size_t end = name.find('_'); parts > 1 && end != std::string_view::npos; end = name.find('_')) {
    key += name_key(name.substr(0, end), likeness) + "_";
    name.remove_prefix(end + 1);
  }
  return key + name_key(name, likeness);
}

}  // namespace

KeyMatching::KeyMatching(Names keys, std::size_t parts, std::vector<PatternName> patterns, bool is_exact)
    : keys_(std::move(keys)), patterns_(std::move(patterns)), matched_(patterns_.size(), -1), is_taken_(keys_.size()) {
  for (const Likeness likeness : {Likeness::exact, Likeness::same, Likeness::meant, Likeness::resaved}) {
    for (const auto name : {&PatternName::name, &PatternName::own_name}) {
      if ((likeness == Likeness::exact || !is_exact) && std::ranges::count(matched_, -1) > 0)
        match(parts, likeness, name);
    }
  }
}

void KeyMatching::match(std::size_t parts, Likeness likeness, std::string PatternName::* name) {
  std::map<std::string, std::array<std::vector<std::size_t>, 2>> alike;  // the patterns, and the keys
  for (std::size_t i = 0; i < patterns_.size(); ++i) {
    if (matched_[i] < 0 && !(patterns_[i].*name).empty())
      alike[key_by_parts(patterns_[i].*name, parts, likeness)][0].push_back(i);
  }
  for (std::size_t k = 0; k < keys_.size(); ++k) {
    if (is_taken_[k] == 0) alike[key_by_parts(keys_[k], parts, likeness)][1].push_back(k);
  }
  for (const auto& entry : alike) {
    const std::vector<std::size_t>& own = entry.second[0];
    const auto is_namesake = [&](std::size_t i) { return patterns_[i].name == patterns_[own[0]].name; };
    if (entry.second[1].size() != 1 || !std::ranges::all_of(own, is_namesake)) continue;
    for (const std::size_t i : own) {
      is_taken_[matched_[i] = static_cast<int>(entry.second[1][0])] = 1;
      if (likeness == Likeness::resaved) doubtful_.push_back(i);
    }
  }
}

std::pair<std::string, std::string> KeyMatching::lack() const {
  const auto count = std::ranges::count(matched_, -1);
  if (count == 0) return {};
  const auto& [name, own_name] = patterns_[std::ranges::find(matched_, -1) - matched_.begin()];
  const std::string what =
      "the pattern " + show_name(name) + (count > 1 ? fmt::format(", nor for {} more", count - 1) : "");
  const auto is_rounded = [](const std::string& key) {
    return key.find("E+") != std::string::npos && looks_numeric(key);
  };
  if (const auto rounded = std::ranges::find_if(keys_, is_rounded); rounded != keys_.end())
    return {what, fmt::format("A spreadsheet has rounded long numbers, as to `{}`; import that column as text. ",
                              excerpt(*rounded))};
  if (!own_name.empty() && index_of(keys_, own_name) >= 0)
    return {what, fmt::format("Several files have a `{}`, so each needs its whole name. ", excerpt(own_name))};
  return {what, keys_.empty() ? "" : suggest(own_name.empty() ? name : own_name, keys_) + " "};
}

std::string KeyMatching::doubt() const {
  if (doubtful_.empty()) return "";
  return fmt::format("{} is taken for the pattern {}{}. Spell them alike to be sure.", show_name(key_of(doubtful_[0])),
                     show_name(patterns_[doubtful_[0]].name),
                     doubtful_.size() > 1 ? fmt::format(", and {} more likewise", doubtful_.size() - 1) : "");
}

}  // namespace stipple
