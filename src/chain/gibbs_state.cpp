#include "chain/gibbs_state.hpp"

namespace stipple {

GibbsState::GibbsState(const Model& model)
    : radii_(model.radii),
      rule_(model.trend_terms.empty() ? model.gibbs.value().vector_rule : std::nullopt),
      types_(model.type_count()) {}

void GibbsState::set_theta(const std::vector<double>& theta) {
  theta_ = theta;
  take_theta(theta);
}

std::int64_t GibbsState::run(const Proposals& proposals, std::int64_t steps, Random& random) {
  VectorChain::Progress progress;
  if (const auto quick = start_vector_chain(proposals, steps)) {
    progress = quick->run(steps, random);
    adopt(*quick);
  }
  return progress.accepted + step(proposals, steps - progress.steps, random);
}

std::vector<double> GibbsState::trace(const Proposals& proposals, std::int64_t thin, std::size_t count,
                                      Random& random) {
  auto quick = start_vector_chain(proposals, thin * static_cast<std::int64_t>(count));
  const std::vector<double> first = statistic();
  std::vector<double> rows;
  rows.reserve(count * first.size());
  for (std::size_t row = 0; row < count; ++row) {
    const std::int64_t done = quick ? quick->run(thin, random).steps : 0;
    if (quick && done < thin) adopt(*std::exchange(quick, nullptr));
    if (quick) {
      append(rows, first);
      quick->add_changes(std::span(rows).last(first.size()));
    } else {
      step(proposals, thin - done, random);
      append(rows, statistic());
    }
  }
  if (quick) adopt(*quick);
  return rows;
}

Pattern GibbsState::movable_pattern() const {
  Pattern pattern;
  pattern.reserve(movable().size());
  const DynamicPoints& all = points();
  for (const Slot slot : movable()) pattern.push_back(all[slot]);
  return pattern;
}

std::unique_ptr<VectorChain> GibbsState::start_vector_chain(const Proposals& proposals, std::int64_t steps) const {
  const DynamicPoints& all = points();
  // Handing the points over and back costs about as much as two plain steps for each.
  if (!rule_ || !proposals.is_uniform() || all.size() > VectorChain::most_points ||
      steps < 3 * static_cast<std::int64_t>(all.size()))
    return nullptr;
  for (std::size_t k = types_; k < theta_.size(); ++k) {
    if (is_forbidden(theta_[k]) && statistic()[k] != 0) return nullptr;
  }
  std::vector<bool> moves(all.slot_limit());
  for (const Slot slot : movable()) moves[slot] = true;
  Pattern pattern;
  for (Slot slot = 0; slot < static_cast<Slot>(all.slot_limit()); ++slot) {
    if (all.holds(slot) && !moves[slot]) pattern.push_back(all[slot]);
  }
  const std::size_t frozen = pattern.size();
  append(pattern, movable_pattern());
  const std::span theta(theta_);
  return VectorChain::start(
      {*rule_, all.window(), proposals, radii_, theta.first(types_), theta.subspan(types_), std::move(pattern), frozen},
      all.table());
}

void GibbsState::adopt(const VectorChain& chain) {
  while (!movable().empty()) remove(movable().back());
  for (const Point& point : chain.movable()) add(point);
}

}  // namespace stipple
