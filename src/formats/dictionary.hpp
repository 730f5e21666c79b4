#pragma once

#include <unordered_map>

#include "support/text.hpp"

namespace stipple {

struct TextHash : std::hash<std::string_view> {
  using is_transparent = void;
};
/// It is searched without a copy of the text.
template <class T>
using TextMap = std::unordered_map<std::string, T, TextHash, std::equal_to<>>;

/// Numbers the distinct texts in the order in which they come.
class Dictionary {
 public:
  int number(std::string_view text) {
    // An apostrophe keeps a spreadsheet from taking the cell for a formula, and is no part of the name.
    if (text.size() > 1 && text[0] == '\'' && text.find_first_of("=+-@") == 1) text.remove_prefix(1);
    if (names_.empty() || text != names_[last_]) {
      auto entry = numbers_.find(text);
      if (entry == numbers_.end()) {
        entry = numbers_.emplace(text, static_cast<int>(names_.size())).first;
        names_.emplace_back(text);
      }
      last_ = entry->second;
    }
    return last_;
  }
  /// -1 if it has none.
  int find(std::string_view text) const { return numbers_.contains(text) ? numbers_.find(text)->second : -1; }
  const Names& names() const { return names_; }

 private:
  TextMap<int> numbers_;
  Names names_;
  int last_ = 0;
};

}  // namespace stipple
