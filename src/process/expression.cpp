#include "process/expression.hpp"

#include <fmt/format.h>
#include <muParser.h>

#include <cmath>
#include <utility>

#include "support/numbers.hpp"

namespace stipple {

namespace {

/// The parser would take a < d < b for (a < d) < b.
bool chains_comparisons(std::string_view text) {
  std::vector<char> has_compared{0};  // for each bracket that is open
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto is_among = [&](std::string_view signs) { return signs.find(text[at]) != std::string_view::npos; };
    if (is_among("(")) has_compared.push_back(0);
    if (is_among(")") && has_compared.size() > 1) has_compared.pop_back();
    if (is_among("&|?:,")) has_compared.back() = 0;
    if (!is_among("<>=!")) continue;
    if (std::exchange(has_compared.back(), 1) != 0) return true;
    if (text.substr(at + 1).starts_with('=')) ++at;
  }
  return false;
}

bool is_in_word(char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; }

/// What the parser calls a variable.
std::string parser_name(const Names& variables, std::size_t k) {
  return std::ranges::all_of(variables[k], is_in_word) && std::isdigit(variables[k][0]) == 0 ? variables[k]
                                                                                             : fmt::format("_v{}", k);
}

/// The length of a name at the start of the text, where its commas may have a space after them; 0 if it is not there.
std::size_t length_at_start(std::string_view text, std::string_view name) {
  std::size_t at = 0;
  for (std::size_t k = 0; k < name.size(); ++k) {
    if (k > 0 && name[k - 1] == ',' && name[k] != ' ' && text.substr(at).starts_with(' ')) ++at;
    if (at == text.size() || text[at] != name[k]) return 0;
    ++at;
  }
  return is_in_word(name.back()) && at < text.size() && is_in_word(text[at]) ? 0 : at;
}

std::string with_parser_names(std::string text, const Names& variables) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (at > 0 && is_in_word(text[at - 1])) continue;
    std::pair<std::size_t, std::size_t> longest;
    for (std::size_t k = 0; k < variables.size(); ++k)
      longest = std::max(longest, {length_at_start(std::string_view(text).substr(at), variables[k]), k});
    if (longest.first > 0) text.replace(at, longest.first, parser_name(variables, longest.second));
  }
  return text;
}

}  // namespace

struct Expression::Parser {
  mu::Parser own;
  std::vector<double> values;
  Constants constants;

  explicit Parser(const Expression& expression)
      : values(expression.variables_.size()), constants(expression.constants_) {
    own.ClearConst();
    own.DefineFun("log", +[](double x) { return std::log(x); });  // it has been to the base 10 in some versions
    own.DefineFun("pow", +[](double x, double y) { return std::pow(x, y); });
    own.EnableOptimizer(false);  // which would round otherwise from one version to the next
    for (std::size_t k = 0; k < values.size(); ++k) own.DefineVar(parser_name(expression.variables_, k), &values[k]);
    constants.try_emplace("pi", pi);
    for (auto& [name, value] : constants) own.DefineVar(name, &value);
    own.SetExpr(expression.text_);
  }
};

Expression::Expression(const Setting& formula, Names variables, Constants constants)
    : text_(with_parser_names(formula.text(), variables)),
      variables_(std::move(variables)),
      constants_(std::move(constants)) {
  for (std::size_t at = 0; (at = text_.find("**")) != std::string::npos;) text_.replace(at, 2, "^");
  Names known = variables_;
  for (const auto& [name, value] : constants_) known.push_back(name);
  const std::string remedy = fmt::format(
      "Write a formula in {}, with + - * / ^, comparisons, and functions such as exp, log and sqrt.", join(known));
  for (std::size_t at = 0; (at = text_.find('=', at)) != std::string::npos; ++at) {
    if (text_[at + 1] != '=' && (at == 0 || std::string_view("<>!=").find(text_[at - 1]) == std::string_view::npos))
      formula.fail(fmt::format("`{}` assigns a value.", excerpt(formula.scalar)), remedy);
  }
  if (chains_comparisons(text_))
    formula.fail(fmt::format("`{}` compares the result of a comparison.", excerpt(formula.scalar)),
                 "Write a band like (a < d) * (d < b).");
  try {
    parser_ = std::make_unique<Parser>(*this);
    for (const auto& [used, place] : parser_->own.GetUsedVar()) {
      const auto variable = std::ranges::find(parser_->values, place, [](const double& value) { return &value; });
      const std::string name =
          variable != parser_->values.end() ? variables_[variable - parser_->values.begin()] : used;
      if (index_of(known, mentioned_.emplace_back(name)) < 0 && name != "pi")
        formula.fail(fmt::format("`{}` has the unknown name `{}`.", excerpt(formula.scalar), excerpt(name)), remedy);
    }
    parser_->own.Eval();
  } catch (const mu::ParserError& error) {
    formula.fail(fmt::format("`{}` cannot be read: {}", excerpt(formula.scalar), error.GetMsg()), remedy);
  }
  if (parser_->own.GetNumResults() != 1)
    formula.fail(fmt::format("`{}` has several values.", excerpt(formula.scalar)), "Write decimals with a point.");
}

Expression::Expression(const Expression& other)
    : text_(other.text_), variables_(other.variables_), constants_(other.constants_), mentioned_(other.mentioned_) {}

Expression::~Expression() = default;

double Expression::operator()(std::span<const double> values) {
  if (!parser_) parser_ = std::make_unique<Parser>(*this);
  std::ranges::copy(values, parser_->values.begin());
  return parser_->own.Eval();
}

}  // namespace stipple
