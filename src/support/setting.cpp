#include "support/setting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "support/error.hpp"

namespace stipple {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Reads a number whose digits may be grouped as in 10_000.
std::optional<double> parse_grouped(std::string_view text) {
  std::string digits;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool groups =
        text[i] == '_' && i > 0 && i + 1 < text.size() && is_digit(text[i - 1]) && is_digit(text[i + 1]);
    if (!groups) digits += text[i];
  }
  return parse_number(digits);
}

/// A name such as 007 must stay apart from 7.
std::optional<double> unpadded_number(std::string_view text) {
  return text.size() > 1 && text[0] == '0' && is_digit(text[1]) ? std::nullopt : parse_grouped(text);
}

std::string one_line(const Setting& setting, bool keeps_texts) {
  if (setting.kind == Setting::Kind::empty) return "~";
  if (setting.stand_in) return keeps_texts ? setting.stand_in->canonical : setting.stand_in->seed_text;
  if (setting.is_scalar()) {
    const auto value = unpadded_number(setting.scalar);
    return value && !(keeps_texts && setting.quoted) ? fmt::format("{}", *value + 0.0) : setting.scalar;
  }
  Names parts;
  for (const Setting& item : setting.items)
    parts.push_back((setting.is_mapping() ? item.key + ": " : "") + one_line(item, keeps_texts));
  if (setting.is_list()) return "[" + join(parts) + "]";
  std::ranges::sort(parts);
  return "{" + join(parts) + "}";
}

}  // namespace

Setting Setting::of(std::string text) {
  Setting result;
  result.kind = Kind::scalar;
  result.scalar = std::move(text);
  return result;
}

Setting Setting::of(double number) { return of(fmt::format("{}", number)); }

Setting Setting::mapping(std::vector<std::pair<std::string, Setting>> entries) {
  Setting result;
  result.kind = Kind::mapping;
  for (auto& [name, value] : entries) result.set(name, std::move(value));
  return result;
}

const Setting* Setting::find(std::string_view name) const {
  if (!is_mapping()) return nullptr;
  const auto found = std::ranges::find(items, name, &Setting::key);
  return found == items.end() ? nullptr : &*found;
}

const Setting& Setting::at(std::string_view name) const {
  if (const Setting* found = find(name)) return *found;
  const std::string owner = key.empty() ? "the study" : "`" + excerpt(key) + "`";
  if (!is_mapping()) fail(owner + " must be a mapping.", fmt::format("Write it as {{{}: ...}}.", name));
  fail(fmt::format("{} needs `{}`.", owner, name), "Add it; `stipple list` and docs/study-file.md give the keys.");
}

const Setting& Setting::near(std::string_view name) const {
  const Setting* found = find(name);
  return found != nullptr ? *found : *this;
}

Setting& Setting::set(const std::string& name, Setting value) {
  value.rename(name);
  if (!value.file) {
    value.file = file;
    value.line = line;
  }
  const auto found = std::ranges::find(items, name, &Setting::key);
  if (found == items.end()) return items.emplace_back(std::move(value));
  return *found = std::move(value);
}

void Setting::rename(const std::string& name) {
  key = name;
  if (!is_list()) return;
  for (Setting& item : items) item.rename(name);
}

void Setting::erase(std::string_view name) {
  std::erase_if(items, [&](const Setting& item) { return item.key == name; });
}

void Setting::allow(const Names& names) const {
  if (!is_mapping()) {
    fail(fmt::format("{} must be a mapping of keys to values.", key.empty() ? "a study" : "`" + excerpt(key) + "`"),
         "Its keys are: " + join(names) + ".");
  }
  for (const Setting& item : items) {
    if (index_of(names, item.key) >= 0) continue;
    if (item.kind == Kind::empty && item.key.find(':') != std::string::npos) {
      item.fail(fmt::format("unknown key `{}`.", excerpt(item.key)), "Put a space after the colon.");
    }
    item.fail(fmt::format("unknown key `{}`.", excerpt(item.key)), suggest(item.key, names));
  }
}

const std::string& Setting::text() const {
  if (kind == Kind::empty) fail(fmt::format("`{}` has no value.", excerpt(key)), "Give it one, or remove the key.");
  if (!is_scalar()) {
    fail(fmt::format("`{}` must be a single value, not a {}.", excerpt(key), is_list() ? "list" : "mapping"),
         "To try several values, put them under `sweep`.");
  }
  return scalar;
}

double Setting::number() const {
  if (const auto value = parse_grouped(text())) return *value;
  std::string mended = scalar;
  std::erase(mended, ',');
  if (parse_number(mended)) {
    fail(fmt::format("`{}` looks like a number with a decimal comma.", excerpt(scalar)),
         "Write a decimal point and no thousands separator, as in 0.05 or 10000.");
  }
  fail(fmt::format("`{}` must be a finite number, not `{}`.", excerpt(key), excerpt(scalar)),
       "Write it like 0.05 or 1e4.");
}

std::optional<double> Setting::as_number() const {
  return is_scalar() && !quoted ? unpadded_number(scalar) : std::nullopt;
}

double Setting::positive() const {
  if (number() <= 0) fail(fmt::format("`{}` is {}.", key, scalar), "Give a number above 0.");
  return number();
}

double Setting::non_negative() const {
  if (number() < 0) fail(fmt::format("`{}` is {}.", key, scalar), "Give 0 or more.");
  return number();
}

double Setting::probability() const {
  if (number() < 0 || number() > 1) fail(fmt::format("`{}` is {}.", key, scalar), "Give a number from 0 to 1.");
  return number();
}

std::int64_t Setting::count(std::int64_t least, std::int64_t most) const {
  const double value = number();
  if (value != std::floor(value) || value < static_cast<double>(least) || value > static_cast<double>(most)) {
    fail(fmt::format("`{}` is {}.", excerpt(key), excerpt(scalar)),
         fmt::format("Give a whole number from {} to the limit of {}.", least, most));
  }
  return static_cast<std::int64_t>(value);
}

bool Setting::flag() const {
  const int found = index_of({"false", "true", "no", "yes", "off", "on"}, lower_case(text()));
  if (found < 0) fail(fmt::format("`{}` is `{}`.", key, excerpt(scalar)), "Write true or false.");
  return found % 2 == 1;
}

std::size_t Setting::choice(const Names& names) const {
  const int found = index_of(names, text());
  if (found < 0) fail(fmt::format("`{}` cannot be `{}`.", excerpt(key), excerpt(scalar)), suggest(scalar, names));
  return static_cast<std::size_t>(found);
}

const std::vector<Setting>& Setting::list() const {
  if (!is_list() || items.empty()) {
    fail(fmt::format("`{}` must be a list of one or more values.", excerpt(key)), "Write it as [a, b, ...].");
  }
  return items;
}

std::vector<Setting> Setting::one_or_many() const { return is_list() ? list() : std::vector<Setting>{*this}; }

Names Setting::names() const {
  Names result;
  std::set<std::string> seen;
  for (const Setting& item : one_or_many()) {
    if (!seen.insert(item.text()).second) {
      item.fail(fmt::format("`{}` lists `{}` twice.", key, excerpt(item.scalar)), "Remove one.");
    }
    result.push_back(item.scalar);
  }
  return result;
}

std::string Setting::where() const {
  if (!file) return "settings";
  return line > 0 ? fmt::format("{}:{}", *file, line) : *file;
}

void Setting::fail(std::string_view problem, std::string_view remedy) const {
  throw InputError(fmt::format("{}: {}\n{}", where(), problem, remedy));
}

std::string Setting::canonical() const { return one_line(*this, true); }

std::string Setting::seed_text() const { return one_line(*this, false); }

void Setting::flatten(const std::string& path, std::map<std::string, const Setting*>& leaves) const {
  if (!is_mapping()) {
    leaves[path] = this;
    return;
  }
  for (const Setting& item : items) item.flatten(path + "." + item.key, leaves);
}

Names Description::key_names(Names others) const {
  for (const Key& known : keys) others.push_back(known.name);
  return others;
}

}  // namespace stipple
