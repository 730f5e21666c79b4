#include "load/sample_table.hpp"

#include <fmt/format.h>

#include "formats/cells.hpp"
#include "formats/gis.hpp"
#include "formats/rows.hpp"
#include "formats/table_format.hpp"
#include "formats/text_file.hpp"
#include "load/key_matching.hpp"
#include "support/files.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"

namespace stipple {
namespace {

struct SampleTable {
  std::string file;
  Names header;
  std::vector<Names> rows;  // as wide as the header
  std::vector<int> lines;
  char delimiter = ',';
};

std::string read_sample_text(const Setting& block, const Sources& sources) {
  const std::string& name = block.at("file").text();
  const std::filesystem::path path = sources.directory / name;
  if (!is_there(path))
    block.at("file").fail(fmt::format("there is no file {}.", path.lexically_normal().string()),
                          "Paths start at the study file's folder.");
  const std::optional<GisFile> gis = find_gis_file(path, block);
  if (gis && gis->format == GisFormat::workbook)
    return read_with_gis(name, "reading an Excel workbook",
                         [&](const GisModule& module) { return module.read_sheet(*gis); });
  std::string text = decode_text(read_bytes(path, limits::window_bytes), name, limits::window_bytes).text;
  return unquote_lines(text).value_or(text);
}

/// The header is the first row that names the key, with the delimiter that gives it the most columns. Without one it is
/// the first row, for the message.
RowReader find_sample_header(std::string_view text, const std::string& key) {
  constexpr int most_title_lines = 20;
  RowReader best(text, ',');
  std::tuple<bool, int, std::size_t> best_merit{false, -most_title_lines, 0};
  for (const char delimiter : {'\t', ';', ',', '|', ' '}) {
    for (RowReader rows(text, delimiter); rows.next() && rows.line() <= most_title_lines;) {
      if (rows.is_comment()) continue;
      const auto similar = [](std::string_view name) { return name_key(name, Likeness::similar); };
      const bool is_named = !parse_number(key) && std::ranges::count(rows.cells(), similar(key), similar) > 0;
      const bool has_key = !rows.has_broken_quote() && (is_named || (parse_number(key) && rows.cells().size() > 1));
      const bool is_spaced = delimiter == ' ';  // as a title is, and names may be
      if (is_spaced && (std::get<0>(best_merit) || !has_key)) break;
      if (const std::tuple merit{has_key, -rows.line(), rows.cells().size()}; merit > best_merit) {
        best_merit = merit;
        best = RowReader(text, delimiter);
      }
    }
  }
  while (best.next() && best.line() < -std::get<1>(best_merit)) {
  }
  return best;
}

/// Whether every row after the header has one cell more, as R's write.table gives them.
bool has_row_names(RowReader rows) {
  const std::size_t header = rows.written();
  std::size_t count = 0;
  for (; rows.next(); ++count) {
    if (rows.written() != header + 1) return false;
  }
  return count > 0;
}

SampleTable parse_sample_table(std::string_view text, const std::string& file, const std::string& key) {
  RowReader rows = find_sample_header(text, key);
  SampleTable table{file, {rows.cells().begin(), rows.cells().end()}};
  table.delimiter = rows.delimiter();
  const std::size_t written = rows.written();
  const auto refuse = [&](const std::string& problem, std::string_view remedy) {
    throw InputError(fmt::format("{}:{}: {}\n{}", file, rows.line(), problem, remedy));
  };
  if (table.header.empty())
    throw InputError(file + ": the table is empty.\nGive it a header, and a row for each pattern.");
  for (const std::string& name : table.header) {
    if (!name.empty() && std::ranges::count(table.header, name) > 1)
      refuse(fmt::format("several columns are called `{}`.", excerpt(name)), "Rename one.");
  }
  if (has_row_names(rows)) table.header.insert(table.header.begin(), "");
  while (rows.next()) {
    if (rows.is_comment() && rows.written() < table.header.size()) continue;
    if (rows.has_broken_quote()) refuse("a quote is not closed, or text follows it.", "Correct the row.");
    if (rows.cells().size() > std::max(table.header.size(), written))
      refuse(fmt::format("the row has {} cells, but the header has {}.", rows.cells().size(), table.header.size()),
             "Put quotes round a value that holds the separator.");
    table.rows.emplace_back(rows.cells().begin(), rows.cells().end()).resize(table.header.size());
    table.lines.push_back(rows.line());
  }
  return table;
}

/// The row of each pattern.
std::vector<std::size_t> match_rows(const SampleTable& table, const Setting& key,
                                    const std::vector<Observation>& patterns, bool is_exact, Names& warnings) {
  std::vector<std::size_t> columns;
  for (const Setting& name : key.one_or_many()) columns.push_back(require_column(table.header, name, table.file));
  Names keys;
  std::map<std::string, std::vector<std::size_t>> by_key;
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    Names parts(columns.size());
    std::ranges::transform(columns, parts.begin(), [&](std::size_t column) { return table.rows[row][column]; });
    std::vector<std::size_t>& own = by_key[join(parts, "_")];
    if (own.empty()) keys.push_back(join(parts, "_"));
    own.push_back(row);
  }
  std::vector<PatternName> names;
  for (const Observation& pattern : patterns) names.push_back({pattern.name, pattern.own_name});
  const KeyMatching matching(keys, columns.size(), names, is_exact);
  if (const auto [what, advice] = matching.lack(); !what.empty())
    key.fail(fmt::format("{} has no row for {}.", table.file, what),
             advice + "Add the row, correct `key`, or leave the pattern out with `filter`.");
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < patterns.size(); ++i) {
    const std::string& name = patterns[i].name;
    const std::vector<std::size_t>& own = by_key.at(matching.key_of(i));
    for (const std::size_t row : own) {
      if (table.rows[row] == table.rows[own[0]]) continue;
      throw InputError(
          fmt::format("{}:{}: the pattern `{}` has another row on line {}.\nKeep one, or correct `key`. "
                      "If images are numbered within patients, list both columns under `by`.",
                      table.file, table.lines[row], excerpt(name), table.lines[own[0]]));
    }
    rows.push_back(own[0]);
  }
  if (const std::string doubt = matching.doubt(); !doubt.empty()) warnings.push_back(table.file + ": " + doubt);
  return rows;
}

/// A column of numbers with decimal commas gets points, so that other programs read its exports as numbers.
void point_decimals(Names& values, char delimiter) {
  NumberReader numbers(DecimalMark::unknown, delimiter);
  const auto is_number = [&](const std::string& value) { return value.empty() || numbers.read(value, 1); };
  if (!std::ranges::all_of(values, is_number) || !numbers.is_sure_of_comma()) return;
  for (std::string& value : values) {
    std::ranges::replace(value, ',', '\0');
    std::erase_if(value, [](char c) { return c == '.' || c == '\''; });
    std::ranges::replace(value, '\0', '.');
  }
}

void add_table(const Setting& data, const DataSet& patterns, const Sources& sources, Samples& samples,
               Names& warnings) {
  const Setting& block = data.at("samples");
  const Setting& key = block.has("key") || !data.has("by") ? block.at("key") : data.at("by");
  const SampleTable table =
      parse_sample_table(read_sample_text(block, sources), block.at("file").text(), key.names().at(0));
  const std::vector<std::size_t> rows = match_rows(table, key, patterns.observations, has_exact_names(data), warnings);
  for (std::size_t column = 0; column < table.header.size(); ++column) {
    if (table.header[column].empty()) continue;
    samples.columns.push_back(table.header[column]);
    Names& values = samples.values.emplace_back();
    for (const std::size_t row : rows)
      values.push_back(is_missing(table.rows[row][column]) ? "" : table.rows[row][column]);
    point_decimals(values, table.delimiter);
  }
}

/// A column of the table stands in place of the points' column with its name.
void add_traits(const DataSet& patterns, Samples& samples) {
  std::map<std::string, Names> columns;
  for (std::size_t i = 0; i < patterns.observations.size(); ++i) {
    for (const auto& [column, value, other] : patterns.observations[i].traits) {
      columns.try_emplace(column, patterns.observations.size()).first->second[i] = value;
      if (!other.empty())
        samples.varying.try_emplace(column, fmt::format("`{}` has both `{}` and `{}`", excerpt(samples.patterns[i]),
                                                        excerpt(value), excerpt(other)));
    }
  }
  for (auto& [column, values] : columns) {
    if (samples.varying.contains(column) || std::ranges::count(samples.columns, lower_case(column), lower_case) > 0)
      continue;
    samples.columns.push_back(column);
    if (const auto own = find_column(patterns.columns, column); own && patterns.orders.contains(patterns.columns[*own]))
      samples.orders[column] = patterns.orders.at(patterns.columns[*own]);
    point_decimals(values, ',');
    samples.values.push_back(std::move(values));
  }
}

}  // namespace

Samples read_samples(const Setting& data, const DataSet& patterns, const Sources& sources, Names& warnings) {
  Samples samples{.point_columns = patterns.columns, .has_exact_names = has_exact_names(data)};
  for (const Observation& observation : patterns.observations) samples.patterns.push_back(observation.name);
  const Setting* const block = data.find("samples");
  if (block != nullptr && (block->has("key") || block->has("file") || !block->has("columns")))
    add_table(data, patterns, sources, samples, warnings);
  add_traits(patterns, samples);
  if (block != nullptr && block->has("columns")) {
    for (const Setting& name : block->at("columns").one_or_many()) samples.column(name);
  }
  if (const Setting* levels = block != nullptr ? block->find("levels") : nullptr) {
    levels->allow(samples.columns);
    for (const Setting& order : levels->items) samples.orders[order.key] = order.names();
  }
  return samples;
}

}  // namespace stipple
