#include "analyses/group_profiles.hpp"

#include <fmt/format.h>

#include "cohort/welch.hpp"
#include "geometry/filling.hpp"

namespace stipple {
namespace {

constexpr std::string_view recipe =
    "`summary: K_ratio` with no `minus` or `min_points`, `method: robust` and `window: {around: outline, radius: R}`";

Names counted_types(const Names& types) { return types.empty() ? Names{"all"} : types; }

double spread_of(const std::vector<Moments>& groups) {
  double least = infinity;
  double most = 0;
  for (const Moments& group : groups) {
    least = std::fmin(least, group.mean());
    most = std::fmax(most, group.mean());
  }
  return most / least;
}

}  // namespace

double GroupProfiles::Quantity::ratio() const { return spread_of(patterns); }

bool GroupProfiles::Quantity::differs(double factor, double if_sure) const {
  return ratio() > factor * (1 + 1e-9) || (ratio() > if_sure && welch_p_value(subjects) < 1e-3);
}

GroupProfiles::GroupProfiles(const Comparison& comparison, const PatternSource& source)
    : comparison_(comparison), design_(comparison.design), source_(source) {
  area_ = measure([&](const PatternFacts& own, std::uint32_t i) {
    return source.site_facts(i).has_area ? source.site_facts(i).area : own.dropped_outline > 0 ? 0 : undefined;
  });
  const Summary& summary = comparison.summary();
  std::vector<TypeSet> sets = summary.each_type.empty() ? std::vector<TypeSet>{} : summary.ingredients[0].reads;
  for (int type = 0; summary.each_type.empty() && type < std::ssize(counted_types(source.types)); ++type)
    sets.emplace_back(type);
  for (const TypeSet& set : sets) {
    counts_.push_back(measure([&](const PatternFacts& own, std::uint32_t) {
      std::size_t count = set.is_any() ? own.count : 0;
      for (const int type : set.members()) count += own.counts[type];
      return static_cast<double>(count);
    }));
  }
}

GroupProfiles::Quantity GroupProfiles::measure(
    const std::function<double(const PatternFacts&, std::uint32_t replicate)>& value) const {
  Quantity result{std::vector<Moments>(design_.groups.size()), std::vector<Moments>(design_.groups.size())};
  std::vector<Moments> subjects(design_.subjects.size());
  for (std::uint32_t pattern = 0; pattern < design_.subject_of.size(); ++pattern) {
    const int subject = design_.subject_of[pattern];
    if (subject < 0 || !design_.model.is_complete(subject) || source_.site_facts(pattern).lacks_region) continue;
    const double own = value(*source_.facts(pattern), pattern);
    subjects[subject].add(own);
    result.patterns[design_.subjects[subject].group].add(own);
  }
  for (std::size_t k = 0; k < subjects.size(); ++k) result.subjects[design_.subjects[k].group].add(subjects[k].mean());
  return result;
}

void GroupProfiles::describe(const Summary& summary, const Names& types, Schema& schema) {
  if (summary.each_type.empty()) schema.dimensions.push_back(Dimension::of_union("type", counted_types(types)));
  append(schema.gathered,
         std::vector<Column>{
             {"images", {"group"}, Column::Type::integer}, {"area", {"group"}}, {"count", {"type", "group"}}});
}

void GroupProfiles::store(Gathered& gathered) const {
  for (const Moments& group : area_.patterns) {
    gathered.values["images"].push_back(group.count());
    gathered.values["area"].push_back(group.mean());
  }
  for (const Quantity& type : counts_) {
    for (const Moments& group : type.patterns) gathered.values["count"].push_back(group.mean());
  }
}

std::string GroupProfiles::figures(const std::vector<Moments>& groups, double scale, std::string_view unit) const {
  Names parts;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const double value = scale * groups[g].mean();
    parts.push_back(fmt::format("{}{} in `{}`",
                                value < 100 ? fmt::format("{:.3g}", value) : fmt::format("{:.0f}", value), unit,
                                excerpt(design_.groups[g])));
  }
  return join(parts, parts.size() == 2 ? " and " : ", ");
}

bool GroupProfiles::follows_recipe() const {
  const Summary& summary = comparison_.summary();
  return comparison_.is_robust() && summary.is_k_ratio && summary.queries.size() == 1 && summary.least_of_pair == 1;
}

bool GroupProfiles::is_used(int type) const {
  const Summary& summary = comparison_.summary();
  if (summary.is_z_score) return true;  // it is measured against all the points
  if (comparison_.is_planned.empty())
    return std::ranges::any_of(summary.type_sets(), [&](const TypeSet& set) { return set.holds(type); });
  for (std::size_t curve = type * summary.types; curve < (type + 1) * summary.types; ++curve) {
    if (comparison_.wants(curve) || comparison_.wants(comparison_.mirror_of(curve))) return true;
  }
  return false;
}

void GroupProfiles::warn_of_counts(Names& warnings) const {
  std::vector<std::size_t> differing;
  for (int type = 0; type < std::ssize(counts_); ++type) {
    if (is_used(type) && (follows_recipe() ? counts_[type].ratio() >= 2 : counts_[type].differs(1.5, 1.2)))
      differing.push_back(type);
  }
  if (differing.empty()) return;
  std::ranges::stable_sort(differing, std::greater{}, [&](std::size_t type) { return counts_[type].ratio(); });
  Names parts;
  for (const std::size_t type : std::span(differing).first(std::min<std::size_t>(differing.size(), 6))) {
    parts.push_back((source_.types.empty() ? "" : "`" + excerpt(source_.types[type]) + "` has ") +
                    figures(counts_[type].patterns));
  }
  if (differing.size() > parts.size())
    parts.push_back(fmt::format("{} more types differ", differing.size() - parts.size()));
  warnings.push_back(fmt::format(
      "the groups differ in their mean counts for each image: {}. {}", join(parts, "; "),
      follows_recipe()
          ? "That is twofold or more, so read a difference in those types' pairs with care: it may be one of abundance."
          : fmt::format("Abundance alone gives false discoveries with this summary and method. Use {}.", recipe)));
}

void GroupProfiles::warn_of_tissue(Names& warnings) const {
  const bool is_abundance = comparison_.summary().is_abundance;
  const bool is_region = &source_.whole() != &source_;  // whose area varies much by chance
  if (area_.differs(is_region ? 2 : 1.2, 1.2) && !is_abundance) {
    warnings.push_back(fmt::format(
        "the groups' mean areas for each image differ by over a fifth: {}. Where an image has few clusters, its curves "
        "change with its area, which can pass for a difference between the groups. {}",
        figures(area_.patterns),
        is_region ? "See whether it stays with a shorter `r`." : "Cut the images to one size."));
  }
  const Quantity filled = measure([&](const PatternFacts&, std::uint32_t i) {
    return filled_share(*source_.give({i}).pattern, source_.window(i));
  });
  if (filled.differs(1.2, 1.02)) {
    warnings.push_back(fmt::format(
        "the points fill different shares of their windows: about {}. If the empty parts are bare glass or holes, that "
        "alone gives false discoveries. Use {}.",
        figures(filled.patterns, 100, "%"),
        !follows_recipe() && !is_abundance ? recipe
        : source_.has_outlines             ? "a smaller `radius`, which fits the holes"
                                           : "`window: {around: outline, radius: R}`"));
  }
}

void GroupProfiles::warn_of_outlines(Names& warnings) const {
  const Quantity spacing = measure([&](const PatternFacts& own, std::uint32_t i) {
    return own.count == 0 ? undefined : std::sqrt(source_.site_facts(i).area / static_cast<double>(own.count));
  });
  if (spacing.differs(1.3, 1.12)) {
    warnings.push_back(fmt::format(
        "the groups differ in the spacing of all their points: {}. One `radius` cuts more of the gaps between clusters "
        "out of the sparser group, which can pass for a difference. See whether it stays with twice the `radius`, or "
        "in the true windows.",
        figures(spacing.patterns)));
  }
  if (&source_.whole() != &source_) return;  // a region is often small, and has a warning of its own
  const auto lost = [](const PatternFacts& own) {
    return static_cast<double>(own.dropped_outline) / static_cast<double>(own.dropped_outline + own.count);
  };
  const Quantity thinned = measure([&](const PatternFacts& own, std::uint32_t) { return lost(own) > 0.2 ? 1 : 0; });
  if (std::ranges::any_of(thinned.patterns, [](const Moments& group) { return group.mean() > 0; })) {
    warnings.push_back(
        fmt::format("the outline leaves out over a fifth of the points in some images: {}. Those say little of their "
                    "subjects; try a larger `radius`.",
                    figures(thinned.patterns, 100, "% of those")));
  }
}

Names GroupProfiles::warnings() const {
  Names warnings;
  std::vector<Moments> each(design_.groups.size());
  for (std::size_t g = 0; g < each.size(); ++g) each[g].add(area_.patterns[g].count() / area_.subjects[g].count());
  if (spread_of(each) > 1.5 * (1 + 1e-9)) {
    warnings.push_back(fmt::format("the groups differ over 1.5-fold in their images for each subject: {}. {}",
                                   figures(each),
                                   follows_recipe() || (comparison_.summary().is_abundance && comparison_.is_robust())
                                       ? "A single p-value can then be too small, and the power is low."
                                       : fmt::format("That alone gives false discoveries. Use {}.", recipe)));
  }
  // At r = 0 every other curve is the same, so a rank test sees nothing else there.
  if (comparison_.options.method == GroupMethod::rank && comparison_.summary().r.at(0) == 0 &&
      !comparison_.summary().is_abundance) {
    const Quantity tied =
        measure([](const PatternFacts& own, std::uint32_t) { return own.has_coincident_points ? 1 : 0; });
    const auto [least, most] = std::ranges::minmax(tied.patterns, {}, &Moments::mean);
    if (most.mean() - least.mean() > 0.25)
      warnings.push_back(
          fmt::format("the groups differ in their images that have coincident points: {}. That alone gives false "
                      "discoveries at r = 0. Remove the duplicates, or start `r` above 0.",
                      figures(tied.patterns, 100, "% of those")));
  }
  const Summary& summary = comparison_.summary();
  if (!summary.is_abundance || summary.length_power != 0) warn_of_tissue(warnings);
  if (summary.is_abundance) return warnings;  // the counts are what it is about
  if (source_.has_outlines) warn_of_outlines(warnings);
  warn_of_counts(warnings);
  return warnings;
}

}  // namespace stipple
