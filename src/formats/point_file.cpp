#include "formats/point_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace stipple {

bool drops(const Setting& options, std::string_view what) {
  if (!options.has("drop")) return false;
  const Names known{"missing", "outside", "empty"};
  bool listed = false;
  for (const Setting& item : options.at("drop").one_or_many()) listed |= known[item.choice(known)] == what;
  return listed;
}

std::string list_lines(const std::vector<int>& lines, std::string_view word) {
  const std::span<const int> first(lines.data(), std::min<std::size_t>(lines.size(), 5));
  return fmt::format("{}{} {}{}", word, lines.size() == 1 ? "" : "s", fmt::join(first, ", "),
                     lines.size() > first.size() ? ", ..." : "");
}

void refuse_unmet(const ListedValue& listed, const std::string& where) {
  listed.place.fail(
      fmt::format("no row of {} has `{}` under `{}`.", where, excerpt(listed.value), excerpt(listed.place.key)),
      suggest(listed.value, listed.others));
}

}  // namespace stipple
