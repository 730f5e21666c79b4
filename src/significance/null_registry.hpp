#pragma once

#include "significance/null.hpp"

namespace stipple {

struct NullEntry {
  Description description;
  std::function<std::unique_ptr<Null>(const NullContext&)> read;
  /// Whether `against` asks for it, if that is not by its name. These are asked first.
  std::function<bool(const Setting& against, const FitsByName&)> claims;
  /// Whether no fit may have its name. A new null leaves this off, since released studies may have such a fit.
  bool reserves_name = false;
};

/// A test may add to it, before any study is read.
std::vector<NullEntry>& null_registry();

/// Also refuses the keys of other nulls.
std::unique_ptr<Null> read_null(const NullContext& context);

/// The keys that any null takes.
Names null_keys();
/// Whether this word under `against` is a null's whatever the study's tests are called.
bool names_null(const Setting& against);
bool is_reserved_for_null(const std::string& name);

template <class Own>
std::unique_ptr<Null> make_null(const NullContext& context) {
  return std::make_unique<Own>(context);
}

}  // namespace stipple
