// A model whose patterns the user's own function draws.
#include <fmt/format.h>

#include "models/registry.hpp"
#include "scripts/function.hpp"

namespace stipple {
namespace {

constexpr const char* wanted_pattern =
    "a pattern: in R a ppp or a data frame, and in Python an array with two columns or a mapping, with `x`, `y` and "
    "perhaps `type`";

Pattern locations_in(const Value& value, const ScriptFunction& function) {
  Pattern pattern;
  const Value* const x = value.find("x");
  const Value* const y = value.find("y");
  if (value.columns == 2) {
    const std::size_t first = value.names == Names{"y", "x"} ? 1 : 0;
    for (std::size_t k = 0; k < value.numbers.size(); k += 2)
      pattern.push_back({value.numbers[k + first], value.numbers[k + 1 - first]});
  } else if (x != nullptr && y != nullptr && x->kind == Value::Kind::numbers && y->kind == x->kind &&
             x->numbers.size() == y->numbers.size()) {
    for (std::size_t k = 0; k < x->numbers.size(); ++k) pattern.push_back({x->numbers[k], y->numbers[k]});
  } else if (value.kind != Value::Kind::numbers || !value.numbers.empty()) {
    function.refuse(value.describe(), wanted_pattern);
  }
  return pattern;
}

void check_window(const Value& value, const Pattern& pattern, const Window& window, const ScriptFunction& function) {
  const Box& box = window.box();
  if (const Value* bounds = value.find(".bounds"); bounds != nullptr && bounds->numbers.size() == 4) {
    const std::vector<double>& own = bounds->numbers;
    if (std::max({std::abs(own[0] - box.x0), std::abs(own[1] - box.x1), std::abs(own[2] - box.y0),
                  std::abs(own[3] - box.y1)}) > 0.02 * box.shorter_side())
      function.refuse(fmt::format("a pattern in [{:g}, {:g}] x [{:g}, {:g}]", own[0], own[1], own[2], own[3]),
                      "one in the window that it is given");
  }
  for (const Point& point : pattern) {
    if (!std::isfinite(point.x + point.y) || !window.contains(point))
      function.refuse(fmt::format("a point at ({:g}, {:g})", point.x, point.y), "only points inside the window");
  }
}

void take_types(const Value& value, const Model& model, const ScriptFunction& function, Pattern& pattern) {
  const Value* const given = value.find("type");
  const auto is_lost = [](const std::string& name) { return index_of({"x", "y", "type", ".bounds"}, name) < 0; };
  if (const auto lost = std::ranges::find_if(value.names, is_lost); lost != value.names.end() && value.columns == 0)
    function.remark(
        fmt::format("gave its points `{}`, which is not kept; only `x`, `y` and `type` are", excerpt(*lost)));
  if (pattern.empty() || (given == nullptr && (model.types.size() < 2 || model.may_omit_types))) return;
  if (given == nullptr) function.refuse("points without a `type`", "one of " + join(model.types) + " for each");
  if (model.types.empty() && model.may_omit_types) return;
  Names names = given->texts;
  for (const double number : given->numbers) names.push_back(fmt::format("{}", number));
  if (given->kind == Value::Kind::other || names.size() != pattern.size())
    function.refuse("as `type` " + given->describe(), "one for each point");
  for (std::size_t k = 0; k < pattern.size(); ++k) {
    pattern[k].type = index_of(model.types, names[k]);
    if (pattern[k].type < 0)
      function.refuse("a point of the type `" + excerpt(names[k]) + "`",
                      "only the types that the model lists under `types`, which are [" + join(model.types) + "]");
  }
}

Model read_script_model(const Setting& setting, const Names& types) {
  const auto function = std::make_shared<const ScriptFunction>(setting, std::nullopt);
  Model model{.types = setting.has("types") ? setting.at("types").names() : types};
  if (!function->covariates(1).empty()) model.covariates.emplace();
  model.draw = [function](const Model& self, const Window& window, Random& random) {
    const Value value = function->call({window, random, [&] { return self.covariates.value(); }}).value();
    Pattern pattern = locations_in(value, *function);
    check_window(value, pattern, window, *function);
    take_types(value, self, *function, pattern);
    return pattern;
  };
  model.workload = [](const Model&, const Window&) { return 100.0; };  // a guess, for estimates of size
  return model;
}

}  // namespace

ModelEntry script_model() {
  return {{"script", "patterns from a function of your own, in R or Python",
           with_script_keys({{"types", "the names of the types that it gives its points, if any"}})},
          read_script_model};
}

}  // namespace stipple
