#include "input/columns.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stipple {

std::optional<std::size_t> find_column(const Names& header, std::string_view name) {
  if (std::ranges::count(header, name) == 1) return index_of(header, name);
  const std::string wanted = lower_case(trim(name));
  const auto same = [&](const std::string& column) { return lower_case(column) == wanted; };
  if (std::ranges::count_if(header, same) == 1) return std::ranges::find_if(header, same) - header.begin();
  const auto number = parse_number(name);
  if (number && *number >= 1 && *number <= static_cast<double>(header.size()) &&
      std::to_string(static_cast<int>(*number)) == name) {
    return static_cast<std::size_t>(*number) - 1;
  }
  return std::nullopt;
}

std::size_t require_column(const Names& header, const Setting& name, const std::string& file) {
  if (const auto column = find_column(header, name.text())) return *column;
  if (std::ranges::count(header, name.scalar) > 1)
    name.fail(fmt::format("{} has several columns `{}`.", file, excerpt(name.scalar)),
              "Give the column's number, counting from 1.");
  name.fail(fmt::format("{} has no column `{}`.", file, excerpt(name.scalar)), suggest(name.scalar, header));
}

bool names_no_column(const Names& header, const Setting& name) {
  return name.is_scalar() && name.scalar == "none" && !find_column(header, "none");
}

std::string bare_name(std::string_view name) {
  std::string bare = lower_case(name);
  std::erase_if(bare, [](unsigned char c) { return c < 0x80 && std::isalnum(c) == 0; });
  return bare;
}

bool names_images(std::string_view name) {
  static const Names things{"image", "img",     "sample",   "fov",  "roi",     "slide",
                            "core",  "library", "specimen", "plot", "pattern", "file"};
  static const Names endings{"",   "id",    "name",     "number", "num",      "nb",
                             "no", "index", "location", "file",   "filename", "tag"};
  const std::string bare = bare_name(name);
  return std::ranges::any_of(things, [&](const std::string& thing) {
    return bare.starts_with(thing) && index_of(endings, bare.substr(thing.size())) >= 0;
  });
}

}  // namespace stipple
