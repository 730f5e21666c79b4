#pragma once

#include <span>

#include "support/random.hpp"

namespace stipple {

/// What a comparison permutes whole. In a paired design a person is one of these in each group.
struct Subject {
  std::uint16_t group = 0;
  std::uint32_t block = 0;

  bool operator==(const Subject&) const = default;
};

/// Ways to put subjects into groups that keep the groups' sizes within each block. The first is the observed one.
class Splits {
 public:
  /// All of them if there are at most `simulations + 1`, else so many at random.
  Splits(std::span<const Subject> subjects, std::size_t simulations, Random random);

  std::size_t size() const { return groups_.size() / subjects_; }
  /// Each subject's group.
  std::span<const std::uint16_t> operator[](std::size_t split) const {
    return std::span(groups_).subspan(split * subjects_, subjects_);
  }
  bool is_enumerated() const { return is_enumerated_; }
  /// What no two-sided test can go below: splits that only exchange whole groups are equally extreme.
  double least_p() const { return least_p_; }

 private:
  std::size_t subjects_;
  std::vector<std::uint16_t> groups_;
  bool is_enumerated_ = false;
  double least_p_ = 1;
};

}  // namespace stipple
