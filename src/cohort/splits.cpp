#include "cohort/splits.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace stipple {
namespace {

struct SubjectBlock {
  std::vector<std::size_t> members;
  std::vector<std::uint16_t> groups;
};

std::vector<SubjectBlock> blocks_of(std::span<const Subject> subjects) {
  std::map<std::uint32_t, SubjectBlock> by_number;
  for (std::size_t i = 0; i < subjects.size(); ++i) {
    by_number[subjects[i].block].members.push_back(i);
    by_number[subjects[i].block].groups.push_back(subjects[i].group);
  }
  std::vector<SubjectBlock> blocks;
  blocks.reserve(by_number.size());
  for (auto& [number, block] : by_number) blocks.push_back(std::move(block));
  return blocks;
}

/// A product of multinomial coefficients; infinite if it is beyond a double.
double count_splits(const std::vector<SubjectBlock>& blocks) {
  double count = 1;
  for (const SubjectBlock& block : blocks) {
    std::map<std::uint16_t, double> seen;
    double total = 0;
    for (const std::uint16_t group : block.groups) count = count * ++total / ++seen[group];
  }
  return count;
}

/// The ways to exchange groups that have the same size in every block.
double count_mirrors(const std::vector<SubjectBlock>& blocks) {
  std::map<std::uint16_t, std::vector<std::size_t>> blocks_by_group;
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    for (const std::uint16_t group : blocks[b].groups) blocks_by_group[group].push_back(b);
  }
  std::map<std::vector<std::size_t>, double> alike;
  double count = 1;
  for (const auto& [group, own] : blocks_by_group) count *= ++alike[own];
  return count;
}

}  // namespace

Splits::Splits(std::span<const Subject> subjects, std::size_t simulations, Random random) : subjects_(subjects.size()) {
  std::vector<SubjectBlock> blocks = blocks_of(subjects);
  const double possible = count_splits(blocks);
  is_enumerated_ = possible <= static_cast<double>(simulations + 1);
  const std::size_t count = is_enumerated_ ? std::llround(possible) : simulations + 1;
  least_p_ = std::max(1 / static_cast<double>(count), std::isfinite(possible) ? count_mirrors(blocks) / possible : 0);
  groups_.resize(count * subjects_);
  // An odometer whose wheels are the blocks. Each comes round to where it began after all its arrangements.
  const std::vector<SubjectBlock> observed = blocks;
  for (std::size_t split = 0; split < count; ++split) {
    for (const SubjectBlock& block : blocks) {
      for (std::size_t k = 0; k < block.members.size(); ++k)
        groups_[split * subjects_ + block.members[k]] = block.groups[k];
    }
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      if (!is_enumerated_) {
        random.shuffle(blocks[b].groups);
        continue;
      }
      std::ranges::next_permutation(blocks[b].groups);
      if (blocks[b].groups != observed[b].groups) break;
    }
  }
}

}  // namespace stipple
