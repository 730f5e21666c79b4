#include "analyses/curve_schema.hpp"

#include <fmt/format.h>

#include <set>

namespace stipple {

Schema curve_schema(const Summary& summary, const Names& types, const std::string& analysis) {
  const std::array axes{"distance", "neighbours", "nearest_neighbours", "statistic", "band", "none"};
  Schema schema{.attributes = {{"label", summary.label, analysis},
                               {"length_power", summary.length_power},
                               {"axis", axes.at(static_cast<std::size_t>(summary.abscissa))}},
                .format = summary.is_all_pairs() || summary.abscissa > Abscissa::neighbour_count ? 2 : 1};
  if (!summary.each_type.empty()) schema.attributes.push_back({"is_by_type", 1});
  if (summary.is_z_score) schema.attributes.push_back({"is_z_score", 1});
  for (const std::string& name : pair_dimensions(summary))
    schema.dimensions.push_back(Dimension::scaled(name, summary.is_all_pairs() ? types : summary.each_type,
                                                  summary.is_all_pairs() ? "pairs of types" : "types",
                                                  "Make them separate studies."));
  if (summary.abscissa > Abscissa::statistic) schema.format = 3;
  if (summary.abscissa == Abscissa::band) {
    const std::vector<double>& edges = summary.band_edges;
    Names bands;
    for (std::size_t k = 1; k < edges.size(); ++k) bands.push_back(fmt::format("{} to {}", edges[k - 1], edges[k]));
    schema.dimensions.push_back(Dimension::scaled("band", bands, "bands", "Give one `r` for all scenarios."));
    schema.dimensions.push_back(Dimension::scaled("band_end", edges, "bands", "Give one `r` for all scenarios."));
  } else if (summary.abscissa == Abscissa::statistic) {
    schema.dimensions.push_back(
        Dimension::scaled("statistic", summary.statistics, "statistics", "Give one `statistic` for all scenarios."));
  } else if (summary.abscissa != Abscissa::none) {
    schema.dimensions.push_back(Dimension::scaled("r", summary.r, "distances", "Give one `r` for all scenarios."));
  }
  return schema;
}

Names pair_dimensions(const Summary& summary, Names leading) {
  if (summary.is_all_pairs()) append(leading, Names{"from", "to"});
  if (!summary.each_type.empty()) leading.emplace_back("type");
  return leading;
}

Names curve_dimensions(const Summary& summary, Names leading) {
  Names names = pair_dimensions(summary, std::move(leading));
  if (summary.abscissa != Abscissa::none)
    names.emplace_back(summary.abscissa == Abscissa::statistic ? "statistic"
                       : summary.abscissa == Abscissa::band    ? "band"
                                                               : "r");
  return names;
}

void remark_on_reach(const Summary& summary, const SiteFacts& site, Gathered& gathered) {
  if (!summary.has_default_reach || !site.is_sparse) return;
  ++gathered.remarks
        ["the default `r` follows the bounding box, of which the window fills under a twentieth; give a `max` that "
         "suits the window"];
}

void remark_on_kernels(const Summary& summary, Gathered& gathered) {
  if (!summary.has_two_kernels) return;
  ++gathered.remarks
        ["the two curves of the difference choose their kernels from different counts, which alone moves it away from "
         "0; give one `bandwidth` for both"];
}

void remark_on_gaps(std::span<const double> gaps, Gathered& gathered) {
  for (const double gap : std::set(gaps.begin(), gaps.end())) {
    if (gap == 0) continue;
    const auto cause = static_cast<Gap>(gap);
    if (gaps.size() == 1 || cause == Gap::no_points || cause >= Gap::no_region) {
      ++gathered.remarks["values are NaN because " + explain(cause)];
    } else {
      ++gathered.remarks["some pairs' values are NaN because " +
                         (cause == Gap::too_few_points ? "a type is absent or has too few points" : explain(cause))];
    }
  }
}

void add_chosen_types(const TypeSet& from, const TypeSet& to, Schema& schema) {
  if (from.is_any() && to.is_any()) return;
  schema.dimensions.push_back({"chosen", std::max(from.members().size(), to.members().size())});
  for (const char* column : {"from_types", "to_types"})
    schema.gathered.push_back({column, {"chosen"}, Column::Type::text});
}

void name_chosen_types(const TypeSet& from, const TypeSet& to, const Names& types, Gathered& gathered) {
  for (const auto& [column, chosen] : {std::pair("from_types", from), std::pair("to_types", to)}) {
    Names& names = gathered.texts[column];
    for (const int type : chosen.members()) names.push_back(types[type]);
    names.resize(std::max(from.members().size(), to.members().size()));
  }
}

}  // namespace stipple
