#include "study/script_shelf.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/duration.hpp"

namespace stipple {
namespace {

constexpr double usual_timeout = 3600;

bool names_script(const Setting& block) {
  return std::ranges::any_of(std::array{"fit", "summary", "test", "name"},
                             [&](const char* key) { return block.has(key) && block.at(key).scalar == "script"; });
}

double read_timeout(const Setting* given) {
  const std::optional<double> seconds = given != nullptr ? parse_duration(given->text()) : usual_timeout;
  if (given != nullptr && !(seconds > 0))
    given->fail(fmt::format("`{}` is not a time for `timeout`.", excerpt(given->scalar)),
                "Write it like 90, 15m or 2h.");
  return seconds.value();
}

}  // namespace

Setting ScriptShelf::attached(Setting resolved) {
  for (Setting& block : resolved.items) {
    if (block.key == "simulate" || block.key == "analyses") visit(block);
  }
  return resolved;
}

void ScriptShelf::visit(Setting& setting) {
  const bool is_script = names_script(setting) && setting.has("file");
  for (Setting& item : setting.items) {
    if (is_script && item.key == "minus" && item.is_mapping() && (!item.has("summary") || names_script(item))) {
      item.set("summary", Setting::of("script"));
      for (const char* key : {"timeout", "depends", "file"}) {
        if (setting.has(key) && !item.has(key) && !item.has("file")) item.set(key, setting.at(key));
      }
    }
    if (!is_script || item.key != "with") visit(item);
  }
  if (is_script) attach(setting);
}

void ScriptShelf::attach(Setting& block) {
  Setting name = block.at("file");
  if (!Script::language_of(name.text()))
    name.fail(fmt::format("`{}` is in no language that stipple runs.", excerpt(name.scalar)),
              "A script's name ends in .R or .py.");
  const Setting* const depends = block.find("depends");
  const double timeout = read_timeout(block.find("timeout"));
  std::shared_ptr<const Script>& script =
      scripts_[{name.scalar, depends != nullptr ? depends->names() : Names{}, timeout}];
  if (!script) {
    std::vector<ScriptFile> others;
    for (const Setting& other : depends != nullptr ? depends->one_or_many() : std::vector<Setting>{})
      others.push_back(file(other, false));
    script = std::make_shared<const Script>(file(name, true), others, directory_, timeout);
  }
  name.stand_in = script;
  block.set("file", name);
  block.erase("depends");
  block.erase("timeout");
}

ScriptFile ScriptShelf::file(const Setting& name, bool is_script) {
  const auto found = std::ranges::find_if(
      files_, [&](const ScriptFile& own) { return own.name == name.scalar && own.text.empty() != is_script; });
  if (found != files_.end()) return *found;
  if (!read_)
    name.fail(fmt::format("the results do not hold `{}`.", excerpt(name.scalar)), "Run the study into a new folder.");
  return files_.emplace_back(read_(name, is_script));
}

std::vector<std::shared_ptr<const Script>> ScriptShelf::scripts() const {
  std::vector<std::shared_ptr<const Script>> all;
  all.reserve(scripts_.size());
  for (const auto& [key, script] : scripts_) all.push_back(script);
  return all;
}

}  // namespace stipple
