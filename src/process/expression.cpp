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
    for (const std::string& name : expression.variables_)
      own.DefineVar(name, &values[&name - expression.variables_.data()]);
    constants.try_emplace("pi", pi);
    for (auto& [name, value] : constants) own.DefineVar(name, &value);
    own.SetExpr(expression.text_);
  }
};

Expression::Expression(const Setting& formula, Names variables, Constants constants)
    : text_(formula.text()), variables_(std::move(variables)), constants_(std::move(constants)) {
  for (std::size_t at = 0; (at = text_.find("**")) != std::string::npos;) text_.replace(at, 2, "^");
  Names known = variables_;
  for (const auto& [name, value] : constants_) known.push_back(name);
  const std::string remedy = fmt::format(
      "Write a formula in {}, with + - * / ^, comparisons, and functions such as exp, log and sqrt.", join(known));
  for (std::size_t at = 0; (at = text_.find('=', at)) != std::string::npos; ++at) {
    if (text_[at + 1] != '=' && (at == 0 || std::string_view("<>!=").find(text_[at - 1]) == std::string_view::npos))
      formula.fail(fmt::format("`{}` assigns a value.", excerpt(text_)), remedy);
  }
  if (chains_comparisons(text_))
    formula.fail(fmt::format("`{}` compares the result of a comparison.", excerpt(text_)),
                 "Write a band like (a < d) * (d < b).");
  try {
    parser_ = std::make_unique<Parser>(*this);
    for (const auto& [name, place] : parser_->own.GetUsedVar()) {
      if (index_of(known, mentioned_.emplace_back(name)) < 0 && name != "pi")
        formula.fail(fmt::format("`{}` has the unknown name `{}`.", excerpt(text_), excerpt(name)), remedy);
    }
    parser_->own.Eval();
  } catch (const mu::ParserError& error) {
    formula.fail(fmt::format("`{}` cannot be read: {}", excerpt(text_), error.GetMsg()), remedy);
  }
  if (parser_->own.GetNumResults() != 1)
    formula.fail(fmt::format("`{}` has several values.", excerpt(text_)), "Write decimals with a point.");
}

Expression::Expression(const Expression& other)
    : text_(other.text_), variables_(other.variables_), constants_(other.constants_), mentioned_(other.mentioned_) {}

Expression::~Expression() = default;

double Expression::operator()(std::initializer_list<double> values) {
  if (!parser_) parser_ = std::make_unique<Parser>(*this);
  std::ranges::copy(values, parser_->values.begin());
  return parser_->own.Eval();
}

}  // namespace stipple
