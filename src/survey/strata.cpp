#include "survey/strata.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <unordered_map>

namespace stipple {

std::size_t read_region(const Setting& name, const Names& region_names) {
  if (region_names.empty())
    name.fail(fmt::format("`{}` is no region, since the study has no `regions`.", excerpt(name.text())),
              "Define it like regions: {tumour: {around: {Tissue: Tumor}, radius: 30}}.");
  return name.choice(region_names);
}

Strata::Strata(const Setting& block, const Names& region_names, const Names& label_names) {
  const Setting* const given = block.find("strata");
  if (given == nullptr) return;
  if (given->is_list() || index_of(region_names, given->text()) >= 0) {
    given->names();
    for (const Setting& name : given->one_or_many()) regions.push_back(read_region(name, region_names));
  } else if (const int place = index_of(label_names, given->text()); place >= 0) {
    label = place;
  } else {
    given->fail(fmt::format("`{}` is no region, and simulated points have no columns.", excerpt(given->text())),
                "List some of the study's `regions`.");
  }
}

std::string Strata::key() const {
  return label ? fmt::format("label {}", *label) : fmt::format("{}", fmt::join(regions, ","));
}

const std::vector<std::uint32_t>& Strata::of(Survey& survey) const {
  return survey.keep<std::vector<std::uint32_t>>("strata " + key(), [&] {
    std::unordered_map<std::int64_t, std::uint32_t> numbers;
    std::vector<std::uint32_t> result;
    result.reserve(survey.pattern().size());
    for (const Point& point : survey.pattern()) {
      const auto covers = [&](std::size_t region) { return survey.site().regions()[region]->covers(point); };
      const std::int64_t value = label ? survey.marks()->labels.at(*label).at(point.row)
                                       : std::ranges::find_if(regions, covers) - regions.begin();
      result.push_back(numbers.try_emplace(value, numbers.size()).first->second);
    }
    return result;
  });
}

std::vector<std::vector<std::uint32_t>> Strata::split(Survey& survey, const std::vector<std::uint32_t>& points) const {
  if (!is_set()) return {points};
  const std::vector<std::uint32_t>& strata = of(survey);
  std::vector<std::vector<std::uint32_t>> parts;
  for (const std::uint32_t point : points) {
    if (parts.size() <= strata[point]) parts.resize(strata[point] + 1);
    parts[strata[point]].push_back(point);
  }
  return parts;
}

}  // namespace stipple
