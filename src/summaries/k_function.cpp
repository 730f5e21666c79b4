// K, and L, L* and K / (pi r^2) from it.
#include "summaries/k_function.hpp"

#include <numeric>

#include <ranges>
#include "summaries/registry.hpp"
#include "support/progress.hpp"
#include "survey/formula.hpp"
#include "survey/pairs.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

/// The ordered pairs in each bin.
Ratio count_pairs(Survey& survey, Query query) {
  query.correction = Correction::none;
  const bool halves = query.from == query.to;
  const std::size_t stride = query.r.size() + 1;
  const auto add = [](const Neighbourhood& near, double, std::vector<std::uint64_t>& sums) {
    near.add_to_bins(sums, [](std::size_t, std::uint64_t& sum) { ++sum; });
  };
  const std::vector<std::uint64_t> counts = sum_over_centres<std::uint64_t>(survey, query, query.r.max(), stride, add,
                                                                            halves ? Pairs::each_once : Pairs::all);
  Ratio ratio(counts.size());
  for (std::size_t curve = 0; curve < query.curve_count(); ++curve) {
    const std::size_t mirror = query.is_all_pairs() ? curve % query.types * query.types + curve / query.types : 0;
    for (std::size_t i = 0; i < stride; ++i) {
      ratio[curve * stride + i] =
          static_cast<double>(counts[curve * stride + i] + (halves ? counts[mirror * stride + i] : 0));
    }
  }
  return ratio;
}

/// The weights in each bin. Near the boundary, only their excess over 1 counts.
Ratio sum_weights(Survey& survey, const Query& query, Pairs pairs) {
  const auto add = [pairs](const Neighbourhood& near, double, std::vector<double>& sums) {
    const double counted = pairs == Pairs::near_the_boundary ? 1 : 0;
    if (near.is_weighted()) {
      near.add_to_bins(sums, [&](std::size_t k, double& sum) { sum += near.weight(k) - counted; });
    } else {
      near.add_to_bins(sums, [](std::size_t, double& sum) { sum += 1; });
    }
  };
  return sum_over_centres(survey, query, query.r.max(), query.r.size() + 1, add, pairs);
}

/// Writes the denominators of the border estimator, for points whose types `type_of` gives by their index.
template <class TypeOf>
void count_inner_centres(Survey& survey, const Query& query, TypeOf type_of, std::span<double> ratios) {
  const std::size_t size = query.r.size();
  const std::size_t rows = std::max<std::size_t>(query.types, 1);
  const Survey::Margins boundary(survey);
  std::vector<double> leaving(rows * (size + 1));  // by the first r at which they no longer count
  for (const std::size_t i : survey.grid(query.from).members()) {
    const std::size_t row = query.is_all_pairs() ? type_of(i) : 0;
    leaving[row * (size + 1) + query.r.bin(boundary[i] - survey.window().tolerance())] += 1;
  }
  const std::vector<Census> census = take_census(survey, query);
  for (std::size_t curve = 0; curve < census.size(); ++curve) {
    const double intensity = census[curve].ordered_pairs() > 0 ? census[curve].to / survey.window().area() : 0;
    double centres = census[curve].from;
    for (std::size_t i = 0; i < size; ++i) {
      centres -= leaving[curve / rows * (size + 1) + i];
      ratios[(2 * curve + 1) * size + i] = centres * intensity;
    }
  }
}

/// The same with an intensity: the centres' sum of its inverse, which is normalised as the area is.
void weigh_inner_centres(Survey& survey, const Query& query, std::span<double> ratios) {
  const std::size_t size = query.r.size();
  const std::vector<double> areas = pair_denominators(survey, query);
  for (std::size_t curve = 0; curve < areas.size(); ++curve) {
    if (areas[curve] == 0) continue;
    const TypeSet types = query.from_of(curve);
    const TypeIntensity& from = TypeIntensity::of(survey, *query.intensity, types);
    const std::span<double> own = ratios.subspan((2 * curve + 1) * size, size);
    for (std::size_t k = 0; k < from.members.size(); ++k) {
      if (const std::size_t end = query.r.bin(survey.boundary()[from.members[k]] - survey.window().tolerance());
          end > 0)
        own[end - 1] += areas[curve] / survey.window().area() / from.values[k];
    }
    std::partial_sum(own.rbegin(), own.rend(), own.rbegin());
  }
}

/// A centre counts at r while it is more than r from the boundary.
Ratio border_k(Survey& survey, const Query& query) {
  const std::size_t size = query.r.size();
  const auto add = [&](const Neighbourhood& near, double boundary, std::vector<double>& sums) {
    const std::size_t end = query.r.bin(boundary - survey.window().tolerance());
    if (query.intensity) {
      for (std::size_t k = 0; k < near.size(); ++k) {
        if (std::cmp_greater_equal(near.bins()[k], end)) continue;
        sums[near.curve(k) * (size + 1) + near.bins()[k]] += near.weight(k);
        sums[near.curve(k) * (size + 1) + end] -= near.weight(k);
      }
      return;
    }
    near.add_to_bins(sums, [](std::size_t, double& sum) { sum += 1; });
    for (std::size_t k = 0; end < size && k < near.size(); ++k)
      sums[near.curve(k) * (size + 1) + std::max<std::size_t>(near.bins()[k], end)] -= 1;
  };
  const std::vector<double> steps = sum_over_centres(survey, query, query.r.max(), size + 1, add);
  Ratio ratio(2 * size * query.curve_count());
  for (std::size_t curve = 0; curve < query.curve_count(); ++curve) {
    const double* const own = &steps[curve * (size + 1)];
    std::partial_sum(own, own + size, &ratio[2 * size * curve]);
  }
  if (query.intensity) {
    weigh_inner_centres(survey, query, ratio);
  } else {
    count_inner_centres(survey, query, [&](std::size_t i) { return survey.pattern()[i].type; }, ratio);
  }
  return ratio;
}

Ingredient k_ingredient(const Query& query) {
  Ingredient result = ingredient("K", query, estimate_k, std::mem_fn(&Theory::mixed_k));
  if (!query.is_all_pairs() || query.intensity) return result;
  LinkSum sum{query};
  if (query.correction == Correction::border) {
    sum.recount = [query](Survey& survey, std::span<const Label> types, std::span<double> ratios) {
      count_inner_centres(survey, query, [&](std::size_t i) { return types[i]; }, ratios);
    };
  }
  result.link_sum = std::move(sum);
  return result;
}

SummaryEntry from_k(const std::string& name, const std::string& shown, std::string help, int power,
                    const Formula& formula) {
  const auto read = [=](const Setting& setting, const SummaryContext& context) {
    const Query query = read_query(setting, context, k_corrections, 101);
    Summary summary = assemble(query_label(shown, query, context.types), query, {k_ingredient(query)}, formula);
    summary.length_power = power;
    summary.is_symmetric = true;
    summary.approximation = read_approximation(setting);
    return summary;
  };
  return {
      {name,
       std::move(help),
       {r_key, from_key, to_key, pairs_key, k_correction_key, intensity_key, weighting_key, normalise_key, theory_key}},
      read};
}

}  // namespace

Ratio estimate_k(Survey& survey, const Query& query) {
  if (query.correction == Correction::border) return border_k(survey, query);
  // Where few circles meet the boundary, it is quicker to count each pair once, and then add what the weights add.
  const auto is_near = [&](double distance) { return distance < query.r.max(); };
  const bool by_excess =
      query.correction == Correction::isotropic && query.from == query.to && !query.intensity &&
      3 * std::ranges::count_if(std::views::iota(std::size_t{0}, survey.pattern().size()), is_near,
                                [margins = Survey::Margins(survey)](std::size_t i) { return margins[i]; }) <
          std::ssize(survey.pattern());
  Ratio ratio = [&] {
    const Stage stage(0, by_excess ? 0.7 : 1);
    return by_excess || (query.correction == Correction::none && !query.intensity)
               ? count_pairs(survey, query)
               : sum_weights(survey, query, Pairs::all);
  }();
  if (by_excess) {
    const Stage stage(0.7, 1);
    std::ranges::transform(ratio, sum_weights(survey, query, Pairs::near_the_boundary), ratio.begin(), std::plus{});
  }
  double* own = ratio.data();
  for (const double denominator : pair_denominators(survey, query)) {
    own = std::partial_sum(own, own + query.r.size(), own);
    *own++ = denominator;
  }
  return ratio;
}

Summary plain_k(const Query& query) { return assemble("K", query, {k_ingredient(query)}, as_it_is); }

SummaryEntry k_summary() { return from_k("K", "K", "Ripley's K", 2, as_it_is); }

SummaryEntry k_ratio_summary() {
  SummaryEntry entry = from_k("K_ratio", "K/πr²", "K / (pi r^2), which is 1 under independence; for comparing groups",
                              0, [](std::span<const double> k, double r) { return k[0] / (pi * r * r); });
  entry.description.keys[0].help =
      "{min, max, count} or a list; by default from a twentieth to a quarter of the shorter side";
  entry.read = [read = entry.read](Setting setting, const SummaryContext& context) {
    if (!setting.has("r"))  // the ratio is wild where few pairs are so close
      setting.set("r", Setting::mapping({{"min", Setting::of(context.shorter_side / 20)}, {"count", Setting::of(21)}}));
    Summary summary = read(setting, context);
    if (summary.r.back() == 0) setting.at("r").fail("`K_ratio` has no value at r = 0.", "Give larger distances.");
    summary.is_k_ratio = true;
    return summary;
  };
  return entry;
}

SummaryEntry l_summary() {
  return from_k("L", "L", "sqrt(K / pi)", 1, [](std::span<const double> k, double) { return std::sqrt(k[0] / pi); });
}

SummaryEntry l_star_summary() {
  return from_k("L_star", "L*", "L - r", 1,
                [](std::span<const double> k, double r) { return std::sqrt(k[0] / pi) - r; });
}

}  // namespace stipple
