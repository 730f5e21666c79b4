#include "input/conditions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace stipple {
namespace {

/// A whole number in its plain spelling: 1 for 1.0, 1,00 and 1.0e+00. Any other text stays, so 01 and 1.10 do.
std::string_view plain_spelling(std::string_view text, std::string& store) {
  const std::size_t mark = text.find_first_of(".,");
  if (mark == std::string_view::npos || (text[mark] == ',' && text.size() == mark + 4)) return text;  // 1,000
  const std::string_view whole = text.substr(0, mark);
  if (mark + 1 < text.size() && text.find_first_not_of('0', mark + 1) == std::string_view::npos && parse_number(whole))
    return whole;
  const std::optional<double> value = text.find('+') != std::string_view::npos ? parse_number(text) : std::nullopt;
  if (!value || *value != std::round(*value) || std::abs(*value) > 1e15) return text;
  store = fmt::format("{:.0f}", *value);
  return store;
}

}  // namespace

Conditions::Conditions(const Setting& block, const Names& header, const std::string& file, Use use) : use_(use) {
  if (!block.is_mapping() || (use == Use::type && block.items.empty())) {
    use == Use::filter
        ? block.fail("`filter` keeps rows by their values.", "Write it like {Species: [oak, ash], dbh: {min: 10}}.")
        : block.fail("a type's rule says which rows have it.",
                     "Write it like type: {Tc: {CD8: 1}, lymph: {Phenotype: [B, Th]}}.");
  }
  for (const Setting& item : block.items) {
    Setting name = item;
    name.kind = Setting::Kind::scalar;
    name.scalar = item.key;
    Condition& condition = conditions_.emplace_back(Condition{item, require_column(header, name, file)});
    const auto list_of = [](const Setting& values) {
      return List{values.names(), std::vector<char>(values.names().size())};
    };
    if (!item.is_mapping()) {
      condition.wanted = list_of(item);
      continue;
    }
    item.allow({"min", "max", "not"});
    if (item.has("not")) condition.unwanted = list_of(item.at("not"));
    if (item.has("min")) condition.min = item.at("min").number();
    if (item.has("max")) condition.max = item.at("max").number();
    if (item.items.empty() || condition.min > condition.max)
      item.fail(fmt::format("no value of `{}` could meet this.", excerpt(item.key)),
                "Give `min`, `max` or `not`, with `min` at most `max`.");
  }
}

bool Conditions::List::holds(std::string_view cell) {
  int found = index_of(values, cell);
  // pandas writes 2020 as 2020.0 in a column that has gaps, and each program spells truth its own way.
  std::string store;
  if (found < 0) found = index_of(values, plain_spelling(cell, store));
  for (const auto& [word, digit] : {std::pair<std::string_view, std::string_view>("true", "1"), {"false", "0"}}) {
    if (found >= 0 || cell.size() != word.size() || lower_case(cell) != word) continue;
    const auto same = std::ranges::find_if(values, [&, word = word, digit = digit](const std::string& value) {
      return value == digit || lower_case(value) == word;
    });
    if (same != values.end()) found = static_cast<int>(same - values.begin());
  }
  if (found >= 0) met[found] = 1;
  return found >= 0;
}

Conditions::Verdict Conditions::judge(Condition& condition, TableRow& row) const {
  if (!condition.wanted.values.empty() || !condition.unwanted.values.empty()) {
    const std::string_view cell = row.text(condition.column);
    if (condition.seen.size() < 50 && !condition.seen.contains(cell)) condition.seen.emplace(cell);
    if (condition.unwanted.holds(cell)) return Verdict::fails;
    if (!condition.wanted.values.empty() && condition.wanted.holds(cell)) return Verdict::fits;
    if (use_ == Use::type && row.lacks(condition.column)) return Verdict::unknown;
    if (!condition.wanted.values.empty()) return Verdict::fails;
  }
  if (std::isinf(condition.min) && std::isinf(condition.max)) return Verdict::fits;
  if (row.lacks(condition.column)) return Verdict::unknown;
  const double value = row.number(condition.column);
  return value >= condition.min && value <= condition.max ? Verdict::fits : Verdict::fails;
}

Conditions::Verdict Conditions::judge(TableRow& row) {
  Verdict verdict = Verdict::fits;
  for (Condition& condition : conditions_) {  // all of them, to see which listed values occur
    const Verdict own = judge(condition, row);
    if (own == Verdict::unknown) lacking_ = condition.column;
    verdict = std::min(verdict, own);
  }
  return verdict;
}

std::vector<ListedValue> Conditions::listed() const {
  std::vector<ListedValue> result;
  for (const Condition& condition : conditions_) {
    for (const List* list : {&condition.wanted, &condition.unwanted}) {
      for (std::size_t i = 0; i < list->values.size(); ++i) {
        result.push_back({condition.place,
                          list->values[i],
                          use_ == Use::filter && list == &condition.wanted,
                          list->met[i] != 0,
                          {condition.seen.begin(), condition.seen.end()}});
      }
    }
  }
  return result;
}

}  // namespace stipple
