#include "study/samples.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/names.hpp"
#include "support/numbers.hpp"

namespace stipple {

std::size_t Samples::place_of(const Setting& name) const {
  auto found = std::ranges::find(columns, name.text());
  if (found == columns.end()) found = std::ranges::find(columns, lower_case(name.text()), lower_case);
  if (found != columns.end()) return found - columns.begin();
  if (const int like = find_name(columns, name.text(), Likeness::similar); like >= 0) return like;
  if (const auto example = varying.find(name.text()); example != varying.end()) {
    name.fail(fmt::format("`{}` must have one value in each pattern, but {}.", excerpt(name.text()), example->second),
              "Add it to `by` under `data`, or name a column that describes whole patterns.");
  }
  Names known = columns;
  for (const std::string& other : point_columns) {
    if (index_of(known, other) < 0) known.push_back(other);
  }
  name.fail(fmt::format("neither `samples` nor the points have a column `{}`.", excerpt(name.text())),
            (known.empty() ? "" : suggest(name.text(), known) + " ") +
                "A table with a row for each pattern goes under `data`, as `samples: {file: images.csv, key: image}`.");
}

}  // namespace stipple
