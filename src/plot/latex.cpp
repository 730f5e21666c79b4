#include "plot/latex.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <span>

#include "plot/escape.hpp"
#include "plot/lettering.hpp"
#include "plot/table_text.hpp"

namespace stipple {
namespace {

using Style = Heading::Style;
using Columns = std::vector<std::size_t>;

/// Widths are in digits. The text of the standard classes holds 77 or more of them at this size.
constexpr double page_digits = 73;
constexpr double column_gap = 1.9;

double digits_in(std::string_view text) { return text_width(text) / text_width("0"); }

/// Turns each 1.2e-5 into 1.2 times a power of ten.
std::string number_in_latex(std::string_view text) {
  const std::size_t at = text.find('e');
  if (at == std::string_view::npos) return escape_latex(text);
  const std::size_t end = std::min(text.find_first_not_of("+-0123456789", at + 1), text.size());
  return fmt::format("{}${{\\times}}10^{{{}}}${}", escape_latex(text.substr(0, at)),
                     std::stoi(std::string(text.substr(at + 1, end - at - 1))), number_in_latex(text.substr(end)));
}

/// A float cannot break across pages, so a long table becomes several. One that is to fit the page first puts its
/// errors under their values, and then shares its groups of columns out among floats. Any other reaches into both
/// margins alike.
class LatexTable {
 public:
  explicit LatexTable(const Table& table) : table_(table), cells_(shown_cells(table, true)) {
    for (std::size_t k = 0; k < table.headings.size(); ++k) {
      const Heading& heading = table.headings[k];
      headings_.push_back(heading.is_variable ? with_greek(heading.name) : shown_heading(heading));
      for (std::vector<ShownCell>& row : cells_) {
        if (heading.name == "parameter" && !heading.is_variable) row[k].first = with_greek(row[k].first);
      }
      // The scenario and its truth say what a row is, and so stand in every float.
      (heading.is_variable || heading.column == "truth" || !table.fits_page ? leading_ : others_).push_back(k);
    }
    longest_text_ =
        table.fits_page ? 0.5 * page_digits / static_cast<double>(std::max<std::size_t>(leading_.size(), 2)) : infinity;
    is_stacked_ = table.fits_page && width_with(others_) > page_digits;
  }

  std::string text() const {
    const std::size_t rows_in_float = !table_.fits_page ? 45 : is_stacked_ || wraps() ? 16 : 32;
    const std::size_t floats = std::max<std::size_t>((cells_.size() + rows_in_float - 1) / rows_in_float, 1);
    std::string out;
    for (const Columns& columns : shares()) {
      for (std::size_t k = 0; k < floats; ++k) {
        const auto end = [&](std::size_t number) {
          return table_.fits_page ? number * cells_.size() / floats : std::min(number * rows_in_float, cells_.size());
        };
        out += one_float(joined_to_leading(columns), end(k), end(k + 1), out.empty());
      }
    }
    return out;
  }

 private:
  Columns joined_to_leading(const Columns& columns) const {
    Columns all = leading_;
    append(all, columns);
    return all;
  }

  /// A heading of several words goes on two lines where the table is short of room.
  Names heading_lines(std::size_t k) const {
    const std::size_t space = headings_[k].rfind(' ');
    if (!is_stacked_ || space == std::string::npos) return {headings_[k]};
    return {headings_[k].substr(0, space), headings_[k].substr(space + 1)};
  }

  double natural_width(std::size_t k) const {
    double width = widest(heading_lines(k)) / text_width("0");
    for (const std::vector<ShownCell>& row : cells_) {
      for (const std::string& line : is_stacked_ ? Names{row[k].first, row[k].second} : Names{row[k].joined()})
        width = std::max(width, digits_in(line) + (table_.headings[k].style != Style::text
                                                       ? 2.5 * static_cast<double>(std::ranges::count(line, 'e'))
                                                       : 0));
    }
    return width;
  }
  bool is_wrapped(std::size_t k) const {
    return table_.headings[k].style == Style::text && natural_width(k) > longest_text_;
  }
  bool wraps() const {
    return std::ranges::any_of(leading_, [&](std::size_t k) { return is_wrapped(k); });
  }

  std::vector<Heading> headings_of(const Columns& columns) const {
    std::vector<Heading> headings;
    for (const std::size_t k : columns) headings.push_back(table_.headings[k]);
    return headings;
  }

  double width_with(const Columns& columns) const {
    const Columns all = joined_to_leading(columns);
    double total = 0;
    for (const auto [first, count] : column_runs(headings_of(all))) {
      double width = 0;
      for (const std::size_t k : std::span(all).subspan(first, count))
        width += (is_wrapped(k) ? longest_text_ : natural_width(k)) + column_gap;
      total += std::max(width, digits_in(table_.headings[all[first]].group) + column_gap);
    }
    return total;
  }

  /// The other columns of each float. A group is cut only if it does not fit alone.
  std::vector<Columns> shares() const {
    std::vector<Columns> shares(1);
    const auto add = [&](const Columns& columns) {
      Columns longer = shares.back();
      append(longer, columns);
      if (!shares.back().empty() && width_with(longer) > page_digits) shares.emplace_back();
      append(shares.back(), columns);
    };
    for (const auto [first, count] : column_runs(headings_of(others_))) {
      const std::span<const std::size_t> run = std::span(others_).subspan(first, count);
      const std::size_t each = width_with({run.begin(), run.end()}) <= page_digits ? count : 1;
      for (std::size_t k = 0; k < count; k += each) add({&run[k], &run[k] + each});
    }
    return shares;
  }

  std::string head(const Columns& columns) const {
    const std::vector<Heading> headings = headings_of(columns);
    std::string out;
    if (has_groups(table_)) {
      Names groups;
      std::string rules;
      for (const auto [first, count] : column_runs(headings)) {
        const bool is_ruled = !headings[first].group.empty();
        // Each rule stops short of the next, as booktabs would draw it.
        groups.push_back(fmt::format("\\multicolumn{{{}}}{{c}}{{{}}}", count, escape_latex(headings[first].group)));
        rules += fmt::format("{}\\multicolumn{{{}}}{{c}}{{{}}}", first > 0 ? " & " : "", count,
                             is_ruled ? "\\hrulefill" : "");
      }
      out = join(groups, " & ") + " \\\\[-1.6ex]\n" + rules + " \\\\\n";
    }
    Names cells;
    for (const std::size_t k : columns) {
      const Names lines = heading_lines(k);
      cells.push_back(lines.size() == 1
                          ? escape_latex(lines[0])
                          : "\\shortstack[r]{" + escape_latex(lines[0]) + "\\\\{}" + escape_latex(lines[1]) + "}");
    }
    return out + join(cells, " & ") + " \\\\\n";
  }

  std::string line(const Columns& columns, const std::function<std::string(const ShownCell&)>& part,
                   std::size_t row) const {
    Names cells;
    for (const std::size_t k : columns) {
      const std::string text = part(cells_[row][k]);
      cells.push_back(table_.headings[k].style == Style::text ? escape_latex(text) : number_in_latex(text));
    }
    return join(cells, " & ");
  }

  std::string one_float(const Columns& columns, std::size_t first, std::size_t end, bool is_first) const {
    std::string alignment;
    for (const std::size_t k : columns) {
      alignment += is_wrapped(k)                             ? fmt::format("p{{{:.1f}em}}", 0.53 * longest_text_)
                   : table_.headings[k].style == Style::text ? "l"
                                                             : "r";
    }
    std::string notes = is_first ? join(table_.notes, " ") : "";
    std::erase(notes, '`');
    const std::string title = table_.fits_page ? table_.title + (is_first ? "." : ", continued.")
                                               : table_.title + (is_first ? ". " + notes : ", continued.");
    std::string out = "\\begin{table}[htbp]\n\\footnotesize\\setlength{\\tabcolsep}{4pt}\n";
    if (table_.fits_page && !is_first) out += "\\addtocounter{table}{-1}";
    out += "\\caption{" + escape_latex(title) + "}\n";
    out +=
        "\\medskip\\makebox[\\linewidth]{\\begin{tabular}{" + alignment + "}\n\\hline\n" + head(columns) + "\\hline\n";
    for (std::size_t row = first; row < end; ++row) {
      out += is_stacked_ ? line(columns, &ShownCell::first, row) + " \\\\\n" + line(columns, &ShownCell::second, row) +
                               " \\\\[0.4ex]\n"
                         : line(columns, &ShownCell::joined, row) + " \\\\\n";
    }
    out += "\\hline\n\\end{tabular}}\n";
    if (table_.fits_page && !notes.empty()) out += "\\par\\smallskip " + escape_latex(notes) + "\n";
    return out + "\\end{table}\n";
  }

  const Table& table_;
  std::vector<std::vector<ShownCell>> cells_;
  Names headings_;
  Columns leading_;
  Columns others_;
  double longest_text_;
  bool is_stacked_ = false;
};

}  // namespace

std::string as_latex(const Table& table) { return LatexTable(table).text(); }

}  // namespace stipple
