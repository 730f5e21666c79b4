#include "significance/null_registry.hpp"

#include <fmt/format.h>

#include "models/registry.hpp"

// One line for each null: the function, defined in its file, that returns its entry.
// clang-format off
#define STIPPLE_NULLS(ENTRY)   \
  ENTRY(csr_null)              \
  ENTRY(random_labelling_null) \
  ENTRY(torus_shift_null)      \
  ENTRY(model_null)            \
  ENTRY(fit_null)              \
  ENTRY(inhomogeneous_null)
// clang-format on

namespace stipple {
namespace {

const NullEntry* find_null(const Setting& against, const FitsByName& fits) {
  for (const NullEntry& entry : null_registry()) {
    if (entry.claims && entry.claims(against, fits)) return &entry;
  }
  for (const NullEntry& entry : null_registry()) {
    if (!entry.claims && entry.description.name == against.text()) return &entry;
  }
  return nullptr;
}

}  // namespace

#define STIPPLE_DECLARE(function) NullEntry function();
STIPPLE_NULLS(STIPPLE_DECLARE)

std::vector<NullEntry>& null_registry() {
#define STIPPLE_CALL(function) function(),
  static std::vector<NullEntry> registry{STIPPLE_NULLS(STIPPLE_CALL)};
  return registry;
}

std::unique_ptr<Null> read_null(const NullContext& context) {
  const NullEntry* const entry = find_null(context.against, context.fits);
  if (entry == nullptr) {
    Names names;
    for (const NullEntry& named : null_registry()) {
      if (!named.claims) names.push_back(named.description.name);
    }
    for (const auto& [name, fit] : context.fits) names.push_back(name);
    context.against.choice(names);
    return nullptr;  // it has thrown
  }
  const Names allowed = entry->description.key_names({});
  for (const std::string& key : null_keys()) {
    if (context.block.has(key) && index_of(allowed, key) < 0)
      context.block.at(key).fail(
          fmt::format("a test against {} takes no `{}`.", model_name(context.against).text(), key), "Remove it.");
  }
  return entry->read(context);
}

Names null_keys() {
  Names keys;
  for (const NullEntry& entry : null_registry()) {
    for (const Key& key : entry.description.keys) {
      if (index_of(keys, key.name) < 0) keys.push_back(key.name);
    }
  }
  return keys;
}

bool names_null(const Setting& against) { return find_null(against, {}) != nullptr; }

bool is_reserved_for_null(const std::string& name) {
  return std::ranges::any_of(
      null_registry(), [&](const NullEntry& entry) { return entry.reserves_name && entry.description.name == name; });
}

}  // namespace stipple
