#include "survey/relabelling.hpp"

namespace stipple {

Relabelling::Relabelling(const Summary& summary, Survey& observed)
    : summary_(summary), observed_(observed), places_(observed.pattern(), observed.window()) {
  for (const Ingredient& ingredient : summary.ingredients) {
    Part& part = parts_.emplace_back(Part{&ingredient});
    const std::optional<LinkSum>& link_sum = ingredient.link_sum;
    if (ingredient.ignores_types || link_sum) part.observed = &ingredient.of(observed);
    if (!link_sum) continue;
    part.sums = std::make_unique<LinkSums>(observed, link_sum->query, link_sum->among_nearest);
    if (!link_sum->is_centred) continue;
    part.offsets = part.sums->sum(std::array{observed_types()})[0];
    for (std::size_t k = 0; k < part.offsets.size(); ++k)
      part.offsets[k] -= (*part.observed)[k / ingredient.values * ingredient.size + k % ingredient.values];
  }
}

std::vector<Label> Relabelling::observed_types() const {
  std::vector<Label> types(observed_.pattern().size());
  std::ranges::transform(observed_.pattern(), types.begin(),
                         [](const Point& point) { return static_cast<Label>(point.type); });
  return types;
}

std::size_t Relabelling::batch_size() const {
  std::size_t size = 1;
  for (const Part& part : parts_) size = std::max(size, part.sums ? part.sums->batch_size() : 1);
  return size;
}

void Relabelling::write_sums(const Part& part, const std::vector<double>& sums, std::span<double> ratios) const {
  const std::size_t values = part.ingredient->values;
  for (std::size_t curve = 0; curve < summary_.curve_count(); ++curve) {
    double* const numerators = &ratios[curve * part.ingredient->size];
    std::copy_n(&sums[curve * values], values, numerators);
    for (std::size_t i = 0; i < values && !part.offsets.empty(); ++i) numerators[i] -= part.offsets[curve * values + i];
  }
}

std::vector<Curve> Relabelling::curves(std::span<const std::vector<Label>> labellings) const {
  std::vector<std::vector<std::vector<double>>> sums(parts_.size());
  for (std::size_t p = 0; p < parts_.size(); ++p) {
    if (parts_[p].sums) sums[p] = parts_[p].sums->sum(labellings);
  }
  const bool searches = std::ranges::any_of(parts_, [](const Part& part) { return part.observed == nullptr; });
  Pattern pattern = searches ? observed_.pattern() : Pattern{};
  std::vector<Curve> result;
  std::vector<double> terms;
  for (std::size_t k = 0; k < labellings.size(); ++k) {
    for (std::size_t i = 0; i < pattern.size(); ++i) pattern[i].type = labellings[k][i];
    Survey survey = observed_.of_other(pattern, {}, &places_);
    terms.clear();
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      const Part& part = parts_[p];
      append(terms, part.observed != nullptr ? *part.observed : part.ingredient->of(survey));
      const std::optional<LinkSum>& link_sum = part.ingredient->link_sum;
      if (!link_sum) continue;
      const std::span<double> ratios = std::span(terms).last(part.ingredient->term_count());
      write_sums(part, sums[p][k], ratios);
      if (link_sum->recount) link_sum->recount(observed_, labellings[k], ratios);
    }
    result.push_back(summary_.curve(terms));
  }
  return result;
}

}  // namespace stipple
