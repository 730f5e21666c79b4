#pragma once

#include "support/names.hpp"

namespace stipple {

struct PatternName {
  std::string name;
  std::string own_name;  ///< Its values of `by`, if `name` has its file's before them.
};

/// Which of the distinct keys of a table of samples, or of windows, names each pattern. The closest matches are made
/// first. A looser one is made only between one pattern and one key that are both still free.
class KeyMatching {
 public:
  /// A key of several columns has that many `parts`, joined by _.
  KeyMatching(Names keys, std::size_t parts, std::vector<PatternName> patterns, bool is_exact);

  /// By pattern; -1 if it has none.
  const std::vector<int>& matched() const { return matched_; }
  const std::string& key_of(std::size_t pattern) const { return keys_.at(matched_[pattern]); }
  /// "the pattern `a`, nor for 2 more", and what to do; both empty if every pattern has a key.
  std::pair<std::string, std::string> lack() const;
  /// A warning of the matches that are only likely; empty if there are none.
  std::string doubt() const;

 private:
  void match(std::size_t parts, Likeness likeness, std::string PatternName::* name);

  Names keys_;
  std::vector<PatternName> patterns_;
  std::vector<int> matched_;
  std::vector<char> is_taken_;
  std::vector<std::size_t> doubtful_;
};

}  // namespace stipple
