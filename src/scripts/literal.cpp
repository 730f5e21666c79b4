#include "scripts/literal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"

namespace stipple {
namespace {

std::optional<double> number_in(const Setting& value) {
  std::string_view text = value.scalar;
  const bool is_negative = text.starts_with('-');
  text.remove_prefix(is_negative ? 1 : 0);
  if (!value.quoted && index_of({".inf", ".Inf", "Inf", "Infinity"}, text) >= 0)
    return is_negative ? -infinity : infinity;
  return value.as_number();
}

bool is_flag(const Setting& value) {
  return !value.quoted && index_of({"true", "false"}, lower_case(value.scalar)) >= 0;
}

/// 0 for a number, 1 for a flag, 2 for a text, and 3 for anything else.
int sort_of(const Setting& value) { return !value.is_scalar() ? 3 : number_in(value) ? 0 : is_flag(value) ? 1 : 2; }

bool holds_only(const Setting& list, int sort) {
  return list.is_list() && !list.items.empty() &&
         std::ranges::all_of(list.items, [&](const Setting& item) { return sort_of(item) == sort; });
}

}  // namespace

std::string Literal::text(std::string_view value) const {
  std::string result = "\"";
  for (const char c : value) {
    if (c == '"' || c == '\\') result += '\\';
    if (static_cast<unsigned char>(c) >= 0x20) {
      result += c;
    } else {
      result += fmt::format("\\u{:04x}", c == '\0' ? 0x20 : static_cast<int>(c));
    }
  }
  return result + '"';
}

std::string Literal::number(double value) const {
  if (std::isinf(value)) return std::string(value < 0 ? "-" : "") + (language == Language::r ? "Inf" : "Infinity");
  return language == Language::r ? fmt::format("{:a}", value) : fmt::format("{:.17e}", value);
}

std::string Literal::flag(bool value) const {
  const std::string word = value ? "TRUE" : "FALSE";
  return language == Language::r ? word : lower_case(word);
}

std::string Literal::vector(const Names& values) const {
  return language == Language::r ? "c(" + join(values, ",") + ")" : list(values);
}

std::string Literal::texts(const Names& values) const {
  Names own(values.size());
  std::ranges::transform(values, own.begin(), [&](const std::string& value) { return text(value); });
  return vector(own);
}

std::string Literal::counts(const std::vector<std::size_t>& values) const {
  Names own(values.size());
  std::ranges::transform(values, own.begin(), [](std::size_t value) { return std::to_string(value); });
  return vector(own);
}

std::string Literal::list(const Names& values) const {
  return language == Language::r ? "list(" + join(values, ",") + ")" : "[" + join(values, ",") + "]";
}

std::string Literal::mapping(const Entries& entries) const {
  Names parts;
  for (const auto& [name, value] : entries) parts.push_back(text(name) + (language == Language::r ? "=" : ":") + value);
  return language == Language::r ? list(parts) : "{" + join(parts, ",") + "}";
}

std::string Literal::scalar(const Setting& value) const {
  const std::optional<double> own = number_in(value);
  if (!own) return is_flag(value) ? flag(value.flag()) : text(value.scalar);
  const bool is_whole = std::abs(*own) < 1e16 && value.scalar.find_first_of(".eE") == std::string::npos;
  return is_whole ? fmt::format("{:.0f}", *own + 0.0) : number(*own);
}

std::string Literal::setting(const Setting& value) const {
  if (value.kind == Setting::Kind::empty) return language == Language::r ? "NULL" : "null";
  if (value.is_scalar()) return scalar(value);
  Entries entries;
  Names items;
  for (const Setting& item : value.items) items.push_back(entries.emplace_back(item.key, setting(item)).second);
  if (value.is_mapping()) return mapping(entries);
  const auto is_row = [&](const Setting& item) {
    return holds_only(item, 0) && item.items.size() == value.items[0].items.size();
  };
  if (language == Language::r && !items.empty() && std::ranges::all_of(value.items, is_row))
    return "rbind(" + join(items, ",") + ")";
  return holds_only(value, 0) || holds_only(value, 1) || holds_only(value, 2) ? vector(items) : list(items);
}

}  // namespace stipple
