// Each summary, as a formula in the estimates of K, 1 - G and 1 - F.
#include <fmt/format.h>

#include "summaries/nearest.hpp"
#include "summaries/pairs.hpp"
#include "summaries/summary.hpp"

namespace stipple {
namespace {

/// An estimate that a summary is made of. Those with the same key are computed once for a pattern.
struct Ingredient {
  std::string key;
  std::size_t values;
  std::size_t size;
  std::function<Ratio(Survey&)> estimate;
  std::function<double(const Theory&, double r)> theory;
};

/// A summary's value at r, from its ingredients' values there.
using Formula = std::function<double(std::span<const double> values, double r)>;

template <class Estimate, class Known>
Ingredient ingredient(std::string_view name, const Query& query, Estimate estimate, Known known) {
  const std::vector<double>& r = query.r.values();
  const std::uint64_t axis = digest({reinterpret_cast<const char*>(r.data()), r.size() * sizeof(double)});
  return {fmt::format("{} {} {} {} {}", name, query.from, query.to, static_cast<int>(query.correction), axis), r.size(),
          ratio_size(query), [=](Survey& survey) { return estimate(survey, query); },
          [=, from = query.from, to = query.to](const Theory& theory, double t) { return known(theory, from, to, t); }};
}

double known_empty(const Theory& theory, int /*from*/, int to, double r) {
  return theory.log_empty ? std::exp(theory.log_empty(theory.intensity.size() == 1 ? any_type : to, r)) : undefined;
}

Ingredient g_survival(const Query& query) {
  return ingredient("G", query, estimate_g_survival, [](const Theory& theory, int from, int to, double r) {
    return theory.mixed_j(from, to, r) * known_empty(theory, from, to, r);
  });
}

Ingredient f_survival(Query query, const Setting& setting) {
  const int grid = setting.has("grid") ? static_cast<int>(setting.at("grid").count(4, 4096)) : 128;
  query.from = any_type;
  return ingredient(
      fmt::format("F{}", grid), query,
      [grid](Survey& survey, const Query& own) { return estimate_f_survival(survey, own, grid); }, known_empty);
}

/// A type's share of the points, as a ratio with one numerator.
Ingredient share(int type) {
  return {fmt::format("share {}", type), 1, 2,
          [type](Survey& survey) {
            return Ratio{static_cast<double>(survey.grid(type).size()), static_cast<double>(survey.pattern().size())};
          },
          [type](const Theory& theory, double) { return theory.intensity.empty() ? undefined : theory.share(type); }};
}

Summary assemble(std::string label, const Query& query, const std::vector<Ingredient>& ingredients,
                 const Formula& formula) {
  Summary summary{
      .label = std::move(label), .r = query.r.values(), .uses_border = query.correction == Correction::border};
  for (const Ingredient& part : ingredients) summary.term_count += part.size;
  summary.needs = {{query.from, 1}, {query.to, 1}};
  if (query.shares_points()) summary.needs.emplace_back(query.from == query.to ? query.from : any_type, 2);
  summary.terms = [ingredients](Survey& survey) {
    std::vector<double> terms;
    for (const Ingredient& part : ingredients)
      append(terms, survey.remember(part.key, [&] { return part.estimate(survey); }));
    return terms;
  };
  summary.curve = [ingredients, formula, r = summary.r](std::span<const double> terms) {
    std::vector<Curve> parts;
    for (const Ingredient& part : ingredients) {
      parts.push_back(quotients(terms.first(part.size), part.values));
      terms = terms.subspan(part.size);
    }
    Curve curve(r.size());
    std::vector<double> values(parts.size());
    for (std::size_t i = 0; i < r.size(); ++i) {
      for (std::size_t k = 0; k < parts.size(); ++k) values[k] = parts[k][std::min(i, parts[k].size() - 1)];
      const double value = formula(values, r[i]);
      curve[i] = std::isfinite(value) ? value : undefined;
    }
    return curve;
  };
  summary.theory = [ingredients, formula](const Theory& theory, double r) {
    std::vector<double> values(ingredients.size());
    std::ranges::transform(ingredients, values.begin(), [&](const Ingredient& part) { return part.theory(theory, r); });
    return formula(values, r);
  };
  return summary;
}

int read_type(const Setting* name, const Names& types) {
  if (name == nullptr) return any_type;
  if (types.empty())
    name->fail("the patterns have no types.", "Remove `" + name->key + "`, or name the column of types under `data`.");
  const int type = index_of(types, name->text());
  if (type < 0) name->fail("the patterns have no type `" + excerpt(name->scalar) + "`.", suggest(name->scalar, types));
  return type;
}

/// The first of `corrections` is the default in a window with edges.
Query read_query(const Setting& setting, const SummaryContext& context, const Names& corrections, std::size_t count) {
  const Setting* const given = setting.find("correction");
  const std::string& name = corrections[given != nullptr ? given->choice(corrections) : 0];
  const auto correction = static_cast<Correction>(index_of({"none", "isotropic", "translation", "border", "km"}, name));
  const DistanceAxis r = DistanceAxis::read(setting.find("r"), DistanceAxis::even(0, context.shorter_side / 4, count));
  if (context.torus && 2 * r.max() > context.shorter_side * (1 + 1e-12)) {
    setting.near("r").fail(fmt::format("a circle of radius {:g} would meet itself round the torus.", r.max()),
                           fmt::format("Keep `r` to half of the shorter side, {:g}.", context.shorter_side / 2));
  }
  // A torus has no edges, so every correction comes to the same there.
  return {read_type(setting.find("from"), context.types), read_type(setting.find("to"), context.types),
          context.torus ? Correction::none : correction, r};
}

Query nearest_query(const Setting& setting, const SummaryContext& context) {
  return read_query(setting, context, {"km", "border", "none"}, 201);
}

std::string label(const std::string& name, const Query& query, const Names& types) {
  if (query.from == any_type && query.to == any_type) return name;
  const auto spell = [&](int type) { return type == any_type ? "•" : types[type]; };
  return fmt::format("{}[{}, {}]", name, spell(query.from), spell(query.to));
}

Approximation read_approximation(const Setting& setting) {
  const Names names{"first_order", "second_order", "printed", "printed_second_order"};
  return static_cast<Approximation>(setting.has("theory") ? setting.at("theory").choice(names) : 0);
}

const Key r_key{"r", "{max, count}, with `min` if wanted, or a list; by default to a quarter of the shorter side"};
const Key from_key{"from", "type of the centres; any by default"};
const Key to_key{"to", "type of the neighbours; any by default"};
const Key km_key{"correction", "km (the default), border or none"};
const Key grid_key{"grid", "test locations along the longer side; 128 by default"};
const Key theory_key{"theory",
                     "for Strauss models: first_order (the default), second_order, printed, printed_second_order"};

SummaryEntry from_k(const std::string& name, const std::string& shown, std::string help, int power,
                    const Formula& formula) {
  const auto read = [=](const Setting& setting, const SummaryContext& context) {
    const Query query = read_query(setting, context, {"isotropic", "translation", "border", "none"}, 101);
    Summary summary = assemble(label(shown, query, context.types), query,
                               {ingredient("K", query, estimate_k, std::mem_fn(&Theory::mixed_k))}, formula);
    summary.length_power = power;
    summary.approximation = read_approximation(setting);
    return summary;
  };
  return {
      {name,
       std::move(help),
       {r_key, from_key, to_key, {"correction", "isotropic (the default), translation, border or none"}, theory_key}},
      read};
}

double first(std::span<const double> values, double /*r*/) { return values[0]; }
double complement(std::span<const double> values, double /*r*/) { return 1 - values[0]; }

Summary read_pcf(const Setting& setting, const SummaryContext& context) {
  const Query query = read_query(setting, context, {"isotropic", "translation", "none"}, 101);
  const double bandwidth = setting.has("bandwidth") ? setting.at("bandwidth").positive() : 0;
  const auto estimate = [bandwidth](Survey& survey, const Query& own) { return estimate_pcf(survey, own, bandwidth); };
  Summary summary =
      assemble(label("g", query, context.types), query,
               {ingredient(fmt::format("pcf{}", bandwidth), query, estimate, std::mem_fn(&Theory::mixed_pcf))}, first);
  summary.approximation = read_approximation(setting);
  return summary;
}

Summary read_f(const Setting& setting, const SummaryContext& context) {
  const Query query = nearest_query(setting, context);
  Summary summary = assemble(query.to == any_type ? "F" : "F[" + context.types[query.to] + "]", query,
                             {f_survival(query, setting)}, complement);
  summary.needs = {{query.to, 1}};
  return summary;
}

Summary read_g(const Setting& setting, const SummaryContext& context) {
  const Query query = nearest_query(setting, context);
  return assemble(label("G", query, context.types), query, {g_survival(query)}, complement);
}

Summary read_j(const Setting& setting, const SummaryContext& context) {
  const Query query = nearest_query(setting, context);
  Summary summary = assemble(label("J", query, context.types), query, {g_survival(query), f_survival(query, setting)},
                             [](std::span<const double> values, double) { return values[0] / values[1]; });
  summary.theory = [query](const Theory& theory, double r) { return theory.mixed_j(query.from, query.to, r); };
  return summary;
}

int count_types(const Setting& setting, const SummaryContext& context) {
  if (context.types.size() < 2)
    setting.fail("this summary compares two or more types.",
                 "Name the column of types under `data`, or use a multitype model.");
  return static_cast<int>(context.types.size());
}

/// Van Lieshout and Baddeley's Definition 2.
Summary read_i(const Setting& setting, const SummaryContext& context) {
  const Query query = nearest_query(setting, context);
  const int types = count_types(setting, context);
  std::vector<Ingredient> ingredients{g_survival(query), f_survival(query, setting)};
  for (int type = 0; type < types; ++type) {
    const Query own{type, type, query.correction, query.r};
    append(ingredients, std::array{share(type), g_survival(own), f_survival(own, setting)});
  }
  Summary summary = assemble("I", query, ingredients, [](std::span<const double> values, double) {
    double sum = -values[0] / values[1];
    for (std::size_t k = 2; k < values.size(); k += 3) sum += values[k] * values[k + 1] / values[k + 2];
    return sum;
  });
  for (int type = 0; type < types; ++type) summary.needs.emplace_back(type, 2);
  summary.theory = [types](const Theory& theory, double r) {
    double sum = -theory.mixed_j(any_type, any_type, r);
    for (int type = 0; type < types && theory.j; ++type) sum += theory.share(type) * theory.j(type, type, r);
    return sum;
  };
  return summary;
}

Summary read_t(const Setting& setting, const SummaryContext& context) {
  const Query query = nearest_query(setting, context);
  std::vector<Ingredient> ingredients{f_survival(query, setting)};
  for (int type = 0; type < count_types(setting, context); ++type)
    ingredients.push_back(f_survival({type, type, query.correction, query.r}, setting));
  Summary summary = assemble("T", query, ingredients, [](std::span<const double> values, double) {
    double sum = std::log(values[0]);
    for (const double value : values.subspan(1)) sum -= std::log(value);
    return sum;
  });
  for (int type = 0; type < std::ssize(context.types); ++type) summary.needs.emplace_back(type, 1);
  return summary;
}

Summary read_neighbour_counts(const Setting& setting, const SummaryContext& context) {
  const Setting& given = setting.at("r");
  const double radius = (given.is_list() && given.items.size() == 1 ? given.items[0] : given).positive();
  const std::int64_t most = setting.has("max") ? setting.at("max").count(1, 10'000) : 40;
  Query query = read_query(setting, context, {"none", "border"}, 2);
  query.r = DistanceAxis::even(0, static_cast<double>(most), most + 1);
  const auto estimate = [radius](Survey& survey, const Query& own) {
    return estimate_neighbour_counts(survey, own, radius);
  };
  const auto unknown = [](const Theory&, int, int, double) { return undefined; };
  Summary summary = assemble(label("share of points", query, context.types), query,
                             {ingredient(fmt::format("counts{}", radius), query, estimate, unknown)}, first);
  summary.counts_on_axis = true;
  summary.needs = {{query.from, 1}};
  return summary;
}

}  // namespace

const std::vector<SummaryEntry>& summary_registry() {
  using Values = std::span<const double>;
  static const std::vector<SummaryEntry> registry{
      from_k("K", "K", "Ripley's K", 2, first),
      from_k("L", "L", "sqrt(K / pi)", 1, [](Values k, double) { return std::sqrt(k[0] / pi); }),
      from_k("L_star", "L*", "L - r", 1, [](Values k, double r) { return std::sqrt(k[0] / pi) - r; }),
      {{"pcf",
        "pair correlation function",
        {r_key,
         from_key,
         to_key,
         {"correction", "isotropic (the default), translation or none"},
         {"bandwidth", "standard deviation of the Epanechnikov kernel; by default Stoyan's rule"},
         theory_key}},
       read_pcf},
      {{"F", "empty space function", {r_key, to_key, km_key, grid_key}}, read_f},
      {{"G", "nearest neighbour distribution", {r_key, from_key, to_key, km_key}}, read_g},
      {{"J", "(1 - G) / (1 - F)", {r_key, from_key, to_key, km_key, grid_key}}, read_j},
      {{"I", "the types' own J, weighted by their shares, less the J of all points", {r_key, km_key, grid_key}},
       read_i},
      {{"T", "Lotwick and Silverman's log(1 - F) less its sum over the types", {r_key, km_key, grid_key}}, read_t},
      {{"neighbour_counts",
        "the shares of points with 0, 1, 2, ... neighbours",
        {{"r", "neighbourhood radius"},
         {"max", "the last count, which stands for that many or more; 40 by default"},
         from_key,
         to_key,
         {"correction", "none (the default) or border"}}},
       read_neighbour_counts}};
  return registry;
}

}  // namespace stipple
