#include "study/draws.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"
#include "support/special_functions.hpp"

namespace stipple {
namespace {

constexpr double least_share = 0x1p-53;  // that Random::uniform() gives
constexpr double rare_share = 1e-4;
constexpr std::size_t most_corners = 256;

using Quantile = std::function<double(double)>;

Quantile read_interval(const Setting& law, bool is_logarithmic) {
  const double min = is_logarithmic ? law.at("min").positive() : law.at("min").number();
  const double max = law.at("max").number();
  if (max <= min)
    law.at("max").fail("`max` is not above `min`.", "Swap them, or write the number in place of the variable.");
  return [=](double share) {
    const double value = is_logarithmic ? min * std::pow(max / min, share) : min + (max - min) * share;
    return std::clamp(value, std::nextafter(min, max), std::nextafter(max, min));
  };
}

Quantile read_gamma_law(const Setting& law) {
  const double shape = law.at("shape").positive();
  if (shape < 0.01 || shape > 1e6) law.at("shape").fail("`shape` is out of range.", "Give 0.01 to 1e6.");
  if (law.items.size() != 3)
    law.fail("the law `gamma` needs one of `mean`, `scale` and `rate`.", "Give one beside `shape`.");
  const double scale = law.has("mean")   ? law.at("mean").positive() / shape
                       : law.has("rate") ? 1 / law.at("rate").positive()
                                         : law.at("scale").positive();
  return [=](double share) { return std::max(scale * gamma_quantile(shape, share), 1e-300); };
}

Quantile read_quantile(const Setting& law) {
  const std::string& name = law.at("name").text();
  if (name == "uniform" || name == "log_uniform") return read_interval(law, name != "uniform");
  if (name == "gamma") return read_gamma_law(law);
  const bool is_plain = name == "normal";
  return [is_plain, mean = law.at(is_plain ? "mean" : "meanlog").number(),
          sd = law.at(is_plain ? "sd" : "sdlog").positive()](double share) {
    const double value = mean + sd * normal_quantile(share);
    return is_plain ? value : std::exp(value);
  };
}

}  // namespace

const std::vector<Description>& Draws::descriptions() {
  static const std::vector<Description> all{
      {"uniform", "between two numbers", {{"min", "the lower"}, {"max", "the upper"}}},
      {"log_uniform", "with a logarithm that is uniform", {{"min", "above 0"}, {"max", "above that"}}},
      {"normal",
       "it can give any number, so it cannot stand for one that must be positive",
       {{"mean", "its mean"}, {"sd", "its standard deviation"}}},
      {"log_normal",
       "with a logarithm that is normal",
       {{"meanlog", "the logarithm's mean"}, {"sdlog", "the logarithm's standard deviation"}}},
      {"gamma",
       "of a positive number",
       {{"shape", "its shape"}, {"mean", "its mean"}, {"scale", "in place of `mean`"}, {"rate", "in place of `mean`"}}},
      {"choice", "one of a list, each as likely as the others", {{"values", "numbers; or texts, for `with`"}}}};
  return all;
}

Draws::Variable Draws::read(const Setting& law) {
  if (!law.is_mapping())
    law.fail(fmt::format("`{}` needs a law.", excerpt(law.key)), "Write it like {name: uniform, min: 0, max: 1}.");
  Names names;
  for (const Description& description : descriptions()) names.push_back(description.name);
  const Description& description = descriptions()[law.at("name").choice(names)];
  law.allow(description.key_names({"name"}));
  if (description.name == "choice") {
    const std::vector<Setting> values = law.at("values").list();
    for (const Setting& value : values) {
      if (!value.is_scalar())
        value.fail("each of the `values` must be one number or text.", "Put lists and mappings under `sweep`.");
    }
    return {
        law.key,
        [values](double share) { return values[static_cast<std::size_t>(share * static_cast<double>(values.size()))]; },
        values, true};
  }
  const Quantile quantile = read_quantile(law);
  // The last is not a whole number, even where the ends and the median are.
  std::vector<double> tried{quantile(least_share), quantile(1 - least_share), quantile(1 / pi)};
  if (!std::isfinite(tried[0] + tried[1]))
    law.fail("this law can give numbers that are too large to hold.", "Make it narrower.");
  if (description.name == "normal") append(tried, std::array{-law.at("sd").number(), law.at("sd").number()});
  Variable variable{law.key, [quantile](double share) { return Setting::of(quantile(share)); }};
  for (const double value : tried) variable.tried.push_back(Setting::of(value));
  return variable;
}

Draws::Draws(const Setting& block) {
  if (!block.is_mapping() || block.items.empty())
    block.fail("`draw` must give a law for each variable.", "Write it like {g: {name: uniform, min: 0.1, max: 0.9}}.");
  for (const Setting& law : block.items) variables_.push_back(read(law));
}

Names Draws::names() const {
  Names names;
  for (const Variable& variable : variables_) names.push_back(variable.name);
  return names;
}

Setting Draws::values(const Stream& replicate) const {
  Setting values = Setting::mapping();
  for (const Variable& variable : variables_)
    values.set(variable.name, variable.quantile(replicate.branch("draw " + variable.name).open().uniform()));
  return values;
}

Setting Draws::typical() const {
  Setting values = Setting::mapping();
  for (const Variable& variable : variables_) values.set(variable.name, variable.quantile(0.5));
  return values;
}

std::vector<Setting> Draws::extremes() const {
  std::vector<Setting> sets;
  for (const Variable& variable : variables_) {
    for (const Setting& value : variable.tried) sets.emplace_back(typical()).set(variable.name, value);
  }
  const std::size_t corners =
      variables_.size() < 2 ? 0
                            : std::min(std::size_t{1} << std::min<std::size_t>(variables_.size(), 16), most_corners);
  Random random = Stream{}.open();
  for (std::size_t corner = 0; corner < corners; ++corner) {
    Setting& values = sets.emplace_back(Setting::mapping());
    std::uint64_t sides = corner | random.bits() * most_corners;
    for (const Variable& variable : variables_) {
      const auto number = [](const Setting& value) { return value.as_number().value_or(0); };
      const bool is_high = std::exchange(sides, std::rotr(sides, 1)) % 2 == 1;
      values.set(variable.name, !variable.is_choice ? variable.quantile(is_high ? 1 - rare_share : rare_share)
                                : is_high           ? std::ranges::max(variable.tried, {}, number)
                                                    : std::ranges::min(variable.tried, {}, number));
    }
  }
  return sets;
}

Setting with_values(Setting settings, const Setting& values) {
  if (const auto variable = settings.stands_for<DrawnVariable>()) {
    settings.scalar = values.at(variable->name).scalar;
    settings.quoted = values.at(variable->name).quoted;
  }
  for (Setting& item : settings.items) item = with_values(std::move(item), values);
  return settings;
}

}  // namespace stipple
