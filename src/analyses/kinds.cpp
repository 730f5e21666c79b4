#include "analyses/kinds.hpp"

#include <fmt/format.h>

#include "scripts/script.hpp"
#include "support/error.hpp"

// One line for each kind of analysis: the function, defined in the kind's file, that returns its entry.
// clang-format off
#define STIPPLE_KINDS(KIND) \
  KIND(summary_kind)        \
  KIND(fit_kind)            \
  KIND(test_kind)           \
  KIND(comparison_kind)     \
  KIND(map_kind)            \
  KIND(response_kind)       \
  KIND(local_kind)
// clang-format on

namespace stipple {

#define STIPPLE_DECLARE(function) AnalysisKind function();
STIPPLE_KINDS(STIPPLE_DECLARE)

std::vector<AnalysisKind>& analysis_kinds() {
#define STIPPLE_CALL(function) function(),
  static std::vector<AnalysisKind> kinds{STIPPLE_KINDS(STIPPLE_CALL)};
  return kinds;
}

namespace {

void check_name(const Setting& block) {
  const std::string& name = block.key;
  const bool has_control = std::ranges::any_of(name, [](unsigned char c) { return c < 0x20; });
  if (name.empty() || name == "." || name.size() > 200 || name.find('/') != std::string::npos || has_control) {
    block.fail(fmt::format("`{}` cannot name an analysis.", excerpt(name)),
               "It becomes an HDF5 group, so keep it short and leave out slashes.");
  }
}

const AnalysisKind& kind_of(const Setting& block) {
  Names keys;
  const AnalysisKind* found = nullptr;
  for (const AnalysisKind& kind : analysis_kinds()) {
    keys.push_back(kind.name);
    if (block.has(kind.name)) found = &kind;
  }
  if (found != nullptr) return *found;
  const std::string choice = fmt::format("`{}` or `{}`", join({keys.begin(), keys.end() - 1}, "`, `"), keys.back());
  if (block.is_mapping() && !block.items.empty()) {
    const Setting& first = block.items[0];
    first.fail(fmt::format("`{}` has no {}; its first key is `{}`.", excerpt(block.key), choice, excerpt(first.key)),
               suggest(first.key, keys));
  }
  block.fail(fmt::format("`{}` needs {}.", excerpt(block.key), choice), "Write it like {summary: L}.");
}

/// The same for the patterns in a region. `patterns` must outlive it.
AnalysisContext within(const AnalysisContext& whole, const PatternSource& region, const SummaryContext& patterns) {
  const Site& site = region.first_site();
  return {patterns,      region,       site.window(),   site.covariates(),
          whole.samples, whole.stores, whole.has_draws, whole.has_drawn_counts,
          whole.regions, whole.named,  whole.names,     whole.others,
          whole.blocks};
}

void require_one_region(const Analyses& analyses, const Setting& blocks) {
  for (const auto& analysis : analyses) {
    std::vector<int> others = analysis->inputs;
    if (analysis->leader >= 0) others.push_back(analysis->leader);
    for (const int other : others) {
      const std::string& region = analyses[other]->region_name;
      if (region == analysis->region_name) continue;
      blocks.items[analysis->index].near("region").fail(
          fmt::format("`{}` rests on `{}`, which is of {}.", excerpt(analysis->name), excerpt(analyses[other]->name),
                      region.empty() ? "the whole window" : "the region `" + excerpt(region) + "`"),
          "Give both the same `region`.");
    }
  }
}

/// Adds the names in a setting. In a mapping within a mapping, as in a filter, they are its keys.
void add_column_names(const Setting& setting, int depth, Names& columns) {
  if (setting.is_scalar()) columns.push_back(setting.scalar);
  for (const Setting& item : setting.items) {
    if (depth > 0 && setting.is_mapping()) {
      columns.push_back(item.key);
    } else {
      add_column_names(item, depth + 1, columns);
    }
  }
}

}  // namespace

SummaryContext summary_context(const PatternSource& source) {
  SummaryContext context{source.types, source.first_site().window().is_torus(), infinity};
  context.marks = source.marks;
  context.negative_mark = std::bind_front(&PatternSource::negative_mark, &source);
  context.has_radii = source.has_radii;
  context.covariate_count = source.first_site().covariates().size();
  context.regions = source.regions;
  context.labels = source.labels;
  for (std::size_t i = 0; i < source.site_count(); ++i) {
    context.shorter_side = std::min(context.shorter_side, source.site_facts(i).box.shorter_side());
    if (const PatternFacts* facts = source.facts(i)) context.most_points = std::max(context.most_points, facts->count);
  }
  return context;
}

const AnalysisKind& analysis_kind(const std::string& name) {
  const auto found = std::ranges::find(analysis_kinds(), name, &AnalysisKind::name);
  if (found == analysis_kinds().end())
    throw InputError(fmt::format("this stipple knows no analysis of the kind `{}`.\nUse a newer one.", excerpt(name)));
  return *found;
}

Analyses read_analyses(const Setting& analyses, AnalysisContext context) {
  if (!analyses.is_mapping() && analyses.kind != Setting::Kind::empty) {
    analyses.fail("`analyses` must be a mapping by name.", "Write it like {L: {summary: L}}.");
  }
  std::vector<const AnalysisKind*> kinds;
  for (const Setting& block : analyses.items) {
    check_name(block);
    kinds.push_back(&kind_of(block));
  }
  Setting plain = analyses;
  for (Setting& block : plain.items) block.erase("region");
  context.blocks = &plain;
  Analyses result(kinds.size());
  std::vector<char> is_begun(kinds.size());
  const auto read = [&](std::size_t index) {
    if (result[index]) return result[index];
    const Setting& block = analyses.items[index];
    if (std::exchange(is_begun[index], 1) != 0)
      block.near("uses").fail(fmt::format("`{}` rests on itself.", excerpt(block.key)), "Break the circle of `uses`.");
    std::unique_ptr<Analysis> analysis;
    if (const Setting* name = block.find("region")) {
      const std::size_t region = read_region(*name, context.source.regions);
      const PatternSource& source = *context.regions[region];
      analysis = kinds[index]->read(plain.items[index], within(context, source, summary_context(source)));
      analysis->region = static_cast<int>(region);
    } else {
      analysis = kinds[index]->read(block, context);  // it may take the region of what it rests on
    }
    if (analysis->region >= 0) analysis->region_name = context.source.regions[analysis->region];
    analysis->name = block.key;
    analysis->kind = kinds[index]->name;
    analysis->index = static_cast<int>(index);
    const Setting& leading = analysis->leader < 0 ? block : analyses.items[analysis->leader];
    analysis->annex = {
        block.find_stand_in<Script>() != nullptr || leading.near("against").find_stand_in<Script>() != nullptr,
        context.stores.seconds};
    analysis->layout = Layout(analysis->stored_record_schema());
    analysis->purpose = digest(without_measure_keys(leading).seed_text());
    return result[index] = std::move(analysis);
  };
  context.named = [&](const Setting& name, std::string_view kind) {
    const Setting* const block = analyses.find(name.text());
    const auto index = static_cast<std::size_t>(block != nullptr ? block - analyses.items.data() : 0);
    return block != nullptr && kinds[index]->name == kind ? read(index) : nullptr;
  };
  context.names = [&](std::string_view kind) {
    Names found;
    for (std::size_t index = 0; index < kinds.size(); ++index) {
      if (kinds[index]->name == kind) found.push_back(analyses.items[index].key);
    }
    return found;
  };
  context.others = [&](std::string_view kind) {
    Analyses found;
    for (std::size_t index = 0; index < kinds.size(); ++index) {
      if (kinds[index]->name == kind) found.push_back(read(index));
    }
    return found;
  };
  for (std::size_t index = 0; index < kinds.size(); ++index) read(index);
  require_one_region(result, analyses);
  for (const auto& analysis : result) {
    if (analysis->peer >= 0) analysis->check_peer(*result[analysis->peer]);
  }
  return result;
}

bool takes_true_intensity(const Setting& setting) {
  return (setting.key == "intensity" && setting.scalar == "truth") ||
         std::ranges::any_of(setting.items, takes_true_intensity);
}

Names sample_columns(const Setting& analyses) {
  Names columns;
  for (const Setting& block : analyses.items) {
    for (const AnalysisKind& kind : analysis_kinds()) {
      for (const std::string& key : kind.sample_keys) {
        if (block.has(kind.name) && block.has(key)) add_column_names(block.at(key), 0, columns);
      }
    }
  }
  return columns;
}

}  // namespace stipple
