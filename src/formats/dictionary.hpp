#pragma once

#include <unordered_map>

#include "support/text.hpp"

namespace stipple {

/// Numbers the distinct texts in the order in which they come.
class Dictionary {
 public:
  int number(std::string_view text) {
    // An apostrophe keeps a spreadsheet from taking the cell for a formula, and is no part of the name.
    if (text.size() > 1 && text[0] == '\'' && text.find_first_of("=+-@") == 1) text.remove_prefix(1);
    if (names_.empty() || text != names_[last_]) {
      const auto [entry, is_new] = numbers_.try_emplace(std::string(text), static_cast<int>(names_.size()));
      if (is_new) names_.emplace_back(text);
      last_ = entry->second;
    }
    return last_;
  }
  const Names& names() const { return names_; }

 private:
  std::unordered_map<std::string, int> numbers_;
  Names names_;
  int last_ = 0;
};

}  // namespace stipple
