#include "scripts/value.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "support/numbers.hpp"

namespace stipple {
namespace {

template <class T>
std::span<const T> take_front(std::span<const T>& values, std::size_t count) {
  if (count > values.size()) throw std::runtime_error("the interpreter's reply is cut short");
  return std::exchange(values, values.subspan(count)).first(count);
}

}  // namespace

Value Value::take(std::span<const std::string>& words, std::span<const double>& numbers) {
  const std::span<const double> head = take_front(numbers, 4);
  const auto size = static_cast<std::size_t>(head[1]);
  Value value{.kind = static_cast<Kind>(head[0]), .columns = static_cast<std::size_t>(head[2])};
  append(value.names, take_front(words, static_cast<std::size_t>(head[3])));
  if (value.kind == Kind::numbers) append(value.numbers, take_front(numbers, size));
  if (value.kind == Kind::texts || value.kind == Kind::other) append(value.texts, take_front(words, size));
  for (std::size_t k = 0; value.kind == Kind::list && k < size; ++k) value.items.push_back(take(words, numbers));
  return value;
}

Value Value::flattened() const {
  if (kind != Kind::list) return *this;
  Value flat{.kind = Kind::numbers, .names = names};
  for (const Value& item : items) {
    if (item.kind != Kind::none && item.numbers.size() != 1) return *this;
    flat.numbers.push_back(item.numbers.empty() ? undefined : item.numbers[0]);
  }
  return flat;
}

const Value* Value::find(std::string_view name) const {
  const int place = kind == Kind::list ? index_of(names, name) : -1;
  return place >= 0 && items[place].kind != Kind::none ? &items[place] : nullptr;
}

std::string Value::describe() const {
  const std::string named = names.empty() ? "" : " called " + excerpt(join(names));
  switch (kind) {
    case Kind::none:
      return "nothing";
    case Kind::numbers:
      return columns > 0 ? fmt::format("a matrix of {} by {}", numbers.size() / columns, columns)
                         : counted(std::ssize(numbers), "number") + named;
    case Kind::texts:
      return texts.size() == 1 ? "the text `" + excerpt(texts[0]) + "`" : counted(std::ssize(texts), "text");
    case Kind::list:
      return "a list of " + counted(std::ssize(items), "item") + named;
    default:
      return "an object of the class " + excerpt(texts.at(0));
  }
}

}  // namespace stipple
