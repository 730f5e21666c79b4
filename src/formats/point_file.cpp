#include "formats/point_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "formats/geojson.hpp"
#include "formats/ripley_file.hpp"
#include "formats/text_file.hpp"
#include "formats/wkt_table.hpp"
#include "support/limits.hpp"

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

PointFile parse_point_file(std::string bytes, const std::string& file, const Setting& options) {
  const DecodedText decoded = decode_text(std::move(bytes), file, limits::data_bytes);
  if (auto ripley = parse_ripley_file(decoded.text, file)) {
    for (const char* key : {"x", "y", "type", "radius", "marks", "by", "filter"}) {
      if (options.has(key))
        options.at(key).fail(file + " is in Ripley's format, which has no columns to name.",
                             fmt::format("Remove `{}`.", key));
    }
    return std::move(*ripley);
  }
  PointFile result = starts_like_geojson(decoded.text) ? parse_geojson_points(decoded.text, file, options)
                                                       : parse_any_table(decoded.text, file, options);
  if (!decoded.encoding.empty()) result.note += ", read as " + decoded.encoding;
  Names used = result.types;
  for (const PointGroup& group : result.groups) used.push_back(group.name);
  const auto has_accents = [](const std::string& name) {
    return std::ranges::any_of(name, [](unsigned char byte) { return byte >= 0x80; });
  };
  if (const auto name = std::ranges::find_if(used, has_accents);
      name != used.end() && decoded.encoding == mixed_encoding)
    result.warnings.push_back(
        fmt::format("{}: only some of its lines are in UTF-8, and the others were read as Windows-1252. See that names "
                    "such as `{}` are right, or save it all as UTF-8.",
                    file, excerpt(*name)));
  if (decoded.footer_line > 0)
    result.warnings.push_back(fmt::format(
        "{}:{}: the line starts with a NUL byte, so it and the rest were left out as a footer. If rows are missing, "
        "the file was not written to its end.",
        file, decoded.footer_line));
  return result;
}

}  // namespace stipple
