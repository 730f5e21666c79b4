#include "process/mark_laws.hpp"

#include <fmt/format.h>

#include "support/limits.hpp"

namespace stipple {

Names read_mark_names(const Setting& place, Names names) {
  if (std::ssize(names) > limits::marks)
    place.fail(fmt::format("there are more `marks` than the limit of {}.", limits::marks), "Keep those that you use.");
  for (const std::string& name : names) {
    if (index_of({"x", "y", "type", "radius", "scenario", "replicate", "pattern"}, name) >= 0)
      place.fail(fmt::format("`{}` cannot name a mark, since exported points have such a column.", name),
                 "Rename it. A table's column can also be given by its number.");
  }
  return names;
}

MarkLaws::MarkLaws(const Setting& setting) {
  if (!setting.is_mapping() || setting.items.empty())
    setting.fail("`marks` must give a law for each name.", "Write it like {size: {name: gamma, mean: 10, shape: 2}}.");
  for (const Setting& item : setting.items) names_.push_back(item.key);
  std::ranges::sort(names_);  // the order of a mapping means nothing
  read_mark_names(setting, names_);
  for (const std::string& name : names_) {
    const Setting& law = setting.at(name);
    if (law.at("name").choice({"normal", "constant", "uniform", "gamma"}) > 0) {
      laws_.push_back({Law::read(law)});
      continue;
    }
    law.allow({"name", "mean", "sd"});
    laws_.push_back({.mean = law.at("mean").number(), .sd = law.at("sd").positive()});
  }
}

Marks MarkLaws::draw(Pattern& pattern, const Stream& stream) const {
  Marks marks{laws_.size(), std::vector<double>(laws_.size() * pattern.size())};
  for (std::size_t k = 0; k < laws_.size(); ++k) {
    const Own& law = laws_[k];
    Random random = stream.branch("mark " + names_[k]).open();
    for (std::uint32_t i = 0; i < pattern.size(); ++i) {
      pattern[i].row = i;
      marks.values[i * marks.width + k] =
          law.positive ? law.positive->draw(random) : law.mean + law.sd * random.normal();
    }
  }
  return marks;
}

}  // namespace stipple
