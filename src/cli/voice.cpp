#include "cli/voice.hpp"

#include <cstdio>
#include <nlohmann/json.hpp>

namespace stipple {
namespace {

using Json = nlohmann::ordered_json;

/// Like stderr itself, it belongs to the process.
struct Voice {
  bool is_json = false;
  std::map<std::string, std::string, std::greater<>> labels;  // a path comes before any that starts it
};

Voice& voice() {
  static Voice own;
  return own;
}

std::string on_one_line(const Json& value) { return value.dump(-1, ' ', false, Json::error_handler_t::replace); }

Json tree_of(const Setting& setting) {
  if (setting.is_scalar()) return setting.scalar;
  Json tree = setting.is_list() ? Json::array() : setting.is_mapping() ? Json::object() : Json();
  for (const Setting& item : setting.items) (setting.is_list() ? tree.emplace_back() : tree[item.key]) = tree_of(item);
  return tree;
}

std::string labelled(std::string text) {
  for (const auto& [path, label] : voice().labels) {
    for (std::size_t at = text.find(path); at != std::string::npos; at = text.find(path, at + label.size()))
      text.replace(at, path.size(), label);
  }
  return text;
}

}  // namespace

void say(Saying kind, const std::string& text) {
  constexpr std::array names{"note", "progress", "warning", "error", "unfinished", "command"};
  const std::string name = names.at(static_cast<std::size_t>(kind));
  const std::string own = kind == Saying::command ? text : labelled(text);
  const std::string lead = kind == Saying::warning || kind == Saying::error ? name + ": "
                           : kind == Saying::command                        ? "  "
                                                                            : "";
  std::fputs(((voice().is_json ? on_one_line({{"kind", name}, {"text", own}}) : lead + own) + "\n").c_str(), stderr);
}

void say_in_json() { voice().is_json = true; }

bool says_in_json() { return voice().is_json; }

void label_files(const Setting& labels) {
  for (const Setting& label : labels.items) {
    if (!label.key.empty()) voice().labels[label.key] = label.text();
  }
}

std::string json_of(const Setting& setting) { return on_one_line(tree_of(setting)); }

}  // namespace stipple
