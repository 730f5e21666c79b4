// The z-score of the sum over close pairs, under random labelling.
#include <fmt/format.h>

#include <numeric>

#include "summaries/registry.hpp"
#include "support/limits.hpp"
#include "support/progress.hpp"
#include "survey/formula.hpp"
#include "survey/links.hpp"
#include "survey/query_keys.hpp"
#include "survey/stacks.hpp"
#include "survey/stratified_moments.hpp"

namespace stipple {
namespace {

struct LinkTotals {
  std::vector<double> steps;            ///< Of the sum, by curve and bin.
  std::vector<MatrixMoments> matrices;  ///< By bin.
};

/// Adds a point's pairs to the steps of the sums. Calls change(step, squares, products) for each step of its weights,
/// with what that adds to the last two arguments of MatrixMoments::add().
template <class Change>
void add_links(const Links& links, const Query& query, std::size_t place, Links::Finder& finder,
               std::vector<double>& steps, Change change) {
  const Label type = links.types()[place];
  const bool is_centre = query.from.holds(type);
  LinkStep held{UINT32_MAX, 0, 0, 0};
  for (const LinkStep& step : finder.steps(place)) {
    if (step.other != held.other) held = {step.other, 0, 0, 0};
    const double forward = held.forward + step.forward;
    const double backward = held.backward + step.backward;
    change(step, square(forward) - square(held.forward), forward * backward - held.forward * held.backward);
    held = {step.other, 0, forward, backward};
    const Label other = links.types()[step.other];
    if (query.is_all_pairs()) {
      steps[(type * query.types + other) * query.r.size() + step.bin] += step.forward;
    } else if (is_centre && query.to.holds(other)) {
      steps[step.bin] += step.forward;
    }
  }
}

LinkTotals total_links(const Links& links, const Query& query, std::size_t first, std::size_t end) {
  const std::size_t size = query.r.size();
  LinkTotals totals{std::vector<double>(query.curve_count() * size), std::vector<MatrixMoments>(size)};
  Links::Finder finder(links, false);
  std::vector<std::array<double, 4>> changes(size);  // in what MatrixMoments::add() takes
  for (std::size_t place = first; place < end; ++place) {
    add_links(links, query, place, finder, totals.steps, [&](const LinkStep& step, double squares, double products) {
      std::array<double, 4>& own = changes[step.bin];
      own = {own[0] + step.forward, own[1] + step.backward, own[2] + squares, own[3] + products};
    });
    std::array<double, 4> sums{};
    for (std::size_t bin = 0; bin < size; ++bin) {
      std::ranges::transform(sums, std::exchange(changes[bin], {}), sums.begin(), std::plus{});
      totals.matrices[bin].add(sums[0], sums[1], sums[2], sums[3]);
    }
  }
  return totals;
}

void add_sums(std::vector<StratumSums>& all, const StratumSums& change) {
  const auto found = std::ranges::find(all, change.stratum, &StratumSums::stratum);
  StratumSums& own = found != all.end() ? *found : all.emplace_back();
  own = {change.stratum, own.row + change.row, own.column + change.column, own.squares + change.squares,
         own.products + change.products};
}

/// With one more than the most neighbours, a stack gives every point the reach that it had.
std::optional<Stacks> stacks_of(const Survey& survey, const Query& query, bool among_nearest,
                                std::span<const std::uint32_t> strata) {
  return Stacks::of(survey.pattern(), strata, among_nearest ? static_cast<std::size_t>(query.r.max()) + 1 : 2);
}

void add_stacked_pairs(const Stacks::Stack& own, const Stacks::Stack& other, const Query& query, const LinkStep& step,
                       std::vector<double>& steps) {
  for (const auto& [from, centres] : own.counts) {
    for (const auto& [to, targets] : other.counts) {
      if (!query.is_all_pairs() && !(query.from.holds(from) && query.to.holds(to))) continue;
      steps[(query.is_all_pairs() ? from * query.types + to : 0) * query.r.size() + step.bin] +=
          step.forward * centres * (targets - (&own == &other && from == to ? 1 : 0));
    }
  }
}

/// Fills in the steps of the sums, and calls take(bin, stratum, sums) for each point. The link from a stack's first
/// point to another's first, or to its own second, stands for all that are like it.
template <class Take>
void total_stacks(const Survey& survey, const Stacks& stacks, const Query& query, bool among_nearest,
                  std::vector<double>& steps, Take take) {
  Survey standing(stacks.standing, survey.site(), survey.cores());
  const Links links(standing, query, among_nearest);
  Links::Finder finder(links, false);
  const auto stack_at = [&](std::size_t place) -> const Stacks::Stack& {
    return stacks.stacks[stacks.standing[links.order()[place]].row];
  };
  std::vector<std::vector<StratumSums>> changes(query.r.size());
  for (std::size_t place = 0; place < stacks.standing.size(); ++place) {
    if (stacks.ranks[links.order()[place]] > 0) continue;
    const Stacks::Stack& own = stack_at(place);
    LinkStep held{UINT32_MAX, 0, 0, 0};
    for (const LinkStep& step : finder.steps(place)) {
      const Stacks::Stack& other = stack_at(step.other);
      const std::uint32_t is_own = &other == &own ? 1 : 0;
      if (stacks.ranks[links.order()[step.other]] != is_own) continue;
      const LinkStep before = step.other == held.other ? held : LinkStep{};
      held = {step.other, 0, before.forward + step.forward, before.backward + step.backward};
      const auto times = static_cast<double>(other.size - is_own);
      add_sums(changes[step.bin], {other.stratum, times * step.forward, times * step.backward,
                                   times * (square(held.forward) - square(before.forward)),
                                   times * (held.forward * held.backward - before.forward * before.backward)});
      add_stacked_pairs(own, other, query, step, steps);
    }
    std::vector<StratumSums> sums;
    for (std::size_t bin = 0; bin < changes.size(); ++bin) {
      for (const StratumSums& change : std::exchange(changes[bin], {})) add_sums(sums, change);
      for (std::size_t k = 0; k < own.size; ++k) take(bin, own.stratum, sums);
    }
  }
}

/// Fills in the steps of the sums, and gives the weights' moments by bin.
std::vector<StratifiedMoments> total_by_stratum(Survey& survey, const Query& query, bool among_nearest,
                                                const std::vector<std::uint32_t>& strata, std::size_t count,
                                                std::vector<double>& steps) {
  std::vector moments(query.r.size(), StratifiedMoments(count));
  if (const std::optional<Stacks> stacks = stacks_of(survey, query, among_nearest, strata)) {
    total_stacks(survey, *stacks, query, among_nearest, steps,
                 [&](std::size_t bin, std::uint32_t stratum, std::span<const StratumSums> sums) {
                   moments[bin].add(stratum, sums);
                 });
    std::ranges::for_each(moments, &StratifiedMoments::settle);
    return moments;
  }
  const Links links(survey, query, among_nearest);
  Links::Finder finder(links, false);
  std::vector<std::vector<StratumSums>> changes(query.r.size());
  std::vector<StratumSums> sums;
  for (std::size_t place = 0; place < strata.size(); ++place) {
    if (place % 4096 == 0) Stage::report(static_cast<double>(place) / static_cast<double>(strata.size()));
    add_links(links, query, place, finder, steps, [&](const LinkStep& step, double squares, double products) {
      add_sums(changes[step.bin], {strata[links.order()[step.other]], step.forward, step.backward, squares, products});
    });
    sums.clear();
    for (std::size_t bin = 0; bin < changes.size(); ++bin) {
      for (const StratumSums& change : changes[bin]) add_sums(sums, change);
      changes[bin].clear();
      moments[bin].add(strata[links.order()[place]], sums);
    }
  }
  std::ranges::for_each(moments, &StratifiedMoments::settle);
  return moments;
}

/// As estimate_enrichment(), for labels that are shuffled within strata.
Ratio estimate_within_strata(Survey& survey, const Query& query, bool among_nearest,
                             const std::vector<std::uint32_t>& strata) {
  const std::size_t size = query.r.size();
  Ratio ratio(2 * size * query.curve_count());
  if (strata.empty()) return ratio;
  std::vector<StratumCensus> census(std::ranges::max(strata) + 1);
  std::vector<double> steps(query.curve_count() * size);
  const std::vector<StratifiedMoments> moments =
      total_by_stratum(survey, query, among_nearest, strata, census.size(), steps);
  std::map<std::pair<std::uint32_t, int>, double> counts;  // by stratum and type
  for (std::size_t i = 0; i < strata.size(); ++i) ++counts[{strata[i], survey.pattern()[i].type}];
  for (std::size_t curve = 0; curve < query.curve_count(); ++curve) {
    const auto [from, to] = std::pair(query.from_of(curve), query.to_of(curve));
    std::ranges::fill(census, StratumCensus{});
    for (const auto& [key, count] : counts) {
      census[key.first].from += from.holds(key.second) ? count : 0;
      census[key.first].to += to.holds(key.second) ? count : 0;
      census[key.first].both += from.holds(key.second) && to.holds(key.second) ? count : 0;
    }
    double sum = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const auto [mean, variance] = moments[i].moments(census);
      sum += steps[curve * size + i];
      ratio[2 * curve * size + i] = sum - mean;
      ratio[(2 * curve + 1) * size + i] = variance;
    }
  }
  return ratio;
}

LinkTotals total_all(Survey& survey, const Query& query, bool among_nearest) {
  const std::size_t size = query.r.size();
  const std::size_t points = survey.pattern().size();
  if (const std::optional<Stacks> stacks = stacks_of(survey, query, among_nearest, {})) {
    LinkTotals all{std::vector<double>(query.curve_count() * size), std::vector<MatrixMoments>(size)};
    total_stacks(survey, *stacks, query, among_nearest, all.steps,
                 [&](std::size_t bin, std::uint32_t, std::span<const StratumSums> sums) {
                   const StratumSums own = sums.empty() ? StratumSums{} : sums[0];
                   all.matrices[bin].add(own.row, own.column, own.squares, own.products);
                 });
    return all;
  }
  const Links links(survey, query, among_nearest);
  std::vector<LinkTotals> shares(share_count(points, (query.curve_count() + 9) * size));
  survey.cores().for_each(shares.size(), [&](std::size_t share) {
    shares[share] = total_links(links, query, points * share / shares.size(), points * (share + 1) / shares.size());
  });
  LinkTotals& all = shares[0];
  for (const LinkTotals& share : std::span(shares).subspan(1)) {
    std::ranges::transform(all.steps, share.steps, all.steps.begin(), std::plus{});
    for (std::size_t i = 0; i < size; ++i) all.matrices[i].merge(share.matrices[i]);
  }
  return std::move(all);
}

/// For each curve, the sum less its mean at each r, and then its variance at each r.
Ratio estimate_enrichment(Survey& survey, const Query& query, bool among_nearest) {
  const std::size_t size = query.r.size();
  const std::size_t points = survey.pattern().size();
  const LinkTotals all = total_all(survey, query, among_nearest);
  std::vector<MatrixParts> weights(size);
  std::ranges::transform(all.matrices, weights.begin(), &MatrixMoments::parts);
  const std::vector<Census> census = take_census(survey, query);
  Ratio ratio(2 * size * census.size());
  for (std::size_t curve = 0; curve < census.size(); ++curve) {
    const auto [from, to, both] = census[curve];
    const MatrixParts labels = label_parts(static_cast<double>(points), from, to, both);
    double sum = 0;
    for (std::size_t i = 0; i < size; ++i) {
      sum += all.steps[curve * size + i];
      ratio[2 * curve * size + i] = sum - permutation_mean(weights[i], labels);
      ratio[(2 * curve + 1) * size + i] = permutation_variance(weights[i], labels);
    }
  }
  return ratio;
}

DistanceAxis read_neighbours(const Setting& neighbours) {
  std::vector<double> counts;
  for (const Setting& item : neighbours.one_or_many()) {
    const auto count = static_cast<double>(item.count(1, limits::neighbours));
    if (!counts.empty() && count <= counts.back()) item.fail("the values of `neighbours` must increase.", "Sort them.");
    counts.push_back(count);
  }
  return DistanceAxis(std::move(counts));
}

Summary read_enrichment(const Setting& setting, const SummaryContext& context) {
  const bool among_nearest = setting.has("neighbours");
  if (among_nearest == setting.has("r")) {
    setting.near("neighbours")
        .fail("`enrichment` needs either `r` or `neighbours`.",
              "Give one of them, like r: [20, 50] or neighbours: [6].");
  }
  if (among_nearest && setting.has("correction") && setting.at("correction").text() != "none")
    setting.at("correction").fail("nearest neighbours have no edge correction.", "Remove it, or give `r`.");
  Query query = read_query(setting, context, among_nearest ? Names{"none"} : k_corrections, 21);
  if (among_nearest) query.r = read_neighbours(setting.at("neighbours"));
  if (!query.is_all_pairs() && query.from.is_any() && query.to.is_any())
    setting.fail("`enrichment` compares types.", "Give `pairs: all`, or `from` and `to`.");

  const std::size_t size = query.r.size();
  const Strata strata(setting, context.regions, context.labels);
  Ingredient part = ingredient(
      (among_nearest ? "z nearest" : "z") + strata.key(), query,
      [=](Survey& survey, const Query& own) {
        return strata.is_set() ? estimate_within_strata(survey, own, among_nearest, strata.of(survey))
                               : estimate_enrichment(survey, own, among_nearest);
      },
      [](const Theory& theory, const TypeSet&, const TypeSet&, double) { return theory.is_poisson ? 0 : undefined; });
  part.size = 2 * size;
  if (query.is_all_pairs()) part.link_sum = LinkSum{.query = query, .among_nearest = among_nearest, .is_centred = true};
  Summary summary = assemble(query_label("z", query, context.types), query, {part}, as_it_is);
  // Variances add up over patterns, so the pooled value is a z-score too.
  summary.curve = [size](std::span<const double> terms) {
    Curve scores(terms.size() / 2);
    for (std::size_t first = 0; first < scores.size(); first += size) {
      for (std::size_t i = 0; i < size; ++i) {
        const double variance = terms[2 * first + size + i];
        scores[first + i] = variance > 0 ? terms[2 * first + i] / std::sqrt(variance) : undefined;
      }
    }
    return scores;
  };
  summary.abscissa = among_nearest ? Abscissa::nearest_neighbours : Abscissa::distance;
  summary.is_z_score = true;
  summary.strata = strata;
  summary.gap_at_end = Gap::no_variation;
  return summary;
}

}  // namespace

SummaryEntry enrichment_summary() {
  return {{"enrichment",
           "the z-score of the number of close pairs under random labelling, from its exact moments",
           {{"r", "a list of distances, or {max, count}"},
            {"neighbours", "in place of `r`: numbers of nearest neighbours"},
            from_key,
            to_key,
            pairs_key,
            strata_key,
            k_correction_key}},
          read_enrichment};
}

}  // namespace stipple
