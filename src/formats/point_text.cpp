#include "formats/point_text.hpp"

#include <fmt/format.h>

#include "formats/geojson.hpp"
#include "formats/ripley_file.hpp"
#include "formats/text_stream.hpp"
#include "formats/text_table.hpp"
#include "formats/wkt_table.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/limits.hpp"

namespace stipple {

namespace {

void note_decoding(const DecodedText& decoded, const std::string& file, PointFile& result) {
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
}

std::optional<PointFile> parse_other_than_table(const std::string& text, const std::string& file,
                                                const Setting& options) {
  if (auto ripley = parse_ripley_file(text, file)) {
    for (const char* key : {"x", "y", "type", "radius", "marks", "by", "filter"}) {
      if (options.has(key))
        options.at(key).fail(file + " is in Ripley's format, which has no columns to name.",
                             fmt::format("Remove `{}`.", key));
    }
    return ripley;
  }
  if (starts_like_geojson(text)) return parse_geojson_points(text, file, options);
  return has_points_as_wkt(text, options) ? std::optional(parse_wkt_points(text, file, options)) : std::nullopt;
}

std::vector<PointFile> parse_whole(const DecodedText& decoded, const std::string& file,
                                   std::span<const Setting> variants, const Reading& reading) {
  std::vector<PointFile> results;
  for (const Setting& options : variants) {
    std::optional<PointFile> own = parse_other_than_table(decoded.text, file, options);
    if (!own) break;
    results.push_back(std::move(*own));
  }
  if (results.empty()) results = read_text_table({decoded.text}, file, variants, reading);
  for (PointFile& result : results) note_decoding(decoded, file, result);
  return results;
}

/// Enough to find a table's format in. False if the file has no more than that.
bool read_head(TextStream& stream, std::size_t block, std::string& head) {
  constexpr std::size_t lines = 1000;
  while (head.size() < 2 * block || (count_byte(head, '\n') < lines && std::ssize(head) < limits::row_bytes)) {
    if (!stream.append(head, block)) return false;
  }
  return true;
}

/// Counts the lines of a file whose head foretells too many, which is far quicker than reading its points.
void check_length(const TextStream& head, const std::function<TextStream()>& open, const std::string& file,
                  const Setting& options) {
  const bool is_one_pattern = !options.has("filter") && (!options.has("by") || options.at("by").scalar == "none");
  const std::int64_t most = is_one_pattern ? limits::points + 1000 : limits::lines;
  if (static_cast<double>(head.lines()) < 0.8 * head.share() * static_cast<double>(most)) return;
  TextStream stream = open();
  for (std::string text; stream.append(text, 1 << 20); text.clear()) {
    if (stream.lines() > most)
      throw InputError(
          fmt::format("{}: the `file` has more rows than the limit of {} points in one pattern.\nSplit it into images "
                      "with `by`, or keep fewer rows with `filter`.",
                      file, limits::points));
  }
}

/// Nothing if the file is short, or is no table.
std::optional<std::vector<PointFile>> stream_table(const std::filesystem::path& path, const std::string& file,
                                                   std::span<const Setting> variants, Reading reading,
                                                   std::optional<Stray> stray) {
  std::optional<TextStream> stream(std::in_place, path, file, stray);
  std::string head;
  if (!read_head(*stream, reading.block, head) || starts_like_ripley_file(head) || starts_like_geojson(head) ||
      has_points_as_wkt(head, variants[0]))
    return std::nullopt;
  check_length(*stream, [&] { return TextStream(path, file, stray); }, file, variants[0]);
  bool is_after_head = true;
  const auto open_rest = [&]() -> MoreLines {
    if (std::string again; !std::exchange(is_after_head, false))
      read_head(stream.emplace(path, file, stray), reading.block, again);
    return [&](std::string& text) { return stream->append(text, reading.block); };
  };
  reading.progress = [&, report = reading.progress](double) { report(stream->share()); };
  std::vector<PointFile> results = read_text_table({head, open_rest}, file, variants, reading);
  for (PointFile& result : results) note_decoding(stream->facts(), file, result);
  return results;
}

}  // namespace

PointFile parse_point_file(const std::string& bytes, const std::string& file, const Setting& options) {
  return std::move(parse_whole(decode_text(bytes, file, limits::data_bytes), file, {&options, 1}, {})[0]);
}

std::vector<PointFile> read_point_text(const std::filesystem::path& path, const std::string& file,
                                       std::span<const Setting> variants, const Reading& reading) {
  std::optional<std::vector<PointFile>> results;
  // A small file may unpack to a large one.
  if (const FileFacts facts = FileFacts::of(path);
      facts.kind == FileFacts::Kind::regular && std::cmp_greater(facts.stamp.size, reading.block / 16)) {
    try {
      results = stream_table(path, file, variants, reading, std::nullopt);
    } catch (const TextStream::NotUtf8&) {
      results = stream_table(path, file, variants, reading, TextStream::find_encoding(path, file));
    }
  }
  if (results) return std::move(*results);
  return parse_whole(decode_text(read_bytes(path, limits::data_bytes), file, limits::data_bytes), file, variants,
                     reading);
}

}  // namespace stipple
