#include "formats/conditions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/names.hpp"

namespace stipple {

double TableRow::loose_number(std::size_t column) {
  std::string own(text(column));
  std::ranges::replace(own, ',', '.');
  return parse_number(own).value_or(undefined);
}

Conditions::Conditions(const Setting& block, const Names& header, const std::string& file, Use use, bool is_exact)
    : use_(use) {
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
    const auto list_of = [&](const Setting& values) { return List(values.names(), is_exact); };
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

Conditions::List::List(Names listed, bool takes_bytes)
    : values(std::move(listed)), spellings(values.size()), is_exact(takes_bytes) {
  for (int k = 0; k < std::ssize(values); ++k) {
    meant.try_emplace(name_key(values[k], Likeness::meant), k);
    similar.try_emplace(name_key(values[k], Likeness::similar), k);
  }
}

int Conditions::List::find(const std::string& cell) const {
  if (const int found = index_of(values, cell); found >= 0) return found;
  if (is_exact && !parse_number(name_key(cell, Likeness::meant))) return -1;  // but 1 still matches 1.00 and True
  const auto found = meant.find(name_key(cell, Likeness::meant));
  return found != meant.end() ? found->second : -1;
}

bool Conditions::List::holds(std::string_view cell) {
  constexpr std::size_t most_known = 10'000;
  if (values.empty()) return false;
  if (const auto own = known.find(cell); own != known.end()) return own->second;
  const std::string text(cell);
  const int found = find(text);
  if (known.size() < most_known || found >= 0) known.emplace(text, found >= 0);
  if (found >= 0) {
    spellings[found].push_back(text);
  } else if (const auto near = similar.find(name_key(cell, Likeness::similar)); near != similar.end()) {
    missed.try_emplace(near->second, text);
  }
  return found >= 0;
}

Names Conditions::warnings() const {
  Names warnings;
  for (const Condition& condition : conditions_) {
    for (const List* list : {&condition.wanted, &condition.unwanted}) {
      for (int k = 0; k < std::ssize(list->values) && !list->is_exact; ++k) {
        const Names& own = list->spellings[k];
        const std::string lead = fmt::format("{} under `{}`", show_name(list->values[k]), excerpt(condition.place.key));
        if (own.size() > 1)
          warnings.push_back(fmt::format("{} matches both {} and {}.", lead, show_name(own[0]), show_name(own[1])));
        if (!own.empty() && list->missed.contains(k))
          warnings.push_back(
              fmt::format("{} does not match the rows that have {}. If they are one, list both; if "
                          "not, `names: exact` under `data` says so.",
                          lead, show_name(list->missed.at(k))));
      }
    }
  }
  return warnings;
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

std::optional<std::vector<std::size_t>> Conditions::text_columns() const {
  std::vector<std::size_t> columns;
  for (const Condition& condition : conditions_) {
    if (!std::isinf(condition.min) || !std::isinf(condition.max)) return std::nullopt;
    columns.push_back(condition.column);
  }
  return columns;
}

std::vector<ListedValue> Conditions::listed() const {
  std::vector<ListedValue> result;
  for (const Condition& condition : conditions_) {
    for (const List* list : {&condition.wanted, &condition.unwanted}) {
      for (std::size_t i = 0; i < list->values.size(); ++i) {
        result.push_back({condition.place,
                          list->values[i],
                          use_ == Use::filter && list == &condition.wanted,
                          !list->spellings[i].empty(),
                          {condition.seen.begin(), condition.seen.end()}});
      }
    }
  }
  return result;
}

}  // namespace stipple
