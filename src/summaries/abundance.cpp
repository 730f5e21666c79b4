// How many points there are: for each unit of area, as a share of all, and in bands along an edge.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "summaries/registry.hpp"
#include "survey/query_keys.hpp"

namespace stipple {

namespace {

const Key types_key{"types", "`all`, or a list: a value for each. By default one value, of all the points"};
const Key joined_type_key{"type", "in place of `types`: a type, or a list of types that count as one"};

/// The sets of points that each get a value.
struct Counted {
  Counted(const Setting& setting, const Names& types) {
    const Setting* const each = setting.find("types");
    if (each != nullptr && setting.has("type"))
      each->fail("`types` gives a value for each, and `type` one for all.", "Remove one of them.");
    if (each == nullptr) {
      sets = {read_types(setting.find("type"), types)};
    } else if (each->is_scalar() && each->text() == "all") {
      for (int type = 0; type < std::ssize(types); ++type) sets.emplace_back(type);
      if (sets.empty()) sets = {any_type};
    } else {
      each->names();
      for (const Setting& name : each->one_or_many()) sets.push_back(read_types(&name, types));
    }
    curve_of.assign(std::max<std::size_t>(types.size(), 1), -1);
    for (int curve = 0; curve < std::ssize(sets); ++curve) {
      names.push_back(sets[curve].is_any() ? "all" : spell_types(sets[curve], types));
      for (int type = 0; type < std::ssize(curve_of); ++type)
        curve_of[type] = sets[curve].holds(type) ? curve : curve_of[type];
    }
  }

  std::vector<TypeSet> sets;
  Names names;
  std::vector<int> curve_of;  // by type; -1 for none
};

/// For each set, the counts and then `wholes`. `place_of` gives the value that a point counts for, or -1.
template <class PlaceOf>
Ratio count_points(const Pattern& pattern, const Counted& counted, const std::vector<double>& wholes,
                   PlaceOf place_of) {
  const std::size_t size = 2 * wholes.size();
  Ratio ratio(counted.sets.size() * size);
  for (std::size_t end = size; end <= ratio.size(); end += size) std::ranges::copy(wholes, &ratio[end - wholes.size()]);
  for (const Point& point : pattern) {
    const int curve = counted.curve_of[point.type];
    const std::ptrdiff_t place = curve < 0 ? -1 : place_of(point);
    if (place >= 0 && wholes[place] > 0) ratio[curve * size + place] += 1;
  }
  return ratio;
}

double intensity_of(const Theory& theory, const TypeSet& types) {
  double sum = 0;
  for (int type = 0; type < std::ssize(theory.intensity); ++type) sum += types.holds(type) ? theory.intensity[type] : 0;
  return sum;
}

/// Counts over areas, unless the caller changes its unit and its theory.
Summary abundance(const std::string& name, const std::string& key, const Counted& counted, const std::vector<double>& r,
                  std::function<Ratio(Survey&)> estimate) {
  const bool is_one = counted.sets.size() == 1;
  const TypeSet chosen = is_one ? counted.sets[0] : any_type;
  const std::size_t size = r.size();
  return {.label = !is_one           ? name + "[type]"
                   : chosen.is_any() ? name
                                     : name + "[" + counted.names[0] + "]",
          .length_power = -2,
          .r = r,
          .abscissa = Abscissa::none,
          .each_type = is_one ? Names{} : counted.names,
          .ingredients = {{.key = fmt::format("{} {} {}", name, key, fmt::join(counted.curve_of, ",")),
                           .values = size,
                           .size = 2 * size,
                           .estimate = std::move(estimate),
                           .count = counted.sets.size(),
                           .reads = counted.sets}},
          .curve =
              [size](std::span<const double> terms) {
                Curve values(terms.size() / 2);
                for (std::size_t k = 0; k < values.size(); ++k)
                  values[k] = quotient(terms.subspan(k / size * 2 * size, 2 * size), size, k % size);
                return values;
              },
          .theory = [sets = counted.sets](const Theory& theory, std::size_t curve,
                                          double) { return intensity_of(theory, sets[curve]); },
          .from = chosen,
          .to = chosen,
          .is_abundance = true};
}

Summary read_density(const Setting& setting, const SummaryContext& context) {
  const Counted counted(setting, context.types);
  return abundance("density", "", counted, {0}, [counted](Survey& survey) {
    return count_points(survey.pattern(), counted, {survey.site().has_area() ? survey.window().area() : 0},
                        [](const Point&) { return 0; });
  });
}

Summary read_proportion(const Setting& setting, const SummaryContext& context) {
  Setting own = setting;
  if (!own.has("type") && !own.has("types")) own.set("types", Setting::of("all"));
  if (context.types.size() < 2)
    setting.fail("a `proportion` needs two or more types.", "Name the column of types under `data`.");
  const Counted counted(own, context.types);
  Summary summary = abundance("proportion", "", counted, {0}, [counted](Survey& survey) {
    return count_points(survey.pattern(), counted, {static_cast<double>(survey.pattern().size())},
                        [](const Point&) { return 0; });
  });
  summary.length_power = 0;
  summary.theory = [sets = counted.sets](const Theory& theory, std::size_t curve, double) {
    return intensity_of(theory, sets[curve]) / intensity_of(theory, any_type);
  };
  return summary;
}

struct Bands {
  std::vector<double> areas;
  SegmentTree edge;
  std::size_t segments;

  std::size_t bytes() const { return 64 * segments + 8 * areas.size(); }
};

/// A band has its outer end and not its inner one, so that whole pixels fall evenly.
Ratio estimate_profile(Survey& survey, const Counted& counted, std::size_t place, const std::vector<double>& edges) {
  const Site& site = survey.site();
  const Subwindow& region = *site.regions()[place];
  if (region.edge().empty()) return Ratio(2 * counted.sets.size() * (edges.size() - 1));
  const auto bands = site.cached<Bands>(fmt::format("{} {}", region.digest(), fmt::join(edges, " ")), [&] {
    return std::make_shared<const Bands>(Bands{region.band_areas(edges, site.window(), !site.is_part()),
                                               SegmentTree(region.edge()), region.edge().size()});
  });
  const double slack = site.window().tolerance();
  const double reach = 1.001 * std::max(-edges.front(), edges.back()) + 4 * slack;
  return count_points(survey.pattern(), counted, bands->areas, [&](const Point& point) -> std::ptrdiff_t {
    const double distance = region.signed_distance(point, bands->edge, reach) - slack;
    if (distance <= edges.front() || distance > edges.back()) return -1;
    return std::ranges::lower_bound(edges, distance) - edges.begin() - 1;
  });
}

std::vector<double> read_band_edges(const Setting& r) {
  const char* const remedy = "List where the bands begin and end, like [-100, -50, 0, 50], with the inside negative.";
  if (!r.is_list() || r.items.size() < 2 || r.items.size() > 1000)
    r.fail("`r` needs from 2 to 1000 distances from the edge.", remedy);
  std::vector<double> edges;
  for (const Setting& item : r.items) {
    if (!edges.empty() && item.number() <= edges.back()) item.fail("the values of `r` must increase.", remedy);
    edges.push_back(item.number());
  }
  return edges;
}

Summary read_density_profile(const Setting& setting, const SummaryContext& context) {
  const Counted counted(setting, context.types);
  const std::size_t region = read_region(setting.at("edge_of"), context.regions);
  const std::vector<double> edges = read_band_edges(setting.at("r"));
  std::vector<double> middles;
  for (std::size_t k = 1; k < edges.size(); ++k) middles.push_back((edges[k - 1] + edges[k]) / 2);
  Summary summary = abundance("density", fmt::format("{} {}", region, fmt::join(edges, " ")), counted, middles,
                              [=](Survey& survey) { return estimate_profile(survey, counted, region, edges); });
  summary.abscissa = Abscissa::band;
  summary.band_edges = edges;
  summary.each_type = counted.names;
  summary.regions = {region};
  return summary;
}

}  // namespace

SummaryEntry density_summary() {
  return {{"density", "the points for each unit of area", {types_key, joined_type_key}}, read_density};
}

SummaryEntry proportion_summary() {
  return {{"proportion",
           "a type's share of the points",
           {{"types", "`all` (the default), or a list: a value for each"}, joined_type_key}},
          read_proportion};
}

SummaryEntry density_profile_summary() {
  return {{"density_profile",
           "the density in bands along a region's edge",
           {{"edge_of", "the region"},
            {"r", "the distances between which the bands lie; negative ones are inside"},
            types_key,
            joined_type_key}},
          read_density_profile};
}

}  // namespace stipple
