#include "analyses/design.hpp"

#include <fmt/format.h>

#include <set>

#include "analyses/subject_columns.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"

namespace stipple {
namespace {

/// Gives each value the spelling of its level.
Names read_levels(const Setting& block, const Names& order, Names& values) {
  const Setting& column = block.at("group");
  const std::set<std::string> distinct(values.begin(), values.end());
  Names present(distinct.upper_bound(""), distinct.end());
  if (std::ranges::all_of(present, [](const std::string& value) { return parse_number(value).has_value(); }))
    std::ranges::stable_sort(present, {}, [](const std::string& value) { return parse_number(value); });
  const auto place_in_order = [&](const std::string& value) { return static_cast<unsigned>(find_name(order, value)); };
  std::ranges::stable_sort(present, {}, place_in_order);
  const Setting* const given = block.find("levels");
  const Names levels = given != nullptr ? given->names() : present;
  std::map<std::string, std::string> spellings;
  for (const std::string& level : levels) {
    const int found = find_name(present, level);
    if (found < 0)
      block.at("levels").fail(fmt::format("no pattern has `{}` under `{}`.", excerpt(level), excerpt(column.text())),
                              suggest(level, present));
    if (!spellings.emplace(present[found], level).second)
      block.at("levels").fail(fmt::format("`levels` names the group `{}` twice.", excerpt(present[found])),
                              "Remove the repeat.");
  }
  for (std::string& value : values) value = spellings.contains(value) ? spellings.at(value) : value;
  if (given != nullptr && levels.size() < 2)
    given->fail("`levels` needs two or more groups.", "List them, with the reference first.");
  if (levels.size() < 2)
    column.fail(fmt::format("`{}` does not tell the patterns apart.", excerpt(column.text())),
                "Name a column with two or more values.");
  if (std::ssize(levels) > limits::groups) {
    block.near("levels").fail(
        fmt::format("`{}` gives {} groups; the limit is {}.", excerpt(column.text()), levels.size(), limits::groups),
        "Choose some with `levels`. A column of numbers goes under `predictor`.");
  }
  return levels;
}

class DesignReader {
 public:
  DesignReader(const Setting& block, const Samples& samples) : block_(block), samples_(samples) {
    for (const char* key : {"group", "subject", "blocks"}) {
      if (!block.has(key)) continue;
      Names& own = columns_[key] = samples.column(block.at(key));
      if (samples.has_exact_names) continue;
      Twins twins(own, block.at(key).text());
      own = std::move(twins.spellings);
      if (warnings_.empty() || twins.warnings.empty() || warnings_.back() != twins.warnings.back())
        append(warnings_, twins.warnings);
    }
  }

  Design read() {
    Names& groups = columns_.try_emplace("group", samples_.patterns.size(), "all").first->second;
    Design design{.groups = block_.has("group") ? read_levels(block_, stated_order(), groups) : Names{"all"},
                  .subject_of = std::vector(groups.size(), -1),
                  .warnings = warnings_};
    for (std::size_t pattern = 0; pattern < groups.size(); ++pattern) {
      if (groups[pattern].empty() && !block_.has("levels"))
        refuse_missing("group", pattern, "Fill it in, or list the groups to compare under `levels`.");
      design.ungrouped += groups[pattern].empty() ? 1 : 0;
      if (const int group = index_of(design.groups, groups[pattern]); group >= 0) place(pattern, group);
    }
    std::map<std::string, std::vector<int>> groups_of_blocks;
    for (const auto& [name, person] : people_) {
      for (const auto& [group, patterns] : person.patterns) groups_of_blocks[person.block].push_back(group);
    }
    for (const auto& [name, person] : people_) {
      const auto own = groups_of_blocks.find(person.block);
      if (person.patterns.size() > 1 && (!block_.has("blocks") || own->second.size() > person.patterns.size()))
        refuse_shared(name, person, design.groups);
      for (const auto& [group, patterns] : person.patterns) {
        for (const std::size_t pattern : patterns)
          design.subject_of[pattern] = static_cast<int>(design.subjects.size());
        std::string shown = block_.has("subject") ? name : samples_.patterns[patterns[0]];
        if (person.patterns.size() > 1) shown += " (" + design.groups[group] + ")";
        while (!shown_.insert(shown).second) shown += "'";  // two files may give their patterns one name
        design.subject_names.push_back(shown);
        design.subjects.push_back({static_cast<std::uint16_t>(group),
                                   static_cast<std::uint32_t>(std::distance(groups_of_blocks.begin(), own))});
      }
    }
    const auto is_mixed = [](const auto& entry) {
      return std::ranges::min(entry.second) < std::ranges::max(entry.second);
    };
    if (block_.has("group") && std::ranges::none_of(groups_of_blocks, is_mixed))
      block_.at("blocks").fail("no block holds two groups, so there is nothing to permute.",
                               "Remove `blocks`, or name a column that cuts across the groups.");
    design.is_paired = block_.has("blocks") && design.groups.size() == 2 &&
                       std::ranges::all_of(groups_of_blocks, [](const auto& entry) {
                         return std::set(entry.second.begin(), entry.second.end()).size() == entry.second.size();
                       });
    return design;
  }

 private:
  struct Person {
    std::string block;
    std::map<int, std::vector<std::size_t>> patterns;  // by group
  };

  Names stated_order() const {
    const auto order = samples_.orders.find(samples_.columns[samples_.place_of(block_.at("group"))]);
    return order != samples_.orders.end() ? order->second : Names{};
  }

  [[noreturn]] void refuse_missing(const char* key, std::size_t pattern, std::string_view remedy) const {
    block_.at(key).fail(fmt::format("the pattern `{}` has no value under `{}`.", excerpt(samples_.patterns[pattern]),
                                    excerpt(block_.at(key).text())),
                        remedy);
  }

  [[noreturn]] void refuse_shared(const std::string& name, const Person& person, const Names& groups) const {
    block_.near("subject").fail(
        fmt::format("the subject `{}` has patterns in both `{}` and `{}`.", excerpt(name),
                    excerpt(groups[person.patterns.begin()->first]), excerpt(groups[person.patterns.rbegin()->first])),
        fmt::format("For a paired design, write `blocks: {}`. If they are two subjects, give them two names.",
                    excerpt(block_.near("subject").text())));
  }

  std::string value(const char* key, std::size_t pattern, const std::string& otherwise) const {
    if (!block_.has(key)) return otherwise;
    const std::string& text = columns_.at(key)[pattern];
    if (text.empty()) refuse_missing(key, pattern, "Fill it in, or leave the pattern out with `filter`.");
    return text;
  }

  void place(std::size_t pattern, int group) {
    const std::string name = value("subject", pattern, fmt::format("{}\n{}", samples_.patterns[pattern], pattern));
    const std::string block = value("blocks", pattern, "");
    Person& person = people_.try_emplace(name, Person{block}).first->second;
    if (person.block != block) {
      block_.at("blocks").fail(fmt::format("the subject `{}` has patterns in the blocks `{}` and `{}`.", excerpt(name),
                                           excerpt(person.block), excerpt(block)),
                               "Subjects are permuted whole, so name a column that has one value for each.");
    }
    person.patterns[group].push_back(pattern);
  }

  const Setting& block_;
  const Samples& samples_;
  std::map<std::string, Names> columns_;  // by key, with their twins joined
  Names warnings_;
  std::map<std::string, Person> people_;
  std::set<std::string> shown_;
};

}  // namespace

Design read_design(const Setting& block, const Samples& samples) {
  Design design = DesignReader(block, samples).read();
  add_subject_columns(block, samples, design);
  return design;
}

}  // namespace stipple
