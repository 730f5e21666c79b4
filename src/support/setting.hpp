#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "support/text.hpp"

namespace stipple {

/// What a setting stands for, where that is more than its text: the content of a file, or a variable that is drawn.
struct StandIn {
  StandIn(std::string canonical, std::string seed_text)
      : canonical(std::move(canonical)), seed_text(std::move(seed_text)) {}
  StandIn(const StandIn&) = delete;
  StandIn& operator=(const StandIn&) = delete;
  virtual ~StandIn() = default;

  std::string canonical;  ///< These two take the place of the setting's own.
  std::string seed_text;
};

/// A value of a study (text, a list or a mapping) that knows where it was written, so that the code which gives it a
/// meaning can also refuse it well. Every reader throws InputError.
struct Setting {
  enum class Kind : std::uint8_t { empty, scalar, list, mapping };

  Kind kind = Kind::empty;
  std::string key;  ///< In a list, the list's key.
  std::string scalar;
  std::vector<Setting> items;
  std::shared_ptr<const std::string> file;
  int line = 0;
  bool quoted = false;  ///< Whether it is text even if it looks like a number: it was in quotes, or is a name.
  std::shared_ptr<const StandIn> stand_in;

  static Setting of(std::string text);
  static Setting of(double number);
  static Setting mapping(std::vector<std::pair<std::string, Setting>> entries = {});

  bool is_scalar() const { return kind == Kind::scalar; }
  bool is_list() const { return kind == Kind::list; }
  bool is_mapping() const { return kind == Kind::mapping; }

  /// Null unless it stands for a T.
  template <class T>
  std::shared_ptr<const T> stands_for() const {
    return std::dynamic_pointer_cast<const T>(stand_in);
  }
  /// The first setting within it that stands for a T, or null.
  template <class T>
  const Setting* find_stand_in() const {
    for (const Setting& item : items) {
      if (const Setting* found = item.find_stand_in<T>()) return found;
    }
    return stands_for<T>() ? this : nullptr;
  }

  const Setting* find(std::string_view name) const;
  bool has(std::string_view name) const { return find(name) != nullptr; }
  const Setting& at(std::string_view name) const;
  /// The entry if there is one, else this mapping: the best place to report a fault.
  const Setting& near(std::string_view name) const;
  Setting& set(const std::string& name, Setting value);
  /// Sets the key, and that of a list's items.
  void rename(const std::string& name);
  void erase(std::string_view name);
  /// Requires a mapping that has no other keys.
  void allow(const Names& names) const;

  const std::string& text() const;
  double number() const;
  /// Nothing if it is a text or a name, such as 007.
  std::optional<double> as_number() const;
  double positive() const;
  double non_negative() const;
  double probability() const;
  std::int64_t count(std::int64_t least, std::int64_t most) const;
  bool flag() const;
  std::size_t choice(const Names& names) const;
  const std::vector<Setting>& list() const;
  /// The items of a list, or a lone value as a list of one.
  std::vector<Setting> one_or_many() const;
  /// Like one_or_many(), for texts that must differ.
  Names names() const;

  std::string where() const;
  [[noreturn]] void fail(std::string_view problem, std::string_view remedy) const;

  /// One line of YAML that is the same for every spelling of the value: keys sorted, numbers in shortest form.
  std::string canonical() const;
  /// The same, but with whatever looks like a number taken for one, so that the names 1_12 and 11_2 are alike in it.
  /// Random streams and scenarios are keyed by this, so it never changes. It cannot tell whether two settings are
  /// equal.
  std::string seed_text() const;
  /// Adds each leaf under its dotted path.
  void flatten(const std::string& path, std::map<std::string, const Setting*>& leaves) const;
};

/// A key that a study may give, for validation and for `stipple list`.
struct Key {
  std::string name;
  std::string help;
};

/// What a registry says of one model, summary, estimator or null.
struct Description {
  std::string name;
  std::string help;
  std::vector<Key> keys;

  /// Its keys' names after the given ones.
  Names key_names(Names others) const;
};

template <class Entry>
std::vector<Description> descriptions_of(const std::vector<Entry>& registry) {
  std::vector<Description> descriptions;
  for (const Entry& entry : registry) descriptions.push_back(entry.description);
  return descriptions;
}

/// The entry of a registry that the setting names.
template <class Entry>
const Entry& look_up(const std::vector<Entry>& registry, const Setting& name) {
  Names names;
  names.reserve(registry.size());
  for (const Entry& entry : registry) names.push_back(entry.description.name);
  return registry[name.choice(names)];
}

}  // namespace stipple
