#include "plot/rendering.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "plot/escape.hpp"

namespace stipple {
namespace {

using Style = Heading::Style;

/// A number and its companion, to the same decimal place: where the companion has two or three digits.
std::string pair_text(const Cell& cell, Style style) {
  if (std::isnan(cell.value) || std::isnan(cell.second)) return short_number(cell.value);
  std::string first = short_number(cell.value);
  std::string second = short_number(cell.second);
  if (cell.second > 1e-7 && cell.second < 1e7) {
    const int decimals =
        std::max(0, (style == Style::with_sd ? 2 : 1) - static_cast<int>(std::floor(std::log10(cell.second))));
    first = fmt::format("{:.{}f}", cell.value, decimals);
    second = fmt::format("{:.{}f}", cell.second, decimals);
  }
  if (first.starts_with('-') && first.find_first_not_of("-0.") == std::string::npos) first.erase(0, 1);
  return style == Style::with_sd ? first + " (" + second + ")" : first + " ± " + second;
}

/// The heading, then the rows, as they are shown. In print, a negative number has a minus sign and not a hyphen.
std::vector<Names> shown(const Table& table, std::string (*escape)(std::string_view), bool in_print = false) {
  std::vector<Names> lines(1);
  for (const Heading& heading : table.headings)
    lines[0].push_back(escape(heading.name + (heading.style == Style::with_sd ? " (sd)" : "")));
  for (const std::vector<Cell>& row : table.rows) {
    Names& line = lines.emplace_back();
    for (std::size_t k = 0; k < row.size(); ++k) {
      const Style style = table.headings[k].style;
      const bool whole = style == Style::count && !std::isnan(row[k].value);
      std::string text = style == Style::text ? row[k].text
                         : whole              ? fmt::format("{:.0f}", row[k].value)
                                              : pair_text(row[k], style);
      if (in_print && style != Style::text && text.starts_with('-')) text.replace(0, 1, "−");
      line.push_back(escape(text));
    }
  }
  return lines;
}

std::string printable(std::string_view text) {
  std::string result(text);
  std::ranges::replace_if(result, [](unsigned char c) { return c < 0x20 || c == 0x7F; }, ' ');
  return result;
}

std::string as_text(const Table& table) {
  const std::vector<Names> lines = shown(table, printable);
  std::vector<std::size_t> widths(table.headings.size());
  for (const Names& line : lines) {
    for (std::size_t k = 0; k < line.size(); ++k) widths[k] = std::max(widths[k], display_width(line[k]));
  }
  std::string out = printable(table.title) + "\n";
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
  Names rule;
  for (const Heading& heading : table.headings) rule.emplace_back(heading.style == Style::text ? "---" : "---:");
  lines.insert(lines.begin() + 1, rule);
  std::string out = "### " + escape_markdown(table.title) + "\n\n";
  for (const Names& line : lines) out += "| " + join(line, " | ") + " |\n";
  for (const std::string& note : table.notes) out += "\n" + escape_markdown(note) + "\n";
  return out;
}

/// A float cannot break across pages, so a long table becomes several. A wide one reaches into both margins alike.
std::string as_latex(const Table& table) {
  constexpr std::size_t rows_in_float = 45;
  const std::vector<Names> lines = shown(table, escape_latex, true);
  std::string alignment;
  for (const Heading& heading : table.headings) alignment += heading.style == Style::text ? 'l' : 'r';
  std::string notes = join(table.notes, " ");
  std::erase(notes, '`');
  std::string out;
  for (std::size_t first = 1; first == 1 || first < lines.size(); first += rows_in_float) {
    out += "\\begin{table}[htbp]\n\\footnotesize\\setlength{\\tabcolsep}{4pt}\n";
    out += "\\caption{" + escape_latex(table.title + (first == 1 ? ". " + notes : ", continued.")) + "}\n";
    out += "\\medskip\\makebox[\\linewidth]{\\begin{tabular}{" + alignment + "}\n\\hline\n";
    out += join(lines[0], " & ") + " \\\\\n\\hline\n";
    for (std::size_t i = first; i < std::min(first + rows_in_float, lines.size()); ++i)
      out += join(lines[i], " & ") + " \\\\\n";
    out += "\\hline\n\\end{tabular}}\n\\end{table}\n";
  }
  return out;
}

std::string as_html(const Table& table) {
  const std::vector<Names> lines = shown(table, escape_xml, true);
  std::string out = "<h3>" + escape_xml(table.title) + "</h3>\n<div class=\"wide\" tabindex=\"0\"><table>\n";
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
