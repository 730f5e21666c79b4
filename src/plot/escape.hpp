#pragma once

#include <set>
#include <string>
#include <string_view>

#include "support/text.hpp"

/// Users' names stay text wherever they are put.
namespace stipple {

std::string escape_xml(std::string_view text);
/// The same, with what stands between backticks set as code.
std::string prose_html(std::string_view text);
std::string escape_markdown(std::string_view text);
std::string escape_latex(std::string_view text);
/// The name of a parameter or a variable with Greek letters, as in "log γ" for log_gamma. What stands in square
/// brackets is left, since it names types.
std::string with_greek(std::string_view name);
/// Quotes where needed, and puts an apostrophe before what a spreadsheet would take for a formula.
std::string escape_csv(std::string_view text);
/// Every digit; NA for NaN, which R and pandas both read.
std::string csv_number(double value);
/// A sweep variable's column: its own name, with sweep_ before it if another column has that.
std::string variable_column(const std::string& variable, const Names& others);
/// Letters, digits, - and _ only, so that it can neither leave its folder nor hide.
std::string safe_file_name(std::string_view text);
/// The number of characters, not bytes.
std::size_t display_width(std::string_view text);

/// A safe name that is not among those taken, which are kept in lower case for file systems that ignore it.
std::string unique_file_name(std::string_view text, std::set<std::string>& taken);

}  // namespace stipple
