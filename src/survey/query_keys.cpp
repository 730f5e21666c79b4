#include "survey/query_keys.hpp"

#include <fmt/format.h>

#include "support/names.hpp"

namespace stipple {
namespace {

/// The number of types if the setting asks for all pairs of them, else 0.
std::size_t read_pairs(const Setting& setting, const Names& types) {
  const Setting* const pairs = setting.find("pairs");
  if (pairs == nullptr) return 0;
  if (!pairs->is_scalar() || pairs->text() != "all")
    pairs->fail("`pairs` can only be `all`.", "For one pair, give `from` and `to` in its place.");
  for (const char* key : {"from", "to"}) {
    if (setting.has(key))
      setting.at(key).fail(fmt::format("`pairs: all` stands in place of `{}`.", key), "Remove one of them.");
  }
  if (types.empty())
    pairs->fail("the patterns have no types.", "Remove `pairs`, or name the column of types under `data`.");
  return types.size();
}

std::shared_ptr<const IntensityRule> read_intensity(const Setting& setting, const SummaryContext& context) {
  if (!is_inhomogeneous(setting)) {
    for (const char* key : {"weighting", "normalise"}) {
      if (setting.has(key) && !setting.has("intensity"))
        setting.at(key).fail(fmt::format("`{}` needs an `intensity`.", key), "Add one, like {bandwidth: 50}.");
    }
    return nullptr;
  }
  const Setting& given = setting.at("intensity");
  IntensityRule rule;
  if (given.is_scalar() && context.intensity_named) {
    rule.name = given.text();
    rule.source = context.intensity_named(given);
  } else {
    given.allow({"bandwidth"});
    rule.bandwidth = BandwidthRule(given.find("bandwidth"));
    rule.name = "bandwidth/" + rule.bandwidth.name();
  }
  rule.is_global = setting.has("weighting") && setting.at("weighting").choice({"local", "global"}) == 1;
  if (const Setting* normalise = setting.find("normalise")) rule.normalises = normalise->flag();
  if (rule.is_global && setting.has("correction") && setting.at("correction").text() != "translation")
    setting.at("correction").fail("`weighting: global` is its own edge correction.", "Remove `correction`.");
  return std::make_shared<const IntensityRule>(std::move(rule));
}

}  // namespace

bool is_inhomogeneous(const Setting& setting) {
  const Setting* const given = setting.find("intensity");
  return given != nullptr && !(given->is_scalar() && given->text() == "none");
}

TypeSet read_types(const Setting* names, const Names& types) {
  if (names == nullptr) return any_type;
  if (types.empty())
    names->fail("the patterns have no types.",
                "Remove `" + names->key + "`, or name the column of types under `data`.");
  std::optional<TypeSet> chosen;
  for (const std::string& name : names->names()) {
    const int type = find_name(types, name);
    if (type < 0) names->fail("the patterns have no type `" + excerpt(name) + "`.", suggest(name, types));
    chosen = chosen.value_or(type).with(type);
  }
  return chosen.value();
}

Query read_query(const Setting& setting, const SummaryContext& context, const Names& corrections, std::size_t count) {
  const Setting* const given = setting.find("correction");
  const std::shared_ptr<const IntensityRule> intensity = read_intensity(setting, context);
  const std::string name = intensity && intensity->is_global
                               ? "translation"
                               : corrections[given != nullptr ? given->choice(corrections) : 0];
  const auto correction = static_cast<Correction>(index_of({"none", "isotropic", "translation", "border", "km"}, name));
  const DistanceAxis r = DistanceAxis::read(setting.find("r"), DistanceAxis::even(0, context.shorter_side / 4, count));
  if (context.torus && 2 * r.max() > context.shorter_side * (1 + 1e-12)) {
    setting.near("r").fail(fmt::format("a circle of radius {:g} would meet itself round the torus.", r.max()),
                           fmt::format("Keep `r` to half of the shorter side, {:g}.", context.shorter_side / 2));
  }
  // A torus has no edges, so every correction comes to the same there.
  return {read_types(setting.find("from"), context.types),
          read_types(setting.find("to"), context.types),
          context.torus ? Correction::none : correction,
          r,
          read_pairs(setting, context.types),
          intensity};
}

Query read_statistic_query(const Setting& setting, const SummaryContext& context, std::vector<double> statistics) {
  const Setting* const null = setting.find("against");
  if (is_inhomogeneous(setting) && (null == nullptr || null->scalar != "inhomogeneous"))
    setting.at("intensity")
        .fail("this statistic does not use an `intensity`, which serves only its null.",
              "Remove it, or make a test with `against: inhomogeneous`.");
  const TypeSet types = read_types(setting.find("type"), context.types);
  return {types, types, Correction::none, DistanceAxis(std::move(statistics)), 0, read_intensity(setting, context)};
}

std::string spell_types(const TypeSet& chosen, const Names& types) {
  Names names;
  for (const int type : chosen.members()) names.push_back(types[type]);
  return chosen.is_any() ? "•" : join(names, " + ");
}

std::string query_label(const std::string& name, const Query& query, const Names& types) {
  std::string own = name + (query.intensity ? "_inhom" : "");
  if (query.is_all_pairs()) return own + "[from, to]";
  if (query.from.is_any() && query.to.is_any()) return own;
  return fmt::format("{}[{}, {}]", own, spell_types(query.from, types), spell_types(query.to, types));
}

std::string type_label(const std::string& name, const TypeSet& chosen, const Names& types) {
  return chosen.is_any() ? name : name + " of " + spell_types(chosen, types);
}

Approximation read_approximation(const Setting& setting) {
  const Names names{"first_order", "second_order", "printed", "printed_second_order"};
  return static_cast<Approximation>(setting.has("theory") ? setting.at("theory").choice(names) : 0);
}

}  // namespace stipple
