#include "exports/score_rows.hpp"

#include "plot/escape.hpp"

namespace stipple {

ScoreRows::ScoreRows(const Results& results, const std::string& analysis, std::size_t scenario)
    : results_(results),
      analysis_(analysis),
      scenario_(scenario),
      group_(results.analysis(analysis)),
      values_(group_[group_.has("score") ? "score" : "value"]),
      axes_(group_),
      scorer_(scorer_of(group_, axes_, scenario)),
      chosen_{chosen_types(group_, "from_types", scenario), chosen_types(group_, "to_types", scenario)} {}

double ScoreRows::count_of(const Names& types, std::size_t replicate) const {
  // A file from version 0.2.0 does not say which types they are.
  if (!group_.has("from_types") && !group_.has("reference") && !results_.types().empty()) return undefined;
  if (const std::string region = region_of(group_, scenario_); !region.empty()) {
    const h5::Node own = results_.file()["regions/" + region];
    if (!own.has("count")) return undefined;
    const Names known = own["type"].read_texts();
    const std::vector<double> counts = replicate_slice(own["count"], scenario_, replicate);
    double sum = 0;
    for (std::size_t k = 0; k < known.size(); ++k)
      sum += types.empty() || index_of(types, known[k]) >= 0 ? counts[k] : 0;
    return sum;
  }
  if (types.empty()) return replicate_slice(results_.file()["patterns/count"], scenario_, replicate)[0];
  const std::optional<Pattern> pattern = results_.pattern(scenario_, replicate);
  if (!pattern) return undefined;
  const std::vector<std::size_t> counts = count_by_type(*pattern, results_.types().size());
  std::size_t count = 0;
  for (const std::string& type : types) count += counts.at(index_of(results_.types(), type));
  return static_cast<double>(count);
}

Names ScoreRows::read(std::size_t replicate) const {
  if (replicate_slice(group_["done"], scenario_, replicate)[0] == 0) return {};
  std::vector<double> scores = replicate_slice(values_, scenario_, replicate);
  if (!group_.has("score")) scores = scorer_(scores);
  const std::size_t per_curve = std::max<std::size_t>(axes_.statistics.size(), 1);
  const std::vector<double> counts =
      axes_.has_pairs()    ? replicate_slice(group_["count"], scenario_, replicate)
      : axes_.curves() > 1 ? std::vector(axes_.curves(), undefined)
                           : std::vector{count_of(chosen_[0], replicate), count_of(chosen_[1], replicate)};
  const Names names = axes_.has_several() ? axes_.types : Names{join(chosen_[0], " + "), join(chosen_[1], " + ")};
  const auto name = [&](std::size_t k) { return names[k].empty() ? "NA" : escape_csv(names[k]); };
  Names rows;
  for (std::size_t k = 0; k < scores.size(); ++k) {
    const std::size_t curve = k / per_curve;
    const std::size_t from = axes_.has_pairs() ? curve / names.size() : curve;
    const std::size_t to = axes_.has_several() ? curve % names.size() : 1;
    const std::size_t last = scorer_.last_place(k);
    rows.push_back(join(
        {escape_csv(analysis_), name(from), name(to), axes_.statistics.empty() ? "NA" : axes_.statistics[k % per_curve],
         csv_number(counts[from]), csv_number(counts[to]),
         csv_number(axes_.statistics.empty() && last < axes_.r.size() ? axes_.r[last] : undefined),
         csv_number(scores[k])},
        ","));
  }
  return rows;
}

}  // namespace stipple
