#include "plot/escape.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace stipple {
namespace {

using Replacements = std::map<std::string_view, std::string_view>;

std::string as_it_is(std::string_view character) { return std::string(character); }

/// pdflatex stops at a letter that its fonts lack, so it gets the code point; xelatex and lualatex get the letter.
std::string for_any_latex(std::string_view character) {
  if (character.size() == 1) return std::string(character);
  unsigned code = static_cast<unsigned char>(character[0]) & (0x7FU >> std::min<std::size_t>(character.size(), 7));
  for (const char c : character.substr(1)) code = code << 6U | (static_cast<unsigned char>(c) & 0x3FU);
  constexpr std::string_view missing = "ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ";
  if (code >= 0xC0 && code < 0x180 && missing.find(character) == std::string_view::npos) return std::string(character);
  return fmt::format(R"(\ifdefined\Umathchar {}\else(U+{:04X})\fi{{}})", character, code);
}

/// Also turns control characters into spaces.
std::string replace_each(std::string_view text, const Replacements& replacements,
                         std::string (*otherwise)(std::string_view) = as_it_is) {
  std::string result;
  while (!text.empty()) {
    std::size_t size = 1;
    while (size < text.size() && (text[size] & 0xC0) == 0x80) ++size;
    const auto found = replacements.find(text.substr(0, size));
    if (found != replacements.end()) {
      result += found->second;
    } else {
      result += static_cast<unsigned char>(text[0]) < 0x20 || text[0] == 0x7F ? " " : otherwise(text.substr(0, size));
    }
    text.remove_prefix(size);
  }
  return result;
}

}  // namespace

std::string escape_xml(std::string_view text) {
  static const Replacements replacements{{"&", "&amp;"}, {"<", "&lt;"},   {">", "&gt;"},  {"\"", "&quot;"},
                                         {"'", "&#39;"}, {"\uFFFE", " "}, {"\uFFFF", " "}};
  return replace_each(text, replacements);
}

std::string prose_html(std::string_view text) {
  std::string out;
  while (true) {
    const std::size_t open = text.find('`');
    const std::size_t close = open == std::string_view::npos ? open : text.find('`', open + 1);
    if (close == std::string_view::npos) return out + escape_xml(text);
    out +=
        escape_xml(text.substr(0, open)) + "<code>" + escape_xml(text.substr(open + 1, close - open - 1)) + "</code>";
    text.remove_prefix(close + 1);
  }
}

std::string escape_markdown(std::string_view text) {
  static const Replacements replacements{{"\\", "\\\\"}, {"|", "\\|"}, {"*", "\\*"},  {"_", "\\_"},  {"`", "\\`"},
                                         {"[", "\\["},   {"]", "\\]"}, {"<", "&lt;"}, {">", "&gt;"}, {"&", "&amp;"},
                                         {"~", "\\~"},   {"$", "\\$"}, {"#", "\\#"}};
  return replace_each(text, replacements);
}

std::string escape_latex(std::string_view text) {
  static const Replacements replacements{{"\\", "\\textbackslash{}"},
                                         {"{", "\\{"},
                                         {"}", "\\}"},
                                         {"$", "\\$"},
                                         {"&", "\\&"},
                                         {"#", "\\#"},
                                         {"%", "\\%"},
                                         {"_", "\\_"},
                                         {"^", "\\^{}"},
                                         {"~", "\\~{}"},
                                         {"<", "$<$"},
                                         {">", "$>$"},
                                         {"|", "$|$"},
                                         {"[", "{[}"},
                                         {"]", "{]}"},
                                         {"*", "{*}"},
                                         {"±", "$\\pm$"},
                                         {"−", "$-$"},
                                         {"–", "--"},
                                         {"•", "$\\bullet$"},
                                         {"α", "$\\alpha$"},
                                         {"β", "$\\beta$"},
                                         {"γ", "$\\gamma$"},
                                         {"δ", "$\\delta$"},
                                         {"ε", "$\\varepsilon$"},
                                         {"ζ", "$\\zeta$"},
                                         {"η", "$\\eta$"},
                                         {"θ", "$\\theta$"},
                                         {"ι", "$\\iota$"},
                                         {"κ", "$\\kappa$"},
                                         {"λ", "$\\lambda$"},
                                         {"μ", "$\\mu$"},
                                         {"µ", "$\\mu$"},
                                         {"ν", "$\\nu$"},
                                         {"ξ", "$\\xi$"},
                                         {"π", "$\\pi$"},
                                         {"ρ", "$\\rho$"},
                                         {"σ", "$\\sigma$"},
                                         {"τ", "$\\tau$"},
                                         {"υ", "$\\upsilon$"},
                                         {"φ", "$\\varphi$"},
                                         {"χ", "$\\chi$"},
                                         {"ψ", "$\\psi$"},
                                         {"ω", "$\\omega$"},
                                         {"Γ", "$\\Gamma$"},
                                         {"Δ", "$\\Delta$"},
                                         {"Θ", "$\\Theta$"},
                                         {"Λ", "$\\Lambda$"},
                                         {"Ξ", "$\\Xi$"},
                                         {"Π", "$\\Pi$"},
                                         {"Σ", "$\\Sigma$"},
                                         {"Φ", "$\\Phi$"},
                                         {"Ψ", "$\\Psi$"},
                                         {"Ω", "$\\Omega$"},
                                         {"×", "$\\times$"},
                                         {"≤", "$\\le$"},
                                         {"≥", "$\\ge$"},
                                         {"·", "$\\cdot$"},
                                         {"²", "$^2$"},
                                         {"³", "$^3$"},
                                         {"₂", "$_2$"},
                                         {"°", "$^\\circ$"}};
  return replace_each(text, replacements, for_any_latex);
}

std::string with_greek(std::string_view name) {
  static const Replacements letters{
      {"alpha", "α"}, {"beta", "β"},  {"gamma", "γ"},  {"delta", "δ"}, {"epsilon", "ε"}, {"zeta", "ζ"}, {"eta", "η"},
      {"theta", "θ"}, {"kappa", "κ"}, {"lambda", "λ"}, {"mu", "μ"},    {"nu", "ν"},      {"xi", "ξ"},   {"pi", "π"},
      {"rho", "ρ"},   {"sigma", "σ"}, {"tau", "τ"},    {"phi", "φ"},   {"chi", "χ"},     {"psi", "ψ"},  {"omega", "ω"}};
  const std::size_t end = name.starts_with("theta[") ? name.size() : std::min(name.find('['), name.size());
  const auto is_letter = [](unsigned char c) { return std::isalpha(c) != 0 || c >= 0x80; };
  std::string result;
  bool has_greek = false;
  for (std::size_t at = 0; at < end;) {
    std::size_t size = 1;
    while (is_letter(name[at]) && at + size < end && is_letter(name[at + size])) ++size;
    const auto found = letters.find(name.substr(at, size));
    has_greek |= found != letters.end();
    result += found != letters.end() ? found->second : name.substr(at, size);
    at += size;
  }
  if (has_greek) std::ranges::replace(result, '_', ' ');
  return result.append(name.substr(end));
}

std::string escape_csv(std::string_view text) {
  const bool is_formula = text.find_first_of("=+-@\t\r") == 0 && !parse_number(text);
  std::string result = (is_formula ? "'" : "") + std::string(text);
  if (result.find_first_of(",;\"\n\r\t#") == std::string::npos) return result;
  std::string quoted = "\"";
  for (const char c : result) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + "\"";
}

std::string csv_number(double value) { return std::isnan(value) ? "NA" : fmt::format("{}", value); }

std::string variable_column(const std::string& variable, const Names& others) {
  return index_of(others, lower_case(variable)) >= 0 ? "sweep_" + variable : variable;
}

std::string safe_file_name(std::string_view text) {
  std::string name(text.substr(0, 60));
  std::ranges::replace_if(name, [](unsigned char c) { return std::isalnum(c) == 0 && c != '-'; }, '_');
  return name.empty() || name[0] == '-' ? "_" + name : name;
}

std::size_t display_width(std::string_view text) {
  return static_cast<std::size_t>(std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; }));
}

std::string unique_file_name(std::string_view text, std::set<std::string>& taken) {
  const std::string stem = safe_file_name(text);
  std::string name = stem;
  for (int copy = 2; !taken.insert(lower_case(name)).second; ++copy) name = fmt::format("{}_{}", stem, copy);
  return name;
}

}  // namespace stipple
