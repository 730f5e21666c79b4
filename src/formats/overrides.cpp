#include "formats/overrides.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "formats/yaml.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

void forget_lines(Setting& setting) {
  setting.line = 0;
  std::ranges::for_each(setting.items, forget_lines);
}

}  // namespace

void apply_override(Setting& root, const std::string& assignment) {
  const std::string name = "--set " + excerpt(assignment);
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos || equals == 0)
    throw InputError(name + ": there is no KEY=VALUE.\nWrite it like --set simulate.model.gamma=0.5.");
  Setting value = parse_yaml(assignment.substr(equals + 1), name);
  forget_lines(value);
  set_at_path(root, assignment.substr(0, equals), value);
}

void set_at_path(Setting& root, const std::string& keys, const Setting& value) {
  Setting* place = &root;
  std::istringstream path(keys);
  std::int64_t depth = 0;
  for (std::string key; std::getline(path, key, '.') && ++depth <= limits::nesting;) {
    const bool last = path.peek() == EOF;
    if (place->is_list()) {
      Setting index = Setting::of(key);
      index.key = "the index in " + place->key;
      index.file = value.file;
      Setting& item = place->items[index.count(0, std::ssize(place->items) - 1)];
      if (last) (item = value).rename(place->key);
      place = &item;
      continue;
    }
    if (place->is_scalar())
      value.fail(fmt::format("`{}` is a single value, with no `{}` in it.", place->key, excerpt(key)),
                 "Set it as a whole.");
    place->kind = Setting::Kind::mapping;
    if (last && value.kind == Setting::Kind::empty) {
      place->erase(key);
    } else if (last) {
      place->set(key, value);
    } else {
      if (!place->has(key)) place->set(key, {.file = value.file});
      place = &*std::ranges::find(place->items, key, &Setting::key);
    }
  }
  if (depth > limits::nesting)
    value.fail(fmt::format("the key is nested deeper than the limit of {}.", limits::nesting), "Shorten it.");
}

}  // namespace stipple
