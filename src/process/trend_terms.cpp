#include "process/trend_terms.hpp"

#include <fmt/format.h>

#include <set>

#include "process/trend_grid.hpp"

namespace stipple {
namespace {

const Names monomials{"x", "y", "xx", "xy", "yy", "xxx", "xxy", "xyy", "yyy", "xxxx", "xxxy", "xxyy", "xyyy", "yyyy"};
constexpr std::size_t most_trend_terms = 500;

Vertex read_origin(const Setting* origin) {
  if (origin == nullptr) return {};
  if (origin->list().size() != 2) origin->fail("`trend_origin` is not a pair.", "Write it as [x, y].");
  return {origin->items[0].number(), origin->items[1].number()};
}

struct NamedTerm {
  std::string name;
  TrendTerm term;
  std::string level;  ///< The category or type that a bare factor stands for here.
  double value = undefined;
};

class TermReader {
 public:
  TermReader(const Covariates& covariates, const Names& types, Vertex origin)
      : covariates_(covariates), types_(types), origin_(origin) {}

  /// A bare `type`, or a bare covariate in categories, gives several terms.
  std::vector<NamedTerm> expand(std::string_view text, const Setting& place) const {
    std::vector<NamedTerm> terms{{.term = {.origin = origin_}}};
    for (std::size_t start = 0, end = 0; end != std::string_view::npos; start = end + 1) {
      end = text.find('*', start);
      const std::string factor(trim(text.substr(start, end - start)));
      const Names levels = levels_of(factor, place);
      std::vector<NamedTerm> longer;
      for (const NamedTerm& shorter : terms) {
        for (const std::string& level : levels.empty() ? Names{""} : levels) {
          NamedTerm& own = longer.emplace_back(shorter);
          const std::string whole = levels.empty() ? factor : factor + "=" + level;
          own.name += (own.name.empty() ? "" : "*") + whole;
          if (!levels.empty()) own.level += (own.level.empty() ? "" : "*") + level;
          levels.empty() ? multiply(own.term, factor, place) : restrict_to(own.term, factor, level, place);
        }
      }
      if (longer.size() > most_trend_terms) refuse_length(place);
      terms = std::move(longer);
    }
    for (const NamedTerm& own : terms) {
      if (own.term.factors.empty() && own.term.x_power + own.term.y_power == 0)
        place.fail("each type has its own intercept already.", "Multiply `type` by a covariate, as in \"elev*type\".");
    }
    return terms;
  }

  [[noreturn]] static void refuse_length(const Setting& place) {
    place.fail(fmt::format("the `trend` has more than the limit of {} terms.", most_trend_terms),
               "Merge some categories.");
  }

 private:
  std::size_t find(const std::string& name, const Setting& place) const {
    Names names;
    for (const Covariate& covariate : covariates_) names.push_back(covariate.name);
    if (const int found = index_of(names, name); found >= 0) return found;
    append(names, monomials);
    place.fail(fmt::format("`{}` has `{}`, which is neither a power of x and y nor under `covariates`.",
                           place.key == "offset" ? "offset" : "trend", excerpt(name)),
               suggest(name, names));
  }

  /// All the types, or all the categories but the first.
  Names levels_of(const std::string& factor, const Setting& place) const {
    if (factor == "type" && types_.empty())
      place.fail("the model has no types to give their own coefficients.", "Use a multitype model, or remove `type`.");
    if (factor == "type") return types_;
    const auto found = std::ranges::find(covariates_, factor, &Covariate::name);
    if (found == covariates_.end() || found->categories.empty()) return {};
    if (found->categories.size() == 1)
      place.fail(fmt::format("`{}` has only one category in the window.", factor), "Remove it from the trend.");
    return {found->categories.begin() + 1, found->categories.end()};
  }

  void restrict_to(TrendTerm& term, const std::string& name, const std::string& level, const Setting& place) const {
    const bool is_type = name == "type";
    const Names& levels = is_type ? types_ : covariates_[find(name, place)].categories;
    const int found = index_of(levels, level);
    if (found < 0) {
      place.fail(fmt::format("`{}` has no {} `{}`.", is_type ? "the model" : name, is_type ? "type" : "category",
                             excerpt(level)),
                 levels.empty() ? "Check the term; a covariate needs `categories: true` to have any."
                                : suggest(level, levels));
    }
    if (is_type) {
      term.type = found;
    } else {
      term.factors.push_back(
          {.covariate = find(name, place), .category = found, .field = covariates_[find(name, place)].field});
    }
  }

  void multiply(TrendTerm& term, std::string factor, const Setting& place) const {
    if (const std::size_t at = factor.find('='); at != std::string::npos) {
      restrict_to(term, std::string(trim(factor.substr(0, at))), std::string(trim(factor.substr(at + 1))), place);
      return;
    }
    int power = 1;
    if (const std::size_t at = factor.rfind('^'); at != std::string::npos) {
      power = 1 + index_of({"1", "2", "3", "4"}, trim(factor.substr(at + 1)));
      if (power == 0)
        place.fail(fmt::format("the power in `{}` is not 1, 2, 3 or 4.", excerpt(factor)), "Write it like \"elev^2\".");
      factor = trim(factor.substr(0, at));
    }
    if (index_of(monomials, factor) >= 0) {
      term.x_power += power * static_cast<int>(std::ranges::count(factor, 'x'));
      term.y_power += power * static_cast<int>(std::ranges::count(factor, 'y'));
      return;
    }
    const bool is_logarithm = factor.starts_with("log(") && factor.ends_with(')');
    const std::size_t covariate = find(is_logarithm ? factor.substr(4, factor.size() - 5) : factor, place);
    if (!covariates_[covariate].categories.empty())
      place.fail(fmt::format("`{}` is in categories, so it has no power or logarithm.", covariates_[covariate].name),
                 "Give its bare name.");
    term.factors.push_back(
        {.covariate = covariate, .is_logarithm = is_logarithm, .power = power, .field = covariates_[covariate].field});
  }

  const Covariates& covariates_;
  const Names& types_;
  Vertex origin_;
};

/// The terms under one key of a mapping, with their coefficients: a number, nothing, or a mapping by category or type.
std::vector<NamedTerm> read_coefficients(const TermReader& reader, const Setting& entry) {
  std::vector<NamedTerm> terms = reader.expand(entry.key, entry);
  if (entry.is_mapping() && terms[0].level.empty()) terms = reader.expand(entry.key + "*type", entry);
  Names levels;
  for (const NamedTerm& own : terms) levels.push_back(own.level);
  if (entry.is_mapping()) entry.allow(levels);
  for (NamedTerm& own : terms) {
    const Setting& value = entry.is_mapping() ? entry.at(own.level) : entry;
    if (value.kind != Setting::Kind::empty) own.value = value.number();
  }
  return terms;
}

/// Powers of x and y come first, in a fixed order. So do the keys of a mapping, whose order means nothing.
std::vector<NamedTerm> read_terms(const TermReader& reader, const Setting& trend) {
  std::vector<Setting> entries = trend.is_mapping() ? trend.items : trend.one_or_many();
  const auto rank = [&](const Setting& entry) {
    const auto known = static_cast<unsigned>(index_of(monomials, trend.is_mapping() ? entry.key : entry.text()));
    return std::pair(known, trend.is_mapping() ? entry.key : "");
  };
  std::ranges::stable_sort(entries, {}, rank);
  std::vector<NamedTerm> terms;
  for (const Setting& entry : entries) {
    for (NamedTerm& own : trend.is_mapping() ? read_coefficients(reader, entry) : reader.expand(entry.text(), entry)) {
      if (std::ranges::count(terms, own.name, &NamedTerm::name) == 0) {
        terms.push_back(std::move(own));
      } else if (trend.is_mapping()) {
        entry.fail(fmt::format("the `trend` has `{}` twice.", excerpt(own.name)), "Remove one.");
      }
    }
    if (terms.size() > most_trend_terms) TermReader::refuse_length(trend);
  }
  return terms;
}

bool comes_near_zero(const Field& field, const Window& window) {
  const Grid grid = window.cover_grid(16384);
  bool is_near = false;
  for_each_piece(window.edges(), grid,
                 [&](const Piece& piece) { is_near |= !(field.range(grid.cell(piece.column, piece.row)).low > 0); });
  return is_near;
}

}  // namespace

void read_trend(const Setting& setting, const Covariates& covariates, Model& model) {
  if (!setting.has("trend") && !setting.has("offset")) return;
  const TermReader reader(covariates, model.types, read_origin(setting.find("trend_origin")));
  const auto place = static_cast<std::ptrdiff_t>(model.first_trend());
  std::vector<Parameter> parameters;
  const auto add = [&](const std::string& kind, const NamedTerm& own, double value) {
    const bool has_level = model.gibbs && model.gibbs->hierarchical && own.term.type != any_type;
    model.trend_terms.push_back(own.term);
    parameters.push_back(
        {kind + "[" + own.name + "]", value, false, has_level ? own.term.type : 0, Parameter::Role::coefficient});
  };
  if (const Setting* trend = setting.find("trend")) {
    for (const NamedTerm& own : read_terms(reader, *trend)) add("trend", own, own.value);
  }
  for (const Setting& offset : setting.has("offset") ? setting.at("offset").one_or_many() : std::vector<Setting>{}) {
    const std::vector<NamedTerm> terms = reader.expand(offset.text(), offset);
    if (terms.size() > 1) offset.fail("an `offset` is one numeric term.", "Write it like \"log(population)\".");
    add("offset", terms[0], 1);
  }
  model.parameters.insert(model.parameters.begin() + place, parameters.begin(), parameters.end());
}

bool is_reserved_in_trends(const std::string& name) {
  return name.empty() || name == "type" || index_of(monomials, name) >= 0 || trim(name) != name ||
         name.find_first_of("*^=()[]/") != std::string::npos;
}

std::optional<Model> with_fields(Model model, const std::function<std::shared_ptr<const Field>(std::size_t)>& field) {
  for (TrendTerm& term : model.trend_terms) {
    for (TrendFactor& factor : term.factors) {
      factor.field = field(factor.covariate);
      if (!factor.field) return std::nullopt;
    }
  }
  return model;
}

std::vector<std::size_t> covariates_of(const Model& model) {
  std::set<std::size_t> used;
  for (const TrendTerm& term : model.trend_terms) {
    for (const TrendFactor& factor : term.factors) used.insert(factor.covariate);
  }
  return {used.begin(), used.end()};
}

void check_logarithms(const Model& model, const Covariates& covariates, const Window& window, const Pattern* data,
                      const Setting& place) {
  for (std::size_t k = 0; k < model.trend_terms.size(); ++k) {
    for (const TrendFactor& factor : model.trend_terms[k].factors) {
      if (!factor.is_logarithm) continue;
      const auto& [name, categories, field, distance_to, content] = covariates[factor.covariate];
      if (!field || (!field->cells() && comes_near_zero(*field, window)))
        place.fail(fmt::format("the distance `{}` is 0 or nearly 0 in the window, so it has no logarithm.", name),
                   "Use it as it is, or its powers.");
      if (!field->cells() || field->range(window.box()).low > 0) continue;
      const bool is_offset = model.parameters[model.first_trend() + k].name.starts_with("offset");
      const TrendGrid cells({{.factors = {{.field = field}}}}, window, 1, most_trend_cells);
      for (const Vertex& node : TrendNodes(cells, window).places) {
        if (const double value = field->at(node); value < 0 || (value == 0 && !is_offset))
          place.fail(
              fmt::format("`{}` is {:g} at ({:.10g}, {:.10g}), so it has no logarithm.", name, value, node.x, node.y),
              "Use it as it is, or cut those cells out of the window.");
      }
      const auto is_on_zero = [&field = field](const Point& point) { return field->at({point.x, point.y}) <= 0; };
      if (const auto count = data != nullptr ? std::ranges::count_if(*data, is_on_zero) : 0; count > 0)
        place.fail(fmt::format("{} where `{}` is 0, which leaves no intensity there.",
                               counted(count, "point") + (count > 1 ? " lie" : " lies"), name),
                   "Correct those cells, or leave the points out.");
    }
  }
}

}  // namespace stipple
