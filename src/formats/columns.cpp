#include "formats/columns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/names.hpp"

namespace stipple {
namespace {

bool names_one_of(std::string_view name, std::initializer_list<std::string_view> things) {
  static const Names endings{"",   "id",    "name",     "number", "num",      "nb",
                             "no", "index", "location", "file",   "filename", "tag"};
  const std::string bare = bare_name(name);
  return std::ranges::any_of(things, [&](std::string_view thing) {
    return bare.starts_with(thing) && index_of(endings, bare.substr(thing.size())) >= 0;
  });
}

}  // namespace

std::optional<std::size_t> find_column(const Names& header, std::string_view name) {
  if (std::ranges::count(header, name) == 1) return index_of(header, name);
  const std::string wanted = lower_case(trim(name));
  const auto same = [&](const std::string& column) { return lower_case(column) == wanted; };
  if (std::ranges::count_if(header, same) == 1) return std::ranges::find_if(header, same) - header.begin();
  const auto is_like = [key = name_key(name, Likeness::similar)](const std::string& column) {
    return name_key(column, Likeness::similar) == key;
  };
  const auto number = parse_number(name);
  if (!number && std::ranges::count_if(header, is_like) == 1)
    return std::ranges::find_if(header, is_like) - header.begin();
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
  return names_one_of(name, {"image", "img", "sample", "fov", "roi", "slide", "core", "library", "specimen", "plot",
                             "pattern", "file"});
}

bool names_sources(std::string_view name, bool within_images) {
  // Cases and sites may also share one plane with their controls and neighbours.
  return names_one_of(name, {"patient", "subject", "donor", "participant", "mouse", "batch", "section", "slice",
                             "acquisition", "origident"}) ||
         (within_images && names_one_of(name, {"case", "pt", "pid", "animal", "site", "well", "tma", "experiment"}));
}

}  // namespace stipple
