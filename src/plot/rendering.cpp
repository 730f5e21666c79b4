#include "plot/rendering.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "plot/escape.hpp"
#include "plot/latex.hpp"
#include "plot/table_text.hpp"

namespace stipple {
namespace {

using Style = Heading::Style;

/// The heading, then the rows, as they are shown.
std::vector<Names> shown(const Table& table, std::string (*escape)(std::string_view), bool in_print = false) {
  std::vector<Names> lines(1);
  for (const Heading& heading : table.headings) lines[0].push_back(escape(shown_heading(heading)));
  for (const std::vector<ShownCell>& row : shown_cells(table, in_print)) {
    Names& line = lines.emplace_back();
    for (const ShownCell& cell : row) line.push_back(escape(cell.joined()));
  }
  return lines;
}

std::string printable(std::string_view text) {
  std::string result(text);
  std::ranges::replace_if(result, [](unsigned char c) { return c < 0x20 || c == 0x7F; }, ' ');
  return result;
}

/// Each group's name in a rule over its columns, of which it widens the first if it must.
std::string group_line(const Table& table, std::vector<std::size_t>& widths) {
  std::string line;
  for (const auto [first, count] : column_runs(table.headings)) {
    const std::string name = printable(table.headings[first].group);
    std::size_t room = 2 * (count - 1);
    for (std::size_t k = first; k < first + count; ++k) room += widths[k];
    widths[first] += std::max(room, display_width(name)) - room;
    const std::size_t spare = std::max(room, display_width(name)) - display_width(name);
    line += "  " + (name.empty() || spare < 4
                        ? std::string(spare, ' ') + name
                        : std::string(spare / 2 - 1, '-') + " " + name + " " + std::string(spare - spare / 2 - 1, '-'));
  }
  return line + "\n";
}

std::string as_text(const Table& table) {
  const std::vector<Names> lines = shown(table, printable);
  std::vector<std::size_t> widths(table.headings.size());
  for (const Names& line : lines) {
    for (std::size_t k = 0; k < line.size(); ++k) widths[k] = std::max(widths[k], display_width(line[k]));
  }
  std::string out = printable(table.title) + "\n" + (has_groups(table) ? group_line(table, widths) : "");
  for (const Names& line : lines) {
    std::string text;
    for (std::size_t k = 0; k < line.size(); ++k) {
      const std::string padding(widths[k] - display_width(line[k]), ' ');
      text += "  " + (table.headings[k].style == Style::text ? line[k] + padding : padding + line[k]);
    }
    out += text.substr(0, text.find_last_not_of(' ') + 1) + "\n";
  }
  for (const std::string& note : table.notes) out += printable(note) + "\n";
  return out;
}

std::string as_markdown(const Table& table) {
  std::vector<Names> lines = shown(table, escape_markdown);
  for (std::size_t k = 0; k < table.headings.size(); ++k) {
    if (!table.headings[k].group.empty()) lines[0][k].insert(0, escape_markdown(table.headings[k].group) + ": ");
  }
  Names rule;
  for (const Heading& heading : table.headings) rule.emplace_back(heading.style == Style::text ? "---" : "---:");
  lines.insert(lines.begin() + 1, rule);
  std::string out = "### " + escape_markdown(table.title) + "\n\n";
  for (const Names& line : lines) out += "| " + join(line, " | ") + " |\n";
  for (const std::string& note : table.notes) out += "\n" + escape_markdown(note) + "\n";
  return out;
}

std::string as_html(const Table& table) {
  const std::vector<Names> lines = shown(table, escape_xml, true);
  std::string out = "<h3>" + escape_xml(table.title) + "</h3>\n<div class=\"wide\" tabindex=\"0\"><table>\n";
  if (has_groups(table)) {
    out += "<tr>";
    for (const auto [first, count] : column_runs(table.headings))
      out += fmt::format("<th colspan=\"{}\" class=\"g\">{}</th>", count, escape_xml(table.headings[first].group));
    out += "</tr>\n";
  }
  for (std::size_t i = 0; i < lines.size(); ++i) {
    out += "<tr>";
    for (std::size_t k = 0; k < lines[i].size(); ++k) {
      out += fmt::format("<{0}{1}>{2}</{0}>", i == 0 ? "th" : "td",
                         table.headings[k].style == Style::text ? "" : " class=\"n\"", lines[i][k]);
    }
    out += "</tr>\n";
  }
  return out + "</table></div>\n<p class=\"note\">" + prose_html(join(table.notes, " ")) + "</p>\n";
}

/// A heading's one or two columns.
Names csv_columns(const Heading& heading) {
  std::string name = heading.name;
  std::ranges::replace(name, ' ', '_');
  if (!heading.column.empty()) name = heading.column;
  if (heading.style == Style::measured) return {name, name + "_se"};
  if (heading.style == Style::with_sd) return {name, name == "mean" ? "sd" : name + "_sd"};
  if (heading.style == Style::with_error) return {name, name == "estimate" ? "std_error" : name + "_se"};
  return {name};
}

std::string as_csv(const std::vector<Table>& tables) {
  Names own{"table"};
  for (const Table& table : tables) {
    for (const Heading& heading : table.headings) append(own, heading.is_variable ? Names{} : csv_columns(heading));
  }
  Names header{"table"};
  std::vector<Names> lines;
  for (const Table& table : tables) {
    for (const std::vector<Cell>& row : table.rows) {
      Names& line = lines.emplace_back(Names{table.kind});
      for (std::size_t k = 0; k < row.size(); ++k) {
        const Heading& heading = table.headings[k];
        const Names columns = heading.is_variable ? Names{variable_column(heading.name, own)} : csv_columns(heading);
        for (std::size_t c = 0; c < columns.size(); ++c) {
          if (index_of(header, columns[c]) < 0) header.push_back(columns[c]);
          line.resize(header.size());
          line[index_of(header, columns[c])] = heading.style == Style::text
                                                   ? escape_csv(row[k].text)
                                                   : csv_number(c == 0 ? row[k].value : row[k].second);
        }
      }
    }
  }
  std::ranges::transform(header, header.begin(), escape_csv);
  std::string out = join(header, ",") + "\n";
  for (Names& line : lines) {
    line.resize(header.size());
    out += join(line, ",") + "\n";
  }
  return out;
}

}  // namespace

std::string short_number(double value) {
  if (std::isnan(value)) return "–";
  return std::abs(value) >= 1e4 && std::abs(value) < 1e9 ? fmt::format("{:.0f}", value) : fmt::format("{:.4g}", value);
}

void Table::shorten(std::size_t most, const std::string& remedy) {
  if (rows.size() <= most) return;
  notes.insert(notes.begin(),
               fmt::format("{} {} left out; {}", counted(static_cast<std::int64_t>(rows.size() - most), "row"),
                           rows.size() > most + 1 ? "are" : "is", remedy));
  rows.resize(most);
}

std::string render(const std::vector<Table>& tables, Format format) {
  if (format == Format::csv) return as_csv(tables);
  const std::array writers{as_text, as_text, as_markdown, as_latex, as_html};
  Names parts;
  for (const Table& table : tables) parts.push_back(writers.at(static_cast<std::size_t>(format))(table));
  return join(parts, "\n");
}

}  // namespace stipple
